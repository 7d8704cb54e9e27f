"""The stationarity check, shown on a run that passes it at the wrong point."""

import numpy as np
import pandas as pd

import ssal
from pages.how_it_works.algorithm import pair
from pages.how_it_works.plane import coordinates, plane_layout, scenery
from pages.how_it_works.walk import Walk
from pages.player import Animation, Chart, palette
from pages.runs.figures import axis, hover, line, markers
from ssal.inputs import Vector
from ssal.studies.examples.plane import LARGEST, PlaneProblem

HEIGHT = 320


def _arrow(problem: PlaneProblem, x: Vector) -> dict:
    tip = x - 0.6 * problem.gradient(x)
    ends = {"x": tip[0], "y": tip[1], "ax": x[0], "ay": x[1], "axref": "x", "ayref": "y"}
    return ends | {"text": "", "arrowhead": 2, "arrowwidth": 2, "arrowcolor": palette.INK}


def _valleys(walk: Walk) -> Chart:
    """f along each segment of Y, where that lies in X."""
    problem, data = walk.problem, []
    sizes = np.linspace(walk.a, LARGEST, 201)
    for direction, name, dash in zip(np.eye(2), ("first", "second"), ("solid", "dash"), strict=True):
        inside = [t for t in sizes if all(check.ok for check in problem.convex_checks(t * direction))]
        heights = [problem.objective(t * direction) for t in inside]
        data.append(hover(line(inside, heights, palette.Y, f"{name} variable", dash=dash), "f = %{y:.2f}"))
    stuck, best = walk.result.unrefined_x, walk.optimum
    for x, colour, symbol in (stuck, palette.WRONG, "x"), (best, palette.ANSWER, "star"):
        point = markers([x.sum()], [problem.objective(x)], colour, symbol=symbol, size=15)
        data.append(hover(point, "f = %{y:.2f}"))
    layout = {"xaxis": axis("Value of the non-zero variable"), "yaxis": axis("f")}
    return Chart({"data": data, "layout": layout}, "f along Y, inside X", 6, HEIGHT)


def stationary_charts(walk: Walk) -> Animation:
    stuck = walk.result.unrefined_x
    data = [trace | {"name": ""} for trace in scenery(walk.problem)]
    data[-1]["name"] = "optimum"
    data.append(hover(markers(*coordinates(stuck), palette.WRONG, "stuck run", symbol="x", size=15), None))
    layout = plane_layout() | {"annotations": [_arrow(walk.problem, x) for x in (stuck, walk.optimum)]}
    plane = Chart({"data": data, "layout": layout}, "Arrows point downhill, along −∇f", 6, HEIGHT)
    return Animation("stationary", {"forces": plane, "valleys": _valleys(walk)})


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
    """For a run with K = 1: where it ended, a point short of there, and the optimum."""
    stuck = walk.result.unrefined_x
    points = {"The stuck run": stuck, "The optimum": walk.optimum, "A point on the slope": 0.7 * stuck}
    return pd.DataFrame({name: balance(walk.problem, x) for name, x in points.items()}).T
