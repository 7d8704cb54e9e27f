"""The smaller charts of the Frontier page."""

import math

import numpy as np
import pandas as pd

from pages.frontier.frontier_set import Curve
from pages.player import Animation, Chart, compact, palette
from pages.portfolio.figures import Annual
from pages.runs.figures import axis, hover, line, markers
from pages.shell.text import escape_html
from ssal.studies.backtest import Backtest

HEIGHT = 290
MOST_DATES = 700
_ASSET_COLOURS = (palette.X, palette.Y, palette.ANSWER, *palette.SERIES, palette.WRONG)
_STRATEGY_COLOURS = (palette.ANSWER, palette.X, palette.REFERENCE)


def weights_chart(K: int, curve: Curve, annual: Annual, chosen_return: float) -> Chart:
    """A stacked bar for each efficient portfolio, so that a gap in the frontier is a gap here too."""
    weights, returns = 100 * curve.weights, annual.growth(curve.table["return"])
    named = weights.sum().nlargest(len(_ASSET_COLOURS)).index
    # Those held low on the frontier go at the bottom, which keeps each colour in one piece.
    order = (weights[named].mul(returns, axis=0).sum() / weights[named].sum()).sort_values().index
    layers = [
        (escape_html(name), weights[name], colour)
        for name, colour in zip(order, _ASSET_COLOURS, strict=False)
    ]
    if rest := weights.shape[1] - len(named):
        others = weights.drop(columns=named)
        label = escape_html(others.columns[0]) if rest == 1 else f"{rest} more"
        layers.append((label, others.sum(axis=1), palette.REFERENCE))
    steps = np.diff(returns, prepend=-np.inf, append=np.inf)
    usual = np.median(steps[1:-1]) if len(returns) > 1 else 1
    widths = 0.92 * np.minimum(np.minimum(steps[:-1], steps[1:]), usual)
    bars = {"type": "bar", "x": compact(returns, 5), "width": compact(widths)}
    bars |= {"customdata": [[K, int(position)] for position in weights.index]}
    data = [
        hover(
            bars | {"y": compact(values), "name": name, "marker": {"color": colour}}, f"{name}: %{{y:.1f}}%"
        )
        for name, values, colour in layers
    ]
    data.append(hover(markers([chosen_return], [104], palette.INK, symbol="triangle-down", size=10), None))
    layout = {
        "barmode": "stack",
        "xaxis": axis("Expected return, a year", ticksuffix="%", showgrid=False),
        "yaxis": {"ticksuffix": "%", "range": [0, 108]},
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
        hover(line([counts[0], counts[-1]], floor, palette.INK, "no limits", width=1.3, dash="dot"), None),
    ]
    ticks = {"dtick": 1} if counts[-1] - counts[0] < 16 else {}
    layout = {
        "xaxis": axis("Most holdings K", showgrid=False, **ticks),
        "yaxis": axis("Volatility, a year", ticksuffix="%"),
    }
    return Chart({"data": data, "layout": layout}, f"Risk against K, at {target:.1f}% return", height=HEIGHT)


def backtest_charts(test: Backtest, view: str) -> Animation:
    def chart(table: pd.DataFrame, title: str, columns: int, suffix: str, legend: bool) -> Chart:
        table = table.iloc[:: -math.ceil(len(table) / MOST_DATES)].iloc[::-1]
        days = table.index.strftime("%Y-%m-%d").tolist()
        data = [
            hover(
                line(days, compact(100 * table[name]), colour, name, width=1.8),
                f"{name}, %{{x}}: %{{y:.1f}}{suffix}",
                showlegend=legend,
            )
            for name, colour in zip(table.columns, _STRATEGY_COLOURS, strict=True)
        ]
        layout = {"xaxis": {"showgrid": False}, "yaxis": {"ticksuffix": suffix}, "margin": {"b": 24}}
        return Chart({"data": data, "layout": layout}, title, columns, HEIGHT)

    charts = {
        "growth": chart(test.growth, "Growth of 100", 7, "", True),
        "drawdown": chart(test.drawdown, "Fall from the last peak", 5, "%", False),
    }
    return Animation(view, charts)
