"""The smaller charts of the Frontier page."""

import numpy as np
import pandas as pd

from pages.frontier.frontier_set import Curve
from pages.frontier.hovering import click_data, holdings_texts, short_name
from pages.player import Chart, compact, palette
from pages.portfolio.figures import Annual
from pages.runs.figures import PlotlyTrace, axis, hover, line, markers

HEIGHT = 290
THINNEST = 0.006  # of the range of returns, so that a portfolio which stands alone can be seen
_ASSET_COLOURS = (palette.X, palette.Y, palette.ANSWER, *palette.SERIES, palette.WRONG)


def _layers(weights: pd.DataFrame, returns: pd.Series) -> list[tuple[str, pd.DataFrame, str]]:
    """A name, its assets' weights and a colour. The assets held least share the last."""
    sizes = weights.abs()
    named = sizes.sum().nlargest(len(_ASSET_COLOURS)).index
    # Those held low on the frontier go at the bottom, which keeps each colour in one piece.
    order = (sizes[named].mul(returns, axis=0).sum() / sizes[named].sum()).sort_values().index
    layers = [
        (short_name(name), weights[[name]], colour)
        for name, colour in zip(order, _ASSET_COLOURS, strict=False)
    ]
    if rest := weights.shape[1] - len(named):
        others = weights.drop(columns=named)
        layers.append(
            (short_name(others.columns[0]) if rest == 1 else f"{rest} more", others, palette.REFERENCE)
        )
    return layers


def _area(
    returns: pd.Series, segments: pd.Series, edges: list[pd.DataFrame], name: str, colour: str
) -> PlotlyTrace:
    """The shapes between the two columns of each of `edges`, apart for each segment."""
    thinnest, xs, ys = THINNEST * (np.ptp(returns) or 1), [], []
    for edge in edges:
        for _, part in edge.groupby(segments):
            x, (inner, outer) = returns[part.index].to_numpy(), part.to_numpy().T
            if np.ptp(x) < thinnest:
                x, inner, outer = x[-1] + np.array([-thinnest, 0]), inner[[-1, -1]], outer[[-1, -1]]
            if (inner != outer).any():
                xs += [*compact([*x, *x[::-1]], 5), None]
                ys += [*compact([*outer, *inner[::-1]]), None]
    return hover(line(xs, ys, colour, name, width=0, simplify=False), None, fill="toself", fillcolor=colour)


def weights_chart(K: int, curve: Curve, annual: Annual, chosen_return: float) -> Chart:
    """Stacked areas, with short positions below zero. A gap in the frontier is a gap here too."""
    returns, data = annual.growth(curve.table["return"]), []
    long = short = 0 * returns
    for name, weights, colour in _layers(100 * curve.weights, returns):
        above, below = long + weights.clip(lower=0).sum(axis=1), short + weights.clip(upper=0).sum(axis=1)
        edges = [pd.concat(pair, axis=1) for pair in ((long, above), (short, below))]
        data.append(_area(returns, curve.table["segment"], edges, name, colour))
        long, short = above, below
    top, bottom = long.max() or 100, short.min()
    unseen = markers(compact(returns, 5), [round((top + bottom) / 2)] * len(returns), palette.INK, opacity=0)
    points = {
        "customdata": click_data(K, curve, curve.table["return"]),
        "text": holdings_texts(curve, annual),
    }
    data.append(hover(unseen, "%{text}", **points))
    data.append(
        hover(
            markers(
                [chosen_return], [top + 0.04 * (top - bottom)], palette.INK, symbol="triangle-down", size=10
            ),
            None,
        )
    )
    layout = {
        "hovermode": "x",
        "xaxis": axis("Expected return, a year", ticksuffix="%", showgrid=False, hoverformat=".2f"),
        "yaxis": {"ticksuffix": "%", "range": [bottom, top + 0.08 * (top - bottom)]},
    }
    return Chart({"data": data, "layout": layout}, f"Weights for K = {K}", height=HEIGHT, clicks="point")


def count_chart(table: pd.DataFrame, annual: Annual, target: float, unlimited: float) -> Chart:
    """`table` is from `risk_against_k`; `unlimited` is the variance without any limit on holdings."""
    table = table.dropna()
    counts, risks = table.index.tolist(), compact(annual.volatility(table["variance"]), 5)
    bounds = compact(annual.volatility(table["lower_bound"]), 5)
    floor = [annual.volatility(unlimited)] * 2
    band = line([*counts, *counts[::-1]], [*risks, *bounds[::-1]], palette.ANSWER, width=0)
    data = [
        hover(band, None, fill="toself", fillcolor=palette.ANSWER, opacity=0.18),
        hover(line(counts, risks, palette.ANSWER, width=2), None),
        hover(markers(counts, risks, palette.ANSWER, "best found", size=7), "K = %{x}: %{y:.2f}%"),
        hover(line([counts[0], counts[-1]], floor, palette.INK, "any number", width=1.3, dash="dot"), None),
    ]
    ticks = {"dtick": 1} if counts[-1] - counts[0] < 16 else {}
    layout = {
        "xaxis": axis("Most holdings K", showgrid=False, **ticks),
        "yaxis": axis("Volatility, a year", ticksuffix="%"),
    }
    return Chart({"data": data, "layout": layout}, f"Risk against K, at {target:.1f}% return", height=HEIGHT)
