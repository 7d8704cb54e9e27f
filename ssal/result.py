"""What the solvers return."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

import numpy as np

from ssal.inputs import Indices
from ssal.method import Iterate
from ssal.problems.base import Problem
from ssal.settings import Settings


class Status(StrEnum):
    """Why a solver stopped. The answer is feasible in every case."""

    CONVERGED = "converged"
    CYCLING = "cycling"
    ITERATION_LIMIT = "iteration limit"
    OPTIMAL = "optimal"
    TIME_LIMIT = "time limit"


_SENTENCES = {
    Status.CONVERGED: "Converged after {count}: x and y agree.",
    Status.CYCLING: (
        "Cycling after {count}: the same variables keep leaving and coming back, and x and y get no closer. "
        "Raise ρ or let it grow, or lower ω."
    ),
    Status.ITERATION_LIMIT: (
        "Stopped after {count}, before x and y agreed. Allow more iterations, raise ρ, or keep ω below 2."
    ),
    Status.OPTIMAL: "Proven optimal.",
    Status.TIME_LIMIT: "Stopped before the proof was complete: this is the best point and bound so far.",
}


@dataclass(frozen=True, eq=False)
class Result:
    """A feasible point `x` (a Series if the inputs had labels), and how it was found.

    No feasible point has an objective below `lower_bound`.
    """

    problem: Problem = field(repr=False)
    x: Any = field(repr=False)
    objective: float
    status: Status
    iterations: int
    seconds: float
    lower_bound: float

    @property
    def support(self) -> Indices:
        return np.flatnonzero(np.asarray(self.x))

    @property
    def gap(self) -> float:
        """At most how far `objective` is above the optimum, as a fraction of the optimum."""
        excess = self.objective - self.lower_bound
        if excess <= self.problem.negligible:
            return 0.0
        if not self.objective * self.lower_bound > 0:
            return math.inf
        return excess / min(abs(self.objective), abs(self.lower_bound))

    @property
    def summary(self) -> str:
        count = f"{self.iterations} iteration{'' if self.iterations == 1 else 's'}"
        return _SENTENCES[self.status].format(count=count)


@dataclass(frozen=True, eq=False)
class SSALResult(Result):
    """A `Result` that keeps SSAL's own work apart from what refinement added.

    `last` is the final iterate. `unrefined_x` is the best point on its support, or, if `repaired`,
    on a nearby support because that one has no feasible point. `history` is empty unless asked for.
    """

    settings: Settings = field(repr=False)
    last: Iterate = field(repr=False)
    unrefined_x: Any = field(repr=False)
    unrefined_objective: float
    repaired: bool
    history: tuple[Iterate, ...] = field(repr=False)
