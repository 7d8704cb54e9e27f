"""A chart or several for each experiment, from its rows so far."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pages.player import Chart, compact, palette
from pages.runs.figures import PlotlyTrace, axis, hover, line, markers
from ssal.studies.paper.large_markets import PRINTED_TABLE_2
from ssal.studies.paper.portfolios import EXACT, PRINTED, PRINTED_TABLE_1
from ssal.studies.paper.protocol import FROM_ZERO, PAPER, TUNED, with_columns
from ssal.studies.paper.recovery import CLAIMED_SPEED_UP, DECOMPOSITION, LOG_RATIOS, ORACLE, STATED_NOISE

ORIGINAL = "Original"
Signals = Mapping[float, Mapping[str, np.ndarray]]  # by noise, then by method

_STYLES = {
    PRINTED: (palette.REFERENCE, "star", "Printed (2 GB PC)"),
    PAPER: (palette.Y, "circle", "Paper's settings"),
    TUNED: (palette.ANSWER, "diamond", "Tuned"),
    FROM_ZERO: (palette.SERIES[0], "square", "From zero"),
    EXACT: (palette.X, "square", "Exact"),
    "time limit": (palette.WRONG, "triangle-up", "Exact, out of time"),
    DECOMPOSITION: (palette.SERIES[3], "square", DECOMPOSITION),
    ORACLE: (palette.REFERENCE, "star", ORACLE),
    ORIGINAL: (palette.REFERENCE, "circle", ORIGINAL),
}


def _dots(
    rows: pd.DataFrame, x: str, y: str, title: str, yaxis: dict[str, Any], levels: Mapping[str, float]
) -> Chart:
    """Every run as a dot, with the methods side by side at each x, and the paper's claims as lines."""
    rows = with_columns(rows, y).dropna(subset=y)
    groups, methods = pd.Index(sorted(rows[x].unique())), [m for m in _STYLES if m in set(rows["method"])]
    data: list[PlotlyTrace] = []
    for i, method in enumerate(methods):
        own, (colour, symbol, name) = rows[rows["method"] == method], _STYLES[method]
        places = groups.get_indexer(own[x]) + 0.16 * (i - (len(methods) - 1) / 2)
        size = 12 if method == PRINTED else 8
        dots = markers(places.tolist(), own[y].tolist(), colour, name, symbol=symbol, size=size, opacity=0.8)
        data.append(hover(dots, f"{name}: %{{y:.3g}}", cliponaxis=False))
    ends = [-0.5, max(len(groups), 1) - 0.5]
    for (name, value), dash in zip(levels.items(), ("dash", None), strict=False):
        data.append(hover(line(ends, [value] * 2, palette.REFERENCE, name, dash=dash, width=1.5), None))
    ticks = {"tickvals": list(range(len(groups))), "ticktext": list(map(str, groups)), "showgrid": False}
    layout = {"xaxis": axis(x, range=ends, **ticks), "yaxis": yaxis}
    return Chart({"data": data, "layout": layout}, title, 6, 250)


def _seconds() -> dict[str, Any]:
    return axis("Seconds", type="log", dtick=1)


def _against_exact(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(method=rows["method"].mask(rows["status"] == "time limit", "time limit"))


def _with_printed(rows: pd.DataFrame, printed: pd.DataFrame, columns: dict[str, str]) -> pd.DataFrame:
    return pd.concat([rows, printed.rename(columns=columns).assign(method=PRINTED)], ignore_index=True)


def _table_1(rows: pd.DataFrame) -> list[Chart]:
    both = _with_printed(_against_exact(rows), PRINTED_TABLE_1, {"worst % above exact": "% above exact"})
    above = axis("% (as printed: its worst)", rangemode="tozero")
    return [
        _dots(both, "n", "seconds", "Time", _seconds(), {}),
        _dots(both, "n", "% above exact", "Above the optimum", above, {"Claim: 4%": 4}),
    ]


def _figure_1(rows: pd.DataFrame) -> list[Chart]:
    faster = axis("Times faster", type="log", dtick="D2", minorloglabels="complete", exponentformat="none")
    return [
        _dots(_against_exact(rows), "n", "seconds", "Time", _seconds(), {}),
        _dots(rows, "n", "times faster", "Speed-up", faster, {"Claim: 5×": 5, "At best 20×": 20}),
    ]


def _table_2(rows: pd.DataFrame) -> list[Chart]:
    both = _with_printed(rows, PRINTED_TABLE_2, {"mean s": "seconds", "mean iterations": "iterations"})
    return [
        _dots(both, "n", "iterations", "Iterations", axis("Iterations", rangemode="tozero"), {}),
        _dots(both, "n", "seconds", "Time", _seconds(), {}),
    ]


def _ratios(rows: pd.DataFrame) -> list[Chart]:
    equal = {"Equal": 0.0}
    claims = equal | {f"Claim: {CLAIMED_SPEED_UP}×": float(np.log10(CLAIMED_SPEED_UP))}, equal
    return [
        _dots(own, "K", column, f"{name}, {p} × {n}", axis("log₁₀ (decomposition / SSAL)"), levels)
        for (p, n), own in rows.groupby(["p", "n"])
        for name, column, levels in zip(("Time", "MSE"), LOG_RATIOS, claims, strict=True)
    ]


def _stems(values: np.ndarray, method: str, title: str, span: list[float], height: int) -> Chart:
    places = np.flatnonzero(values)
    x = [end for place in places.tolist() for end in (place, place, None)]
    y = [end for value in compact(values[places]) for end in (0, value, None)]
    layout = {
        "xaxis": {"range": [0, len(values)], "showgrid": False},
        "yaxis": {"range": span},
        "margin": {"l": 35, "b": 22},
    }
    stems = hover(line(x, y, _STYLES[method][0], width=1), "entry %{x}: %{y:.3g}")
    return Chart({"data": [stems], "layout": layout}, title, 6, height)


def _errors(rows: pd.DataFrame, signals: Signals) -> list[Chart]:
    """Each MSE, the signal, and on one scale what each method gets wrong: a column for each noise level."""
    yaxis = axis("MSE", type="log", dtick=1)
    charts = [replace(_dots(rows, "noise deviation", "MSE", "Error", yaxis, {}), height=190)]
    if not signals:
        return charts
    original = signals[STATED_NOISE][ORIGINAL]
    charts.append(_stems(original, ORIGINAL, "The original signal", [0, 1.05 * original.max()], 190))
    errors = {
        (method, noise): answers[method] - answers[ORIGINAL]
        for method in (PAPER, TUNED, DECOMPOSITION)
        for noise, answers in sorted(signals.items())
    }
    top = 1.05 * max(np.abs(error).max() for error in errors.values())
    for (method, noise), error in errors.items():
        title = f"{method}: error at deviation {noise:g}" + " (as stated)" * (noise == STATED_NOISE)
        charts.append(_stems(error, method, title, [-top, top], 100))
    return charts


def experiment_charts(key: str, rows: pd.DataFrame, signals: Signals) -> dict[str, Chart]:
    from_rows = {"table1": _table_1, "figure1": _figure_1, "table2": _table_2, "ratios": _ratios}
    charts = from_rows[key](rows) if key in from_rows else _errors(rows, signals)
    return {f"{key}-{i}": chart for i, chart in enumerate(charts)}
