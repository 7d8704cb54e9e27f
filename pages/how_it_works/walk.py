"""A run in the plane, cut into the lines of the algorithm. Nothing is recomputed: it reads the iterates."""

from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from itertools import pairwise
from typing import Literal

import numpy as np

import ssal
from pages.runs.snippets import iterating
from pages.runs.trace import Trace
from ssal.inputs import Vector
from ssal.method import Iterate
from ssal.studies.examples.plane import PlaneProblem

Line = Literal["start", "y", "x", "lambda", "stop"]
TOLERANCE = 1e-4
MAX_ITERATIONS = 60


class Ending(StrEnum):
    OPTIMUM = "optimum"
    STUCK = "stuck"
    CYCLING = "cycling"
    UNFINISHED = "unfinished"


def ending(problem: PlaneProblem, status: ssal.Status, last: Iterate) -> Ending:
    if status is not ssal.Status.CONVERGED:
        return Ending.CYCLING if status is ssal.Status.CYCLING else Ending.UNFINISHED
    return (
        Ending.OPTIMUM if np.array_equal(np.flatnonzero(last.y), problem.pieces[0].support) else Ending.STUCK
    )


@dataclass(frozen=True)
class HalfStep:
    """The moment just after `line` of the iteration that leads from `before` to `after`."""

    line: Line
    before: Iterate
    after: Iterate

    @property
    def shift(self) -> Vector:
        """λ/ρ, as the y-step and the x-step see it."""
        return self.before.lam / self.after.rho

    @property
    def x(self) -> Vector:
        return (self.before if self.line == "y" else self.after).x

    @property
    def lam(self) -> Vector:
        return (self.before if self.line in ("y", "x") else self.after).lam

    @property
    def w(self) -> Vector:
        """What this iteration's y-step projects; after the λ update, what the next one will."""
        source = self.before if self.line in ("y", "x") else self.after
        return source.x - source.lam / self.after.rho


@dataclass(frozen=True)
class Walk:
    """SSAL on the `PlaneProblem`, with a constant ρ, from the point of Y nearest to (start1, start2)."""

    K: int = 1
    a: float = 1.0
    rho: float = 0.8
    omega: float = 0.5
    start1: float = 3.8
    start2: float = -0.9

    @cached_property
    def problem(self) -> PlaneProblem:
        return PlaneProblem(self.K, self.a)

    @property
    def settings(self) -> ssal.Settings:
        return ssal.Settings(self.rho, self.omega, TOLERANCE, MAX_ITERATIONS, [self.start1, self.start2])

    @cached_property
    def result(self) -> ssal.SSALResult:
        return ssal.solve(self.problem, self.settings, refine=False, history=True)

    @property
    def optimum(self) -> Vector:
        return self.problem.pieces[0].point(2)

    @property
    def ending(self) -> Ending:
        return ending(self.problem, self.result.status, self.result.last)

    def half_steps(self) -> list[HalfStep]:
        history = self.result.history
        lines: tuple[Line, ...] = ("y", "x", "lambda")
        return [
            HalfStep("start", history[0], history[0]),
            *(HalfStep(line, before, after) for before, after in pairwise(history) for line in lines),
            HalfStep("stop", history[max(len(history) - 2, 0)], history[-1]),
        ]

    def trace(self) -> Trace:
        trace = Trace()
        for it in self.result.history:
            trace.record(it)
        return trace

    def snippet(self) -> str:
        return iterating(self.problem, self.settings)


EXAMPLES = {
    "Finds the optimum": Walk(),
    "Gets stuck": Walk(rho=3.0),
    "Cycles": Walk(rho=0.25),
    "Has two non-zeros": Walk(K=2, a=1.5),
}
