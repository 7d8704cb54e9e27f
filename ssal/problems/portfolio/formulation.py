"""A portfolio's limits and risk, and the program that any choice of those limits makes."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from ssal.problems.portfolio.arguments import Benchmark
from ssal.problems.portfolio.limits import Budget, Limit, MinReturn, SpecificRiskCap
from ssal.problems.portfolio.program import Program
from ssal.problems.portfolio.risk import Risk
from ssal.sparse_set import SparseSet


@dataclass(frozen=True, eq=False)
class Formulation:
    """A program's weights are in units of `unit`, and its objective is the portfolio's own."""

    risk: Risk
    Y: SparseSet
    budget: Budget
    target: MinReturn  # among the limits only if it has a floor
    limits: tuple[Limit, ...]
    cap: SpecificRiskCap | None
    benchmark: Benchmark | None

    @property
    def unit(self) -> float:
        return self.budget.unit

    @cached_property
    def program(self) -> Program:
        return self.within(self.limits, capped=True)

    def within(self, limits: Iterable[Limit], *, capped: bool = False) -> Program:
        rows = [row for limit in (self.budget, *limits) for row in limit.rows]
        risk, Y = self._scaled
        return Program.of(
            risk,
            rows,
            Y,
            cap=self.cap.cap if capped and self.cap else None,
            linear=self.benchmark and -2 * self.unit * self.benchmark.cross,
            constant=self.benchmark.square if self.benchmark else 0.0,
        )

    @cached_property
    def _scaled(self) -> tuple[Risk, SparseSet]:
        if self.unit == 1:
            return self.risk, self.Y
        Y = dataclasses.replace(self.Y, a=self.Y.a / self.unit, b=self.Y.b / self.unit)
        return self.risk.scaled(self.unit**2), Y
