"""A signal run as plain values: from them to a problem, settings and a snippet."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, Self

from pages.runs.snippets import let, solving, use
from pages.runs.solver_choice import SolverChoice
from ssal import Fix, SparseRecovery
from ssal.signals import Measurement, synthetic_measurement


@dataclass(frozen=True)
class SignalScenario:
    """`sparsity` spikes among n entries, seen through p measurements; `noise` is a standard deviation."""

    n: int = 256
    p: int = 96
    sparsity: int = 20
    noise: float = 0.01
    seed: int = 2
    sensing: str = "orthonormal"
    K: int = 20
    a: float = 1e-5
    b: float = 10.0
    solver: SolverChoice = SolverChoice(omega=0.5, tol=1e-6)  # noqa: RUF009

    def _recipe(self) -> tuple[int, int, int, float, int, str]:
        return self.p, self.n, self.sparsity, self.noise, self.seed, self.sensing

    def measurement(self) -> Measurement:
        return _measurement(*self._recipe())

    def without_solver(self) -> Self:
        """A key for whatever does not depend on SSAL's settings."""
        return replace(self, solver=SolverChoice())

    def problem(self) -> SparseRecovery:
        return _recovery(self.without_solver())

    def fixes(self, _: Exception) -> list[Fix]:
        fixes = []
        if self.a > self.b:
            fixes += [Fix(f"Raise b to {self.a:g}", "b", self.a), Fix(f"Lower a to {self.b:g}", "a", self.b)]
        for field, words in ("sparsity", "the true spikes"), ("p", "p"):
            if (count := getattr(self, field)) > self.n:
                fixes += [
                    Fix(f"Raise n to {count}", "n", count),
                    Fix(f"Lower {words} to {self.n}", field, self.n),
                ]
        return fixes

    def changed(self, field: str, value: Any) -> Self:
        return replace(self, **{field: value})

    def snippet(self) -> str:
        recipe = use(synthetic_measurement)(
            p=self.p, n=self.n, sparsity=self.sparsity, noise=self.noise, seed=self.seed, kind=self.sensing
        )
        measurement = let("measurement", recipe)
        problem = measurement.problem(K=self.K, a=self.a, b=self.b)
        settings = self.solver.settings(self.problem())
        return solving(problem, settings, lambda result: ("MSE", measurement.mse(result.x)))


# Few entries: at the largest size on the page, a matrix takes 32 MB.
_measurement = lru_cache(maxsize=4)(synthetic_measurement)


@lru_cache(maxsize=4)
def _recovery(scenario: SignalScenario) -> SparseRecovery:
    return scenario.measurement().problem(scenario.K, scenario.a, scenario.b)
