"""The stationarity check, at the end of the current run and at two points to compare it with."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

import ssal
from pages.how_it_works.algorithm import pair
from pages.how_it_works.plane import coordinates, plane_layout, scenery, start_mark
from pages.how_it_works.walk import Walk
from pages.player import Animation, Chart, palette
from pages.runs.figures import PlotlyTrace, axis, hover, line, markers
from ssal.inputs import Vector
from ssal.studies.examples.plane import LARGEST, PlaneProblem

HEIGHT = 320
ON_A_SLOPE = np.array([2.9, 0.0])  # feasible, and past the first variable's valley, for every a on the page


@dataclass(frozen=True)
class Point:
    letter: str
    name: str
    x: Vector
    colour: str
    symbol: str

    def mark(self, across: float, up: float) -> PlotlyTrace:
        rim = {"color": palette.PAPER, "width": 1}
        mark = markers(
            [across], [up], self.colour, f"{self.letter}: {self.name}", symbol=self.symbol, size=14, line=rim
        )
        label = {"text": [f"<b>{self.letter}</b>"], "textposition": "top right", "cliponaxis": False}
        return hover(mark, None, mode="markers+text", **label)


def points(walk: Walk) -> list[Point]:
    """Where the run is checked, the best valley besides, and a point that is no valley."""
    end = walk.result.unrefined_x
    other = next(x for piece in walk.problem.pieces if not np.allclose(x := piece.point(2), end))
    optimum, valley = (palette.ANSWER, "star"), (palette.WRONG, "x")
    own = "the run's end" if walk.result.status is ssal.Status.CONVERGED else "the run's last valley"
    if np.allclose(end, walk.optimum):
        valleys = [
            Point("A", f"{own}, the optimum", end, *optimum),
            Point("B", "another valley", other, *valley),
        ]
    else:
        valleys = [Point("A", own, end, *valley), Point("B", "the optimum", other, *optimum)]
    return [*valleys, Point("C", "on a slope", ON_A_SLOPE, palette.INK, "circle")]


def finding(walk: Walk) -> str:
    own, other = (f"f = {walk.problem.objective(point.x):.2f}" for point in points(walk)[:2])
    run = f"Your run (ρ = {walk.rho:g})"
    if walk.result.status is not ssal.Status.CONVERGED:
        return f"**{run} does not settle**, so the theorem is silent. A ({own}) and B ({other}) both pass."
    if np.allclose(walk.result.unrefined_x, walk.optimum):
        return f"**{run} ends at A, the optimum**, with {own}. But B passes the same check, with {other}."
    return f"**{run} is stuck at A.** That passes the check with {own}, though B has {other}."


def _arrow(problem: PlaneProblem, x: Vector) -> dict:
    tip = x - 0.6 * problem.gradient(x)
    ends = {"x": tip[0], "y": tip[1], "ax": x[0], "ay": x[1], "axref": "x", "ayref": "y"}
    return ends | {"text": "", "arrowhead": 2, "arrowwidth": 2, "arrowcolor": palette.INK}


def _slices(problem: PlaneProblem) -> list[PlotlyTrace]:
    """f along each segment of Y, and across its box through the best point there, where they lie in X."""
    first, second = np.eye(2)
    cuts = [(first, 0 * first, "first variable", "solid"), (second, 0 * first, "second variable", "dash")]
    for box in (piece.values for piece in problem.pieces if len(piece.support) == 2):
        cuts.append((first, box * second, f"first, with the second at {box[1]:.2f}", "dot"))
    sizes, traces = np.linspace(problem.smallest, LARGEST, 101), []
    for direction, base, name, dash in cuts:
        inside = [t for t in sizes if all(check.ok for check in problem.convex_checks(base + t * direction))]
        heights = [problem.objective(base + t * direction) for t in inside]
        traces.append(hover(line(inside, heights, palette.Y, name, dash=dash), "f = %{y:.2f}"))
    return traces


def stationary_charts(walk: Walk) -> Animation:
    problem, shown = walk.problem, points(walk)
    path = line(*coordinates([it.x for it in walk.result.history]), palette.X, width=1.2)
    ground = [trace | {"name": ""} for trace in [*scenery(problem)[:-1], start_mark(walk), hover(path, None)]]
    arrows = {"annotations": [_arrow(problem, point.x) for point in shown]}
    plane = {"data": [*ground, *(point.mark(*point.x) for point in shown)], "layout": plane_layout() | arrows}
    heights = [point.mark(point.x[point.x != 0][0], problem.objective(point.x)) for point in shown]
    valleys = {
        "data": [*_slices(problem), *(mark | {"name": ""} for mark in heights)],
        "layout": {"xaxis": axis("Value of the variable"), "yaxis": axis("f")},
    }
    charts = {
        "forces": Chart(plane, "Arrows point downhill. Click to move the start", 6, HEIGHT, "anywhere"),
        "valleys": Chart(valleys, "f along Y, inside X", 6, HEIGHT),
    }
    return Animation(repr(walk), charts)


def balance(problem: PlaneProblem, x: Vector) -> dict[str, str]:
    """The terms of the first-order conditions at a feasible point."""
    found, gradient = ssal.stationarity(problem, x), problem.gradient(x)
    wall = problem.reduced_gradient(x)[0] - gradient
    return {
        "x": pair(x),
        "∇f": pair(gradient),
        "Edge of X": pair(wall),
        "Bounds: ν − η": pair(found.nu - found.eta),
        "Zeros: κ": pair(found.kappa),
        "Sum": pair(gradient + wall + found.nu - found.eta + found.kappa),
        "Stationary": "yes" if found.satisfied else "no",
        "f": f"{problem.objective(x):.3f}",
    }


def balance_table(walk: Walk) -> pd.DataFrame:
    return pd.DataFrame({f"{p.letter}: {p.name}": balance(walk.problem, p.x) for p in points(walk)}).T
