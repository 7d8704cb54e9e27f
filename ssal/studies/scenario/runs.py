"""A portfolio run and a signal run: from values to a problem, settings and a snippet."""

import math
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, Self

from ssal import InfeasibleError, InputError, Portfolio, Settings, SparseRecovery
from ssal.market.estimates import Market
from ssal.problems.base import Problem
from ssal.signals import Measurement, synthetic_measurement
from ssal.studies.scenario.limits import ExtraLimits, check_specific_cap
from ssal.studies.scenario.market import BundledMarket, MarketSource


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


@dataclass(frozen=True)
class PortfolioScenario:
    """`a` and `b` are percent of the budget, and `target` is percent a year."""

    market: MarketSource = field(default_factory=BundledMarket)
    K: int = 5
    a: float = 5.0
    b: float = 40.0
    target: float = 18.0
    solver: SolverChoice = SolverChoice(rho=0.2, omega=0.3, growth=1.05, tol=1e-6)
    extra: ExtraLimits = field(default_factory=ExtraLimits)

    def _limits(self, market: Market) -> dict[str, Any]:
        per_period = self.target / 100 / market.periods_per_year
        return {"K": self.K, **self.extra.keywords(market, self.a, self.b), "min_return": per_period}

    def stated_problem(self, market: Market | None = None) -> Portfolio:
        """The problem per period, feasible or not, on the scenario's own market or on other estimates."""
        if self.a > self.b:
            raise InputError(
                f"The smallest holding, {self.a:g}%, is above the largest, {self.b:g}%: lower a or raise b."
            )
        market = market or self.market.load()
        return Portfolio(market.mean, market.risk, **self._limits(market))

    def problem(self) -> Portfolio:
        """The problem per period. Refusals that would be worded per period are made here, in percent."""
        problem, periods = self.stated_problem(), self.market.load().periods_per_year
        best = 100 * periods * problem.best_return()
        if self.target > best + 1e-9:
            raise InfeasibleError(
                f"No portfolio within these limits returns {self.target:g}% a year: lower the target to "
                f"{math.floor(100 * best) / 100:g}%, or ease the limits."
            )
        check_specific_cap(problem, periods)
        return problem

    def eased(self) -> Self:
        """With b and the target changed where the market has too few assets or too little return for them."""
        market = self.market.load()
        n = len(market.mean)
        eased = replace(self, b=float(min(math.ceil(150 / n), 100))) if n * self.b < 100 else self
        annual = 100 * market.periods_per_year
        best = annual * eased.stated_problem().best_return()
        if self.target <= best:
            return eased
        halfway = (best + min(annual * market.mean.median(), best)) / 2
        return replace(eased, target=math.floor(10 * halfway) / 10)

    def snippet(self) -> str:
        limits = ", ".join(f"{name}={value!r}" for name, value in self._limits(self.market.load()).items())
        setup = f"{self.market.code()}\nproblem = ssal.Portfolio(mean, risk, {limits})"
        return _snippet(setup, self.solver.settings(self.stated_problem()), "result.x[result.x != 0]")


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
    solver: SolverChoice = SolverChoice(omega=0.5, tol=1e-6)

    def _recipe(self) -> tuple[int, int, int, float, int, str]:
        return self.p, self.n, self.sparsity, self.noise, self.seed, self.sensing

    def measurement(self) -> Measurement:
        return _measurement(*self._recipe())

    def without_solver(self) -> Self:
        """A key for whatever does not depend on SSAL's settings."""
        return replace(self, solver=SolverChoice())

    def problem(self) -> SparseRecovery:
        return _recovery(self.without_solver())

    def snippet(self) -> str:
        setup = (
            "from ssal.signals import synthetic_measurement\n\n"
            f"measurement = synthetic_measurement(p={self.p}, n={self.n}, sparsity={self.sparsity}, "
            f"noise={self.noise!r}, seed={self.seed}, kind={self.sensing!r})\n"
            f"problem = measurement.problem(K={self.K}, a={self.a!r}, b={self.b!r})"
        )
        return _snippet(setup, self.solver.settings(self.problem()), '"MSE", measurement.mse(result.x)')


# Few entries: at the largest size on the page, a matrix takes 32 MB.
_measurement = lru_cache(maxsize=4)(synthetic_measurement)


@lru_cache(maxsize=4)
def _recovery(scenario: SignalScenario) -> SparseRecovery:
    return scenario.measurement().problem(scenario.K, scenario.a, scenario.b)


def _snippet(setup: str, settings: Settings, shown: str) -> str:
    return (
        f"import ssal\n{setup}\nsettings = ssal.{settings!r}\n"
        f"result = ssal.solve(problem, settings)\nprint(result.summary)\nprint({shown})\n"
    )
