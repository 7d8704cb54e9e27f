"""A recovery from a visitor's tables, as plain values."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from pages.applications.scenario import ScaledChoice, Table
from pages.runs.snippets import solving, unpack, use
from ssal import Fix, SparseRecovery
from ssal.inputs import Vector
from ssal.studies.examples.own_signal import (
    as_signal,
    example,
    given,
    measured,
)


def example_table(name: str) -> Table:
    return Table.of(example(name), use(example)(name))


@dataclass(frozen=True)
class OwnScenario:
    """`tables` holds a signal, or A and the observations. `a` and `b` apply when `values` is "bounded"."""

    tables: tuple[Table, ...]
    share: int = 45
    sensing: str = "orthonormal"
    noise: float = 1.0
    seed: int = 0
    K: int = 10
    values: str = "signed"
    a: float = 0.0
    b: float = 10.0
    solver: ScaledChoice = ScaledChoice(rho=0.5, omega=0.5, growth=1.02, max_iter=300)  # noqa: RUF009

    @property
    def truth(self) -> Vector | None:
        return as_signal(self.tables[0].frame) if len(self.tables) == 1 else None

    def _bounds(self) -> tuple[float, float]:
        return {"signed": (-np.inf, np.inf), "nonnegative": (0.0, np.inf)}.get(self.values, (self.a, self.b))

    def _recipe(self) -> tuple[int, str, float, int]:
        return self.share, self.sensing, self.noise, self.seed

    def problem(self) -> SparseRecovery:
        first, *rest = (table.frame for table in self.tables)
        A, observations = given(first, *rest) if rest else measured(first, *self._recipe())
        return SparseRecovery(A, observations, self.K, *self._bounds())

    def fixes(self, _: Exception) -> list[Fix]:
        a, b = self._bounds()
        return [Fix(f"Raise b to {a:g}", "b", a), Fix(f"Lower a to {b:g}", "a", b)] if a > b else []

    def changed(self, field: str, value: Any) -> Self:
        return replace(self, **{field: value})

    def snippet(self) -> str:
        first, *rest = (table.code for table in self.tables)
        system = use(given)(first, *rest) if rest else use(measured)(first, *self._recipe())
        a, b = self._bounds()
        problem = use(SparseRecovery)(*unpack(system, "A", "observations"), K=self.K, a=a, b=b)
        return solving(problem, self.solver.settings(self.problem()), lambda result: result.objective)
