"""One portfolio problem at every target return. Only the floor of one row depends on the target."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ssal.inputs import Indices, Vector
from ssal.problems.base import TOLERANCE
from ssal.problems.portfolio.problem import Portfolio
from ssal.problems.portfolio.program import SLACK, Program

TARGET_ROW = 1  # after the budget
RESOLUTION = 100 * SLACK  # of the largest mean: solves tell targets apart only well beyond their slack
EXACT_TOLERANCE = 1e-6  # of the variance, as for a proof at one target
CAP_TOLERANCE = 1e-4  # where the cap on specific risk binds, so that arcs are only chords of the true path


@dataclass(frozen=True, eq=False)
class Family:
    problem: Portfolio  # without a target
    reference: float  # a target on the curve, at which the rows are well scaled

    @cached_property
    def program(self) -> Program:
        return self.problem.replace(min_return=self.reference).program

    @cached_property
    def scale(self) -> float:
        """The return that makes one unit of the target's row."""
        return self.problem.formulation.target.scale * self.problem.unit

    @cached_property
    def resolution(self) -> float:
        return RESOLUTION * self.scale

    @property
    def overreach(self) -> float:
        """A portfolio that earns this much less than a target still passes its check with room to spare."""
        return 0.3 * TOLERANCE * self.scale

    @property
    def far(self) -> float:
        """More than the returns of any two portfolios differ by, short of absurd leverage."""
        return 1e4 * self.scale

    @property
    def tolerance(self) -> float:
        return EXACT_TOLERANCE if self.program.cap is None else CAP_TOLERANCE

    def floors(self, floors: Vector, target: float) -> Vector:
        """The floors that the program, or any of its cuts into pieces, has at another target."""
        floors = floors.copy()
        floors[TARGET_ROW] += (target - self.reference) / self.scale
        return floors

    def program_at(self, target: float) -> Program:
        return dataclasses.replace(self.program, floors=self.floors(self.program.floors, target))

    def point(self, assets: Indices, weights: Vector) -> Vector:
        x = np.zeros(self.problem.n)
        x[assets] = weights
        return x
