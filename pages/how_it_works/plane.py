"""The picture of the plane: f, X and Y, and a run across them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pages.how_it_works.algorithm import LINE_NAMES, algorithm_panel, pair
from pages.how_it_works.settings import PLANE_HEIGHT, PLANE_WIDTH
from pages.how_it_works.walk import HalfStep, Walk
from pages.player import Animation, Chart, Frame, compact, palette
from pages.runs.figures import PlotlyTrace, axis, hover, line, markers
from pages.shell.text import number
from ssal.inputs import Vector
from ssal.studies.examples.plane import CENTRE, CORNERS, CURVATURE, LARGEST, PlaneProblem

_ANGLES = np.linspace(0, 2 * np.pi, 61)
_CIRCLE = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])


def coordinates(*paths: Any) -> tuple[list, list]:
    """The x and the y of some paths of points, with a break after each."""
    arrays = [np.reshape(path, (-1, 2)) for path in paths]
    across, up = ([v for path in arrays for v in (*compact(path[:, i], 3), None)] for i in range(2))
    return across[:-1], up[:-1]


def _filled(corners: Any, colour: str, fill: str, name: str = "") -> PlotlyTrace:
    outline = line(*coordinates([*corners, corners[0]]), colour, name, width=1)
    return outline | {"fill": "toself", "fillcolor": fill}


def scenery(problem: PlaneProblem) -> list[PlotlyTrace]:
    """The contours of f, the sets X and Y, and the optimum."""
    unit_contour = _CIRCLE @ np.linalg.inv(np.linalg.cholesky(CURVATURE))
    contours = [CENTRE + radius * unit_contour for radius in np.arange(0.3, 6, 0.45)]
    a, b = problem.smallest, LARGEST
    box = _filled([(a, a), (b, a), (b, b), (a, b)], palette.Y, "rgba(230, 149, 0, 0.22)")
    traces = [
        line(*coordinates(*contours), palette.REFERENCE, "f", width=0.7) | {"opacity": 0.6},
        _filled(CORNERS, palette.X, "rgba(47, 143, 214, 0.2)", "X"),
        *([box] if problem.K == 2 else []),
        line(*coordinates([(a, 0), (b, 0)], [(0, a), (0, b)]), palette.Y, "Y", width=7) | {"opacity": 0.55},
        markers([0], [0], palette.Y, size=10, opacity=0.55),
        markers(*coordinates(problem.pieces[0].point(2)), palette.ANSWER, "optimum", symbol="star", size=24),
    ]
    return [hover(trace, None) for trace in traces]


def plane_layout() -> dict[str, Any]:
    fixed = {"constrain": "domain", "showgrid": False, "dtick": 1, "zeroline": True}
    fixed |= {"zerolinecolor": palette.BAND}
    return {
        "xaxis": axis("First variable", range=list(PLANE_WIDTH), **fixed),
        "yaxis": axis("Second variable", range=list(PLANE_HEIGHT), scaleanchor="x", **fixed),
    }


def _trail(steps: Sequence[HalfStep], points: Sequence[Vector], lines: set[str], colour: str) -> PlotlyTrace:
    """The points at which `lines` of the algorithm have just run, revealed as they happen."""
    moments = [i for i, step in enumerate(steps) if step.line in lines]
    trace = line(*coordinates([points[i] for i in moments]), colour, width=1.2)
    trace |= {"mode": "lines+markers", "marker": {"size": 4, "color": colour}}
    return hover(trace, None, opacity=0.6, meta={"reveal": moments})


def _construction(step: HalfStep, clicked: Vector) -> list[Any]:
    """Dotted lines that show where the latest point came from."""
    y = step.after.y
    match step.line:
        case "start":
            return [[clicked, y, step.x]]
        case "y":
            return [[step.w, y], step.w + np.linalg.norm(step.w - y) * _CIRCLE]
        case "x":
            return [[y + step.shift, step.x]]
    return [[step.x, step.w]]


def plane_animation(walk: Walk) -> Animation:
    steps, clicked = walk.half_steps(), np.array([walk.start1, walk.start2])
    rim = {"color": palette.PAPER, "width": 1.5}
    still = [
        *scenery(walk.problem),
        _trail(steps, [step.w for step in steps], {"start", "lambda"}, palette.MULTIPLIER),
        _trail(steps, [step.after.y for step in steps], {"start", "y"}, palette.Y),
        _trail(steps, [step.x for step in steps], {"start", "x"}, palette.X),
        hover(markers(*coordinates(clicked), palette.INK, "start", symbol="circle-open", size=11), None),
    ]
    where = "(%{x:.2f}, %{y:.2f})"
    moving = [
        hover(line([], [], palette.INK, width=1.2, dash="dot"), None),
        hover(markers([], [], palette.INK, "y + λ/ρ", symbol="cross", size=9), f"y + λ/ρ = {where}"),
        hover(markers([], [], palette.MULTIPLIER, "w", symbol="diamond", size=14, line=rim), f"w = {where}"),
        hover(markers([], [], palette.Y, "y", symbol="square", size=14, line=rim), f"y = {where}"),
        hover(markers([], [], palette.X, "x", size=13, line=rim), f"x = {where}"),
    ]
    frames = []
    for position, step in enumerate(steps):
        patches = {}
        target = [step.after.y + step.shift] if step.line == "x" else []
        paths: list[list[Any]] = [_construction(step, clicked), target, [step.w], [step.after.y], [step.x]]
        for trace, path in enumerate(paths, start=len(still)):
            patches[f"plane.data.{trace}.x"], patches[f"plane.data.{trace}.y"] = coordinates(*path)
        readout = {
            "x": pair(step.x),
            "y": pair(step.after.y),
            "λ": pair(step.lam),
            "f(x)": f"{walk.problem.objective(step.x):.3f}",
            "‖x − y‖²": number(float(np.sum((step.x - step.after.y) ** 2))),
        }
        label = f"k = {step.after.k}: {LINE_NAMES[step.line]}"
        frames.append(Frame(position, label, patches, readout, algorithm_panel(walk, step)))
    figure = {"data": [*still, *moving], "layout": plane_layout()}
    chart = Chart(figure, "Click to set the start", 7, 440, clicks="anywhere")
    return Animation(repr(walk), {"plane": chart}, frames, frames_per_second=2, panel_columns=5)
