"""SSAL's settings as the controls state them, for any problem."""

from dataclasses import dataclass
from typing import Self

from ssal import Settings
from ssal.problems.base import Problem


@dataclass(frozen=True)
class SolverChoice:
    """`Settings` for any problem. With `rho_unit="data"`, ρ is a multiple of the problem's `rho_scale`."""

    rho: float = 1.0
    rho_unit: str = "data"
    omega: float = 1.0
    growth: float = 1.0
    tol: float = 1e-4
    max_iter: int = 500
    start: str = "zero"
    start_seed: int = 0

    def settings(self, problem: Problem) -> Settings:
        rho = self.rho * (problem.rho_scale if self.rho_unit == "data" else 1)
        return Settings(rho, self.omega, self.tol, self.max_iter, self.start, self.growth, self.start_seed)

    @classmethod
    def paper(cls, problem: Problem) -> Self:
        s = Settings.paper(problem)
        return cls(s.rho, "absolute", s.omega, s.growth, s.tol, s.max_iter, s.start, s.seed)

    @classmethod
    def tuned(cls, problem: Problem) -> Self:
        s = Settings.tuned(problem)
        rho = float(f"{s.rho / problem.rho_scale:.12g}")
        return cls(rho, "data", s.omega, s.growth, s.tol, s.max_iter, s.start, s.seed)
