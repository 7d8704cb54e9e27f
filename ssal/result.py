"""What the solvers return."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

import numpy as np

from ssal.inputs import Indices, Vector
from ssal.method import Iterate
from ssal.problems.base import Candidate, Problem
from ssal.settings import Settings

PROVEN_GAP = 1e-6  # the default of mixed-integer solvers is a hundred times this


class Status(StrEnum):
    """Why a solver stopped. The answer is feasible in every case."""

    CONVERGED = "converged"
    CYCLING = "cycling"
    ITERATION_LIMIT = "iteration limit"
    OPTIMAL = "optimal"
    TIME_LIMIT = "time limit"


class Stage(StrEnum):
    """The part of `solve` that found a point."""

    RESOLVE = "re-solve"  # SSAL's last support, solved exactly
    REPAIR = "repair"  # a support near it, since it has no feasible point
    EARLIER = "earlier support"  # one that SSAL passed through
    SWAP = "swap"  # one or more adds, drops and swaps
    RESTART = "restart"  # the same from another start
    PROOF = "branch and bound"


@dataclass(frozen=True, eq=False)
class Step:
    """A feasible point on the way to the answer. `left` and `entered` compare it with the step before."""

    stage: Stage
    support: Indices
    values: Vector
    objective: float
    left: Indices
    entered: Indices

    @classmethod
    def after(cls, previous: Step | None, stage: Stage, candidate: Candidate) -> Step:
        nonzero = candidate.values != 0
        support = candidate.support[nonzero]
        before, now = set((support if previous is None else previous.support).tolist()), set(support.tolist())
        left, entered = (np.array(sorted(change), dtype=np.intp) for change in (before - now, now - before))
        return cls(stage, support, candidate.values[nonzero], candidate.objective, left, entered)

    def point(self, n: int) -> Vector:
        return Candidate(self.support, self.values, self.objective).point(n)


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

    No feasible point has an objective below `lower_bound`. `steps` are the ever better feasible points
    that led to `x`, which is the last of them.
    """

    problem: Problem = field(repr=False)
    x: Any = field(repr=False)
    objective: float
    status: Status
    iterations: int
    seconds: float
    lower_bound: float
    steps: tuple[Step, ...] = field(default=(), repr=False, kw_only=True)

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
    def proven(self) -> bool:
        """Whether the answer is proven optimal."""
        return self.status is Status.OPTIMAL or self.gap <= PROVEN_GAP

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
