"""The frontiers in the plane of volatility and return."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from pages.frontier.frontier_set import Frontiers
from pages.player import Chart, compact, palette
from pages.portfolio.figures import Annual
from pages.runs.figures import PlotlyTrace, axis, hover, line, linear_range, markers
from pages.shell.text import escape_html
from ssal.studies.frontier import FrontierPoint, landmarks

HEIGHT = 520
MOST_NAMED_ASSETS = 35
_BAND_KEY = "rgba(135, 147, 161, 0.35)"
_WHERE = "volatility %{x:.2f}%, return %{y:.2f}%"
_LANDMARKS = {"Minimum variance": "diamond-open", "Best Sharpe ratio": "star-open"}


def _broken(parts: list[list[float]]) -> list[float | None]:
    """One list with a gap between the parts."""
    return [value for part in parts for value in (*part, None)]


def _band(table: pd.DataFrame, annual: Annual, colour: str) -> PlotlyTrace:
    xs, ys = [], []
    for _, part in table.groupby("segment"):
        edge = np.concatenate([part["variance"], part["lower_bound"][::-1]])
        xs.append(compact(annual.volatility(edge), 5))
        ys.append(compact(annual.growth(np.concatenate([part["return"], part["return"][::-1]])), 5))
    outline = line(_broken(xs), _broken(ys), colour, width=0)
    return hover(outline, None, fill="toself", fillcolor=colour, opacity=0.22)


def _curve(K: int, table: pd.DataFrame, annual: Annual, colour: str) -> list[PlotlyTrace]:
    risks, gains = annual.volatility(table["variance"]), annual.growth(table["return"])
    xs, ys = ([compact(part, 5) for _, part in values.groupby(table["segment"])] for values in (risks, gains))
    dots = markers(compact(risks, 5), compact(gains, 5), colour, size=6.5)
    return [
        hover(line(_broken(xs), _broken(ys), colour, f"K = {K}", width=2), None),
        hover(
            dots,
            f"K = {K}, %{{text}} held: {_WHERE}",
            customdata=[[K, int(position)] for position in table.index],
            text=table["holdings"].astype(str).tolist(),
        ),
    ]


def _assets(assets: pd.DataFrame, annual: Annual) -> PlotlyTrace:
    few = len(assets) <= MOST_NAMED_ASSETS
    risks, gains = compact(annual.volatility(assets["variance"])), compact(annual.growth(assets["return"]))
    dots = markers(risks, gains, palette.REFERENCE, "single assets", size=6 if few else 4, opacity=0.6)
    names = [escape_html(name) for name in assets.index]
    short = [escape_html(name if len(name) <= 12 else f"{name[:11]}…") for name in assets.index]
    labelled = {"mode": "markers+text", "text": short, "textposition": "middle right"} if few else {}
    font = {"size": 10, "color": palette.REFERENCE}
    return hover(dots, f"%{{hovertext}}: {_WHERE}", hovertext=names, textfont=font, **labelled)


def frontier_chart(
    found: Frontiers,
    colours: Mapping[int, str],
    annual: Annual,
    risk_free: float,
    chosen: FrontierPoint | None,
    every_asset: bool,
) -> Chart:
    """`risk_free` is per period. A clickable point carries its [K, position]."""
    free = found.unconstrained
    risks, gains = annual.volatility(free["variance"]), annual.growth(free["return"])
    curves = sorted(found.curves.items())
    data = [
        hover(
            line([None], [None], palette.BAND, "room for the optimum"),
            None,
            fill="toself",
            fillcolor=_BAND_KEY,
        ),
        *(_band(curve.table, annual, colours[K]) for K, curve in curves),
        _assets(found.assets, annual),
        hover(
            line(compact(risks, 5), compact(gains, 5), palette.INK, "no limits", width=1.3, dash="dot"), None
        ),
    ]
    for K, curve in curves:
        data += _curve(K, curve.table, annual, colours[K])
    marks = {K: landmarks(curve.table, risk_free) for K, curve in curves}
    for name, symbol in _LANDMARKS.items():
        rows = [(K, table.loc[name]) for K, table in marks.items() if name in table.index]
        xs = [annual.volatility(row["variance"]) for _, row in rows]
        ys = [annual.growth(row["return"]) for _, row in rows]
        trace = markers(
            xs,
            ys,
            palette.INK,
            name[0].lower() + name[1:].removesuffix(" ratio"),
            symbol=symbol,
            size=13,
            line={"width": 1.3},
        )
        positions = [[K, int(row["position"])] for K, row in rows]
        data.append(hover(trace, f"{name}, K = %{{customdata[0]}}: {_WHERE}", customdata=positions))
    if chosen:
        place = [annual.volatility(chosen.variance)], [annual.growth(chosen.expected_return)]
        ring = markers(*place, palette.ANSWER, symbol="circle-open", size=22, line={"width": 2.5})
        data.append(hover(ring, None))

    if every_asset or not curves:
        xs = [*risks, *annual.volatility(found.assets["variance"])]
        ys = [*gains, *annual.growth(found.assets["return"])]
    else:
        # The highest return is known from the start, so the view hardly moves while the curves grow.
        top = max(annual.growth(curve.highest_return) for _, curve in curves)
        reached = pd.concat([curve.table for _, curve in curves])
        xs = [risks.min(), np.interp(top, gains, risks), *annual.volatility(reached["variance"])]
        ys = [gains.min(), top, *annual.growth(reached["return"])]
    layout = {
        "xaxis": axis("Volatility, a year", ticksuffix="%", range=linear_range(xs)),
        "yaxis": axis("Expected return, a year", ticksuffix="%", range=linear_range(ys)),
    }
    return Chart({"data": data, "layout": layout}, height=HEIGHT, clicks="point")
