"""The frontiers in the plane of volatility and return."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from pages.frontier.frontier_set import Chosen, Curve, Frontiers
from pages.frontier.hovering import change_text, click_data, holdings_texts, short_name
from pages.frontier.settings import BEST_SHARPE
from pages.player import Chart, compact, palette
from pages.portfolio.figures import Annual
from pages.runs.figures import PlotlyTrace, axis, hover, line, linear_range, markers
from pages.shell.text import escape_html

HEIGHT = 500
MOST_NAMED_ASSETS = 35
_BAND_KEY = "rgba(135, 147, 161, 0.35)"
_WHERE = "volatility %{x:.2f}%, return %{y:.2f}%"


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


def _curve(K: int, curve: Curve, annual: Annual, colour: str) -> list[PlotlyTrace]:
    """Its arcs; a dot for each portfolio that stands alone; and a dot where the holdings change."""
    table, changes = curve.table, curve.frontier.changes()
    risks, gains = annual.volatility(table["variance"]), annual.growth(table["return"])
    xs, ys = ([compact(part, 5) for _, part in values.groupby(table["segment"])] for values in (risks, gains))
    alone = ~table["segment"].duplicated(keep=False)
    unseen = markers(compact(risks, 5), compact(gains, 5), colour, size=7, opacity=(1 * alone).tolist())
    places = compact(annual.volatility(changes["variance"]), 5), compact(annual.growth(changes["return"]), 5)
    traded = [change_text(*pair) for pair in zip(changes["entering"], changes["leaving"], strict=True)]
    return [
        hover(line(_broken(xs), _broken(ys), colour, f"K = {K}", width=2.2), None),
        hover(
            unseen,
            f"<b>K = {K}</b>: {_WHERE}<br>%{{text}}",
            customdata=click_data(K, curve, table["return"]),
            text=holdings_texts(curve, annual),
        ),
        hover(
            markers(*places, colour, size=5.5),
            f"<b>K = {K}</b>: above a return of %{{y:.2f}}%<br>%{{text}}",
            customdata=click_data(K, curve, changes["return"]),
            text=traded,
        ),
    ]


def _landmarks(curves: Mapping[int, Curve], annual: Annual, risk_free: float) -> list[PlotlyTrace]:
    safest = {K: curve.frontier.lowest for K, curve in curves.items()}
    best = {K: target for K, curve in curves.items() if (target := curve.best_sharpe(risk_free)) is not None}
    traces = []
    for title, name, symbol, targets, place in (
        ("Minimum variance", "least risk", "diamond-open", safest, 0),
        ("Best Sharpe ratio", "best Sharpe", "star-open", best, BEST_SHARPE),
    ):
        xs = [annual.volatility(curves[K].frontier.variance(target)) for K, target in targets.items()]
        ys = [annual.growth(target) for target in targets.values()]
        trace = markers(xs, ys, palette.INK, name, symbol=symbol, size=13, line={"width": 1.3})
        template = f"{title}, K = %{{customdata[0]}}: {_WHERE}"
        traces.append(hover(trace, template, customdata=[[K, place] for K in targets]))
    return traces


def _assets(assets: pd.DataFrame, annual: Annual) -> PlotlyTrace:
    few = len(assets) <= MOST_NAMED_ASSETS
    risks, gains = compact(annual.volatility(assets["variance"])), compact(annual.growth(assets["return"]))
    dots = markers(risks, gains, palette.REFERENCE, "assets", size=6 if few else 4, opacity=0.6)
    names = [escape_html(name) for name in assets.index]
    short = [short_name(name, 12) for name in assets.index]
    labelled = {"mode": "markers+text", "text": short, "textposition": "middle right"} if few else {}
    font = {"size": 10, "color": palette.REFERENCE}
    return hover(dots, f"%{{hovertext}}: {_WHERE}", hovertext=names, textfont=font, **labelled)


def frontier_chart(
    found: Frontiers,
    colours: Mapping[int, str],
    annual: Annual,
    risk_free: float,
    chosen: Chosen | None,
    every_asset: bool,
) -> Chart:
    """`risk_free` is per period. A clickable point carries its `click_data`."""
    free, curves = found.unconstrained, dict(sorted(found.curves.items()))
    risks, gains = annual.volatility(free["variance"]), annual.growth(free["return"])
    data = [_band(curves[K].table, annual, colours[K]) for K in found.unproven]
    data.append(_assets(found.assets, annual))
    data.append(
        hover(
            line(
                compact(risks, 5),
                compact(gains, 5),
                palette.INK,
                "any number",
                width=1.3,
                dash="dot",
            ),
            None,
        )
    )
    for K, curve in curves.items():
        data += _curve(K, curve, annual, colours[K])
    data += _landmarks(curves, annual, risk_free)
    if found.unproven:
        key = line([None], [None], palette.BAND, "unproven")
        data.append(hover(key, None, fill="toself", fillcolor=_BAND_KEY))
    if chosen:
        place = [annual.volatility(chosen.result.objective)], [annual.growth(chosen.target)]
        ring = markers(*place, palette.ANSWER, symbol="circle-open", size=22, line={"width": 2.5})
        data.append(hover(ring, None))

    top = max((curve.frontier.highest for curve in curves.values()), default=np.inf)
    shown = [
        free if every_asset else free[free["return"] <= top],
        *(curve.table for curve in curves.values()),
    ]
    shown = pd.concat([*shown, found.assets] if every_asset or not curves else shown)
    xs, ys = annual.volatility(shown["variance"]).tolist(), annual.growth(shown["return"]).tolist()
    net = any(np.any(curve.frontier.problem.trading_cost) for curve in curves.values())
    layout = {
        "xaxis": axis("Volatility, a year", ticksuffix="%", range=linear_range(xs)),
        "yaxis": axis(
            f"Expected return{' after costs' * net}, a year", ticksuffix="%", range=linear_range(ys)
        ),
    }
    return Chart({"data": data, "layout": layout}, height=HEIGHT, clicks="point")
