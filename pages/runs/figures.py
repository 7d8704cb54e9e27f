"""Pieces that the charts of any run share."""

import math
from collections.abc import Sequence
from typing import Any

from pages.player import Chart, compact, palette
from pages.runs.trace import Step
from pages.shell.text import escape_html
from ssal.inputs import Vector

PlotlyTrace = dict[str, Any]
LOG_FLOOR = 1e-20  # an exact zero has no place on a log axis
FLAT = 1e-4  # values that differ by less, relatively, would need ticks too long to read


def line(x: Sequence, y: Sequence, colour: str, name: str = "", **style: Any) -> PlotlyTrace:
    return {"x": list(x), "y": list(y), "mode": "lines", "name": name, "line": {"color": colour, **style}}


def markers(x: Sequence, y: Sequence, colour: str, name: str = "", **style: Any) -> PlotlyTrace:
    marker = {"color": colour, "size": 8, **style}
    return {"x": list(x), "y": list(y), "mode": "markers", "name": name, "marker": marker}


def hover(trace: PlotlyTrace, template: str | None, **more: Any) -> PlotlyTrace:
    """The trace with a hover text, or with none."""
    if template is None:
        return trace | {"hoverinfo": "skip", **more}
    return trace | {"hovertemplate": f"{template}<extra></extra>", **more}


def shown_from(position: float, trace: PlotlyTrace) -> PlotlyTrace:
    """The trace, hidden until the player reaches a position."""
    return trace | {"meta": {"reveal": [position] * len(trace["x"])}}


def axis(title: str, **options: Any) -> dict[str, Any]:
    return {"title": {"text": title}, **options}


def iteration_axis(last: int) -> dict[str, Any]:
    whole = {"dtick": 1} if last < 8 else {}
    return axis("Iteration k", showgrid=False, **whole)


def run_axis(last: int) -> dict[str, Any]:
    return iteration_axis(last) | {"range": [-0.03 * last, 1.03 * last]}


def level(value: float, last: int, colour: str, name: str) -> PlotlyTrace:
    """A dashed horizontal line across a run."""
    trace = line([0, max(last, 1)], [value, value], colour, name, dash="dash", width=1.5)
    return hover(trace, f"{name}: %{{y:.4g}}")


def progress_chart(
    title: str,
    ks: Sequence[int],
    values: Sequence[float],
    colour: str,
    yaxis: dict[str, Any],
    levels: Sequence[PlotlyTrace] = (),
    *,
    columns: int,
    height: int,
) -> Chart:
    """A curve that is drawn as the run plays. Trace 0 is the moving dot."""
    data = [
        hover(markers([], [], colour), None),
        hover(line(ks, values, colour, width=2.2), "k = %{x}: %{y:.4g}", meta={"reveal": list(ks)}),
        *levels,
    ]
    xaxis = run_axis(max(ks[-1], 1))
    return Chart({"data": data, "layout": {"xaxis": xaxis, "yaxis": yaxis}}, title, columns, height)


def log_axis(values: Sequence[float]) -> dict[str, Any]:
    """A fixed range, because the moving dot would make an automatic one twitch."""
    low, high = math.log10(min(values)), math.log10(max(values))
    margin = max(0.06 * (high - low), 0.3 if high - low > 1 else 0.05)
    ticks = {"dtick": math.ceil((high - low) / 5)} if high - low > 1 else {"tickformat": ".3~g", "nticks": 5}
    return {"type": "log", "range": [low - margin, high + margin], **ticks}


def linear_range(values: Sequence[float]) -> list[float]:
    low, high = min(values), max(values)
    flat = high - low <= FLAT * max(abs(low), abs(high))
    margin = (0.05 * abs(high) or 1) if flat else 0.07 * (high - low)
    return [low - margin, high + margin]


def dot(chart: str, x: float, y: float, trace: int = 0) -> dict[str, Any]:
    """The patch that moves a chart's dot."""
    return {f"{chart}.data.{trace}.x": [x], f"{chart}.data.{trace}.y": [y]}


def name_axis(names: Sequence[str], longest: int = 12, **options: Any) -> dict[str, Any]:
    """Variables by position, so that names which look like numbers or dates stay names."""
    short = [escape_html(name if len(name) <= longest else f"{name[: longest - 1]}…") for name in names]
    ticks = {"tickvals": list(range(len(names))), "ticktext": short, "tickfont": {"size": 10.5}}
    return ticks | {"showgrid": False, "range": [-0.6, len(names) - 0.4]} | options


def paired_bars(names: Sequence[str], x_name: str, y_name: str, value: str) -> list[PlotlyTrace]:
    """The bars of x and y, and of the answer that they give way to. `value` is a hover template."""
    places, labels = list(range(len(names))), [escape_html(name) for name in names]

    def bars(colour: str, name: str, **shape: Any) -> PlotlyTrace:
        trace = {"type": "bar", "x": places, "name": name, "customdata": labels, "marker": {"color": colour}}
        return hover(trace | shape, f"%{{customdata}}: {name.partition(':')[0]} = {value}")

    return [
        bars(palette.X, x_name, width=0.38, offset=-0.38),
        bars(palette.Y, y_name, width=0.38, offset=0),
        bars(palette.ANSWER, "answer", width=0.6, x=[0], y=[0], opacity=0),
    ]


def bar_patches(chart: str, x: Vector, y: Vector, feasible: bool) -> dict[str, Any]:
    """For a chart whose traces 1 to 3 are `paired_bars`."""
    if not feasible:
        return {f"{chart}.data.1.y": compact(x), f"{chart}.data.2.y": compact(y)}
    patches: dict[str, Any] = {f"{chart}.data.{trace}.y": [0] * len(x) for trace in (1, 2)}
    patches[f"{chart}.data.3.opacity"] = 1  # forces a full redraw: bars that a quick one adds have no colour
    return patches | {f"{chart}.data.3.x": list(range(len(y))), f"{chart}.data.3.y": compact(y)}


def convergence_chart(steps: Sequence[Step], tol: float, *, columns: int, height: int) -> Chart:
    ks, gaps = [step.k for step in steps], [max(step.residual, LOG_FLOOR) for step in steps]
    stop = [level(tol, ks[-1], palette.REFERENCE, "ε")]
    yaxis = log_axis([*gaps, max(tol, LOG_FLOOR)])
    return progress_chart(
        "Disagreement ‖x − y‖²", ks, gaps, palette.INK, yaxis, stop, columns=columns, height=height
    )


def convergence_patch(step: Step) -> dict[str, Any]:
    return dot("convergence", step.k, max(step.residual, LOG_FLOOR))
