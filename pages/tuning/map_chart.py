"""The parameter map as a chart. Its coordinates are the numbers of its columns and rows."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from pages.player import Chart, palette
from pages.portfolio.scenario import PortfolioScenario
from pages.runs.figures import PlotlyTrace, axis, hover, markers
from pages.shell.text import escape_html, number
from pages.tuning.regimes import borders, labels, regimes
from pages.tuning.scenario_map import MapPlan, Scenario, coordinates
from pages.tuning.settings import AXES

HEIGHT = 370
SYMBOLS = {"rho": "ρ", "omega": "ω"}
OUTCOMES = {  # the colour of a cell, and the mark that says the same without colour
    "converged": (palette.ANSWER, None),
    "cycling": (palette.Y, "circle-open"),
    "iteration limit": (palette.X, "triangle-up"),
    "infeasible": (palette.REFERENCE, "x"),
    "invalid": (palette.BAND, "square-open"),
    "failed": (palette.WRONG, "cross"),
}
LEAST_GAP = 0.01  # percent; anything closer has the best colour
FADED = 0.3
RIM = {"color": palette.PAPER, "width": 1.5}


def unit(plan: MapPlan, name: str) -> str:
    if name == "growth":
        return "×"
    return "%" if name in ("a", "b") and isinstance(plan.scenario, PortfolioScenario) else ""


def cell_name(plan: MapPlan, row: Any) -> str:
    return ", ".join(f"{SYMBOLS.get(n, n)} = {number(row[n], 4)}{unit(plan, n)}" for n in plan.names)


def cell_score(row: Any) -> str:
    if math.isnan(row["mse"]):
        return f"{100 * row['gap']:.2f}% above the best known"
    return f"MSE {number(row['mse'])}"


def _hover_text(plan: MapPlan, row: Any) -> str:
    if row["message"]:
        lines = [row["outcome"], *textwrap.wrap(row["message"], 50, max_lines=5)]
    else:
        lines = [f"{row['outcome']}, {row['iterations']:.0f} iterations", cell_score(row)]
        lines += ["its last support was infeasible: scored after repair"] if row["repaired"] else []
    return "<br>".join([f"<b>{cell_name(plan, row)}</b>", *map(escape_html, lines)])


def _heatmap(z: np.ndarray, **style: Any) -> PlotlyTrace:
    return {"type": "heatmap", "z": z.tolist(), "showscale": False, "hoverinfo": "skip", **style}


def _scale(table: pd.DataFrame, colour: str) -> tuple[str, pd.Series, dict[str, Any]]:
    """A title, the logarithm of what is coloured, and its colour scale."""
    suffix = ""
    if colour == "iterations":
        title, values = "Iterations to converge", table["iterations"].clip(lower=1)
        values = values.where(table["outcome"] == "converged")
    elif table["mse"].notna().any():
        title, values = "MSE of SSAL alone", table["mse"].clip(lower=1e-16)
    else:
        title, values, suffix = "Gap to the best known", (100 * table["gap"]).clip(lower=LEAST_GAP), "%"
    logs = np.log10(values.astype(float))
    low = logs.min() if logs.notna().any() else 0.0
    high = max(low + 0.5, logs.max())
    steps = (1, 2, 5) if high - low < 2.5 else (1,)
    decades = range(math.floor(low), math.ceil(high) + 1, 1 + int(high - low) // 8)
    ticks = [m * 10.0**e for e in decades for m in steps]
    bar: dict[str, Any] = {
        "tickvals": np.log10(ticks).tolist(),
        "ticktext": [number(t) + suffix for t in ticks],
    }
    bar |= {"thickness": 10, "outlinewidth": 0, "xpad": 4, "ypad": 0}
    style = {"colorscale": "Viridis", "reversescale": True, "zmin": low, "zmax": high, "colorbar": bar}
    return title, logs, style


def _coarse_guess(z: np.ndarray, known: np.ndarray) -> np.ndarray:
    """For cells still to come, the value of the coarser cell that they subdivide."""
    guess = np.full(z.shape, np.nan)
    for stride in (8, 4, 2):
        corners = np.ix_(*(np.arange(size) // stride * stride for size in z.shape))
        guess = np.where(known[corners], z[corners], guess)
    return np.where(known, np.nan, guess)


def _axis(plan: MapPlan, name: str, most_ticks: int) -> dict[str, Any]:
    values = plan.grid[name]
    ticks = list(range(0, len(values), math.ceil(len(values) / most_ticks)))
    return axis(
        AXES[name] + (", scaled to the data" if name == "rho" else ""),
        range=[-0.5, len(values) - 0.5],
        tickvals=ticks,
        ticktext=[number(values[i], 2 if name == "rho" else 4) + unit(plan, name) for i in ticks],
        fixedrange=True,
        showgrid=False,
    )


def _run_marks(plan: MapPlan, yours: Scenario, pinned: Sequence[Scenario]) -> list[PlotlyTrace]:
    """Your run, if the map shares its other settings, and each pin: faint if the map does not."""
    marks = []
    if plan.includes(yours):
        x, y, inside = plan.position(coordinates(yours))
        name = "yours" if inside else "yours (beyond the edge)"
        marks.append(markers([x], [y], palette.INK, name, size=13, line=RIM))
    for i, scenario in enumerate(pinned):
        x, y, inside = plan.position(coordinates(scenario))
        here = inside and plan.includes(scenario)
        name = f"pin {i + 1}" if here else f"pin {i + 1} (from another map)"
        pin = markers([x], [y], palette.SERIES[i], name, size=19, line=RIM)
        label = {"mode": "markers+text", "text": [f"<b>{i + 1}</b>"], "textfont": {"color": "#000"}}
        marks.append(pin | label | {"opacity": 1 if here else 0.55})
    return marks


def _selection(column: int, row: int) -> list[dict[str, Any]]:
    """Black inside white: one of them shows on any cell, in either theme."""
    box = {"type": "rect", "x0": column - 0.5, "x1": column + 0.5, "y0": row - 0.5, "y1": row + 0.5}
    return [box | {"line": {"color": colour, "width": width}} for colour, width in (("#fff", 6), ("#000", 2))]


def map_chart(
    plan: MapPlan,
    table: pd.DataFrame,
    colour: str,
    yours: Scenario,
    pinned: Sequence[Scenario],
    best: tuple[int, ...] | None,
    chosen: tuple[int, ...] | None,
) -> Chart:
    x, y = (pd.Index(values).get_indexer(table[name]) for name, values in plan.grid.items())

    def laid_out(values: Any, empty: Any = np.nan) -> np.ndarray:
        z = np.full([len(values) for values in reversed(plan.axes)], empty)
        z[y, x] = values
        return z

    known, converged = laid_out(True, False), table["outcome"] == "converged"
    if colour == "outcome":
        title, values = "Outcome", table["outcome"].map(list(OUTCOMES).index).astype(float)
        steps = [[i / (len(OUTCOMES) - 1), fill] for i, (fill, _) in enumerate(OUTCOMES.values())]
        style: dict[str, Any] = {"colorscale": steps, "zmin": 0, "zmax": len(OUTCOMES) - 1}
    else:
        title, values, style = _scale(table, colour)
    texts = laid_out([_hover_text(plan, row) for row in table.to_dict("records")], None)
    pointer = {"text": texts.tolist(), "hoverinfo": "text", "hoverongaps": False, "opacity": 0}
    data = [
        _heatmap(_coarse_guess(laid_out(values), known), opacity=FADED / 2, **style),
        _heatmap(laid_out(values.mask(converged)), opacity=FADED, **style),
        _heatmap(laid_out(values.where(converged)), showscale=colour != "outcome", **style),
        _heatmap(laid_out(0.0), **pointer),
    ]
    marks = [markers([], [], palette.ANSWER, "converged", symbol="square")] if colour == "outcome" else []
    small = min(7, 130 / len(plan.axes[0]))
    for outcome, (fill, symbol) in OUTCOMES.items():
        if symbol and (here := (table["outcome"] == outcome).to_numpy()).any():
            ink = fill if colour == "outcome" and outcome != "invalid" else palette.REFERENCE
            marks.append(markers(x[here].tolist(), y[here].tolist(), ink, outcome, symbol=symbol, size=small))
    if (here := table["repaired"].to_numpy()).any():
        right, top = ((place[here] + 0.3).tolist() for place in (x, y))
        marks.append(markers(right, top, palette.WRONG, "repaired", symbol="diamond", size=small))
    runs = _run_marks(plan, yours, pinned)
    if best:
        runs.insert(0, markers(best[:1], best[1:], palette.INK, "best", symbol="star", size=16, line=RIM))
    layout: dict[str, Any] = {"xaxis": _axis(plan, plan.names[0], 9), "yaxis": _axis(plan, plan.names[1], 9)}
    layout["shapes"] = _selection(*chosen) if chosen else []
    if known.all():  # names would jump about while cells arrive
        named = laid_out(regimes(table), None)
        layout["annotations"] = labels(named, [(mark["x"][0], mark["y"][0]) for mark in runs], chosen)
        data.append(borders(named))
    data += [hover(mark, None) for mark in [*marks, *runs]]
    return Chart({"data": data, "layout": layout}, title, height=HEIGHT, clicks="anywhere")
