"""Charts of what happened over time: growth, falls, and tracking error against K."""

import math
from collections.abc import Sequence

import pandas as pd

from pages.player import Animation, Chart, compact, palette
from pages.runs.figures import PlotlyTrace, axis, hover, line, markers
from pages.shell.text import escape_html
from ssal.studies.history import drawdown

HEIGHT = 290
MOST_DATES = 700
STRATEGY_COLOURS = (palette.ANSWER, palette.X, palette.REFERENCE, palette.INK)


def _days(index: pd.Index) -> list[str]:
    return index.strftime("%Y-%m-%d").tolist()


def dated_chart(
    table: pd.DataFrame,
    title: str,
    columns: int,
    colours: Sequence[str] = STRATEGY_COLOURS,
    *,
    suffix: str = "",
    legend: bool = True,
    marks: Sequence[PlotlyTrace] = (),
) -> Chart:
    """A line for each column, times 100. The first is drawn on top."""
    table = table.iloc[:: -math.ceil(len(table) / MOST_DATES)].iloc[::-1]
    data = []
    for place, ((name, values), colour) in enumerate(zip(table.items(), colours, strict=False)):
        known, label = values.dropna(), escape_html(name)
        curve = line(_days(known.index), compact(100 * known), colour, label, width=1.3 if place else 2.2)
        data.append(hover(curve, f"{label}, %{{x}}: %{{y:.1f}}{suffix}", showlegend=legend, zorder=-place))
    layout = {"xaxis": {"showgrid": False}, "yaxis": {"ticksuffix": suffix}, "margin": {"b": 24}}
    return Chart({"data": [*data, *marks], "layout": layout}, title, columns, HEIGHT)


def growth_charts(growth: pd.DataFrame, view: str, infeasible: Sequence[pd.Timestamp] = ()) -> Animation:
    """Growth and falls by strategy, with a cross on the first wherever a window was infeasible."""
    kept = 100 * growth.iloc[:, 0].loc[list(infeasible)]
    crosses = markers(_days(kept.index), compact(kept), palette.WRONG, "infeasible", symbol="x", size=9)
    marks = [hover(crosses, "%{x}: infeasible, so the holdings were kept")] if len(kept) else []
    charts = {
        "growth": dated_chart(growth, "Growth of 100", 8, marks=marks),
        "drawdown": dated_chart(drawdown(growth), "Fall from the last peak", 4, suffix="%", legend=False),
    }
    return Animation(view, charts)


def error_chart(table: pd.DataFrame, K: int) -> Chart:
    """`table` is from `tracking_against_k`."""
    table, data = table.dropna(), []
    counts = table.index.tolist()
    for column, colour in ("in_sample", palette.ANSWER), ("out_of_sample", palette.SERIES[3]):
        name = column.replace("_", " ")
        curve = line(counts, compact(100 * table[column]), colour, name, width=2) | {"mode": "lines+markers"}
        curve["marker"] = {"color": colour, "size": [11 if count == K else 5 for count in counts]}
        data.append(hover(curve, f"K = %{{x}}, {name}: %{{y:.2f}}%"))
    ticks = {"dtick": 1} if counts[-1] - counts[0] < 12 else {}
    layout = {
        "xaxis": axis("Most holdings K", showgrid=False, **ticks),
        "yaxis": {"ticksuffix": "%", "rangemode": "tozero"},
    }
    return Chart({"data": data, "layout": layout}, "Tracking error a year", height=HEIGHT)
