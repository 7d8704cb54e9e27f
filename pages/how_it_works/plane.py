"""The picture of the plane: f, X and Y, and a run across them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pages.how_it_works.algorithm import LINE_NAMES, algorithm_panel, pair
from pages.how_it_works.basins import Basins, basins
from pages.how_it_works.settings import PLANE_HEIGHT, PLANE_WIDTH
from pages.how_it_works.walk import Ending, HalfStep, Walk
from pages.player import Animation, Chart, Drag, Frame, compact, palette
from pages.runs.figures import PlotlyTrace, axis, hover, line, markers
from pages.shell.text import number
from ssal.inputs import Vector
from ssal.studies.examples.plane import CENTRE, CORNERS, CURVATURE, LARGEST, PlaneProblem

_ANGLES = np.linspace(0, 2 * np.pi, 61)
_CIRCLE = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
SHADES = {
    Ending.OPTIMUM: palette.ANSWER,
    Ending.STUCK: palette.WRONG,
    Ending.CYCLING: palette.SERIES[3],
    Ending.UNFINISHED: palette.SERIES[2],
}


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
        _filled(CORNERS, palette.X, "rgba(47, 143, 214, 0.14)", "X"),
        *([box] if problem.K == 2 else []),
        line(*coordinates([(a, 0), (b, 0)], [(0, a), (0, b)]), palette.Y, "Y", width=7) | {"opacity": 0.55},
        markers([0], [0], palette.Y, size=10, opacity=0.55),
        markers(
            *coordinates(problem.pieces[0].point(2)), palette.ANSWER, "best point", symbol="star", size=24
        ),
    ]
    return [hover(trace, None) for trace in traces]


def shading(found: Basins) -> list[PlotlyTrace]:
    """Every start in the colour of its ending. Outlines redraw much faster than a heat map would."""
    traces = []
    for ending, colour in SHADES.items():
        patches = line(*coordinates(*found.rectangles(ending)), colour, ending.value, width=0)
        if patches["x"] or ending is not Ending.UNFINISHED:  # the usual three always have their key
            traces.append(hover(patches, None, fill="toself", fillcolor=colour, opacity=0.23))
    return traces


def start_mark(walk: Walk) -> PlotlyTrace:
    style = {"symbol": "circle-open", "size": 17, "line": {"width": 3}}
    return hover(markers([walk.start1], [walk.start2], palette.INK, "start", **style), None)


def plane_layout() -> dict[str, Any]:
    fixed = {"constrain": "domain", "showgrid": False, "dtick": 1, "zeroline": True, "fixedrange": True}
    fixed |= {"zerolinecolor": palette.BAND}
    return {
        "dragmode": False,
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


def _patches(first: int, paths: Sequence[Sequence[Any]], chart: str = "") -> dict[str, list]:
    """The paths of each trace from number `first` on."""
    return {
        f"{chart}data.{trace}.{name}": values
        for trace, path in enumerate(paths, start=first)
        for name, values in zip("xy", coordinates(*path), strict=True)
    }


def _drag(found: Basins, start: int) -> Drag:
    """The whole run from every start, so that the path follows without asking the server."""
    previews = [
        _patches(start + 1, [[[run.y0, run.y0, run.path[0]]], [], [], [run.y], [run.path[-1]], [run.path]])
        for run in found.runs
    ]
    return Drag(found.across.tolist(), found.up.tolist(), found.cells.tolist(), previews, [start, start + 1])


def plane_animation(walk: Walk, shaded: Walk | None = None) -> Animation:
    """`shaded` is an earlier walk whose shading stands in, until this one's has been computed."""
    found = basins(shaded or walk)
    steps, clicked = walk.half_steps(), np.array([walk.start1, walk.start2])
    rim = {"color": palette.PAPER, "width": 1.5}
    still = [
        *shading(found),
        *scenery(walk.problem),
        _trail(steps, [step.w for step in steps], {"start", "lambda"}, palette.MULTIPLIER),
        _trail(steps, [step.after.y for step in steps], {"start", "y"}, palette.Y),
        _trail(steps, [step.x for step in steps], {"start", "x"}, palette.X),
        start_mark(walk),
    ]
    where = "(%{x:.2f}, %{y:.2f})"
    moving = [
        hover(line([], [], palette.INK, width=1.2, dash="dot"), None),
        hover(markers([], [], palette.INK, "y + λ/ρ", symbol="cross", size=9), f"y + λ/ρ = {where}"),
        hover(markers([], [], palette.MULTIPLIER, "w", symbol="diamond", size=14, line=rim), f"w = {where}"),
        hover(markers([], [], palette.Y, "y", symbol="square", size=14, line=rim), f"y = {where}"),
        hover(markers([], [], palette.X, "x", size=13, line=rim), f"x = {where}"),
        hover(line([], [], palette.X, width=1.5), None, mode="lines+markers", marker={"size": 4}),
    ]
    frames = []
    for position, step in enumerate(steps):
        target = [step.after.y + step.shift] if step.line == "x" else []
        paths: list[list[Any]] = [_construction(step, clicked), target, [step.w], [step.after.y], [step.x]]
        patches = _patches(len(still), paths, "plane.")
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
    chart = Chart(
        figure,
        "Drag the start. Shading: "
        + ("being redrawn for this ρ and ω…" if shaded else "how a run from there ends"),
        7,
        420,
        drag=_drag(found, len(still) - 1),
    )
    return Animation(repr(walk), {"plane": chart}, frames, frames_per_second=2, panel_columns=5)
