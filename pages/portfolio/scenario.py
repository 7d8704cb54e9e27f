"""A portfolio run as plain values, in the units on screen."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, Self

from pages.market.sources import BundledMarket, MarketSource
from pages.portfolio.fixes import crossed_bounds, on_screen
from pages.portfolio.limits import ExtraLimits, check_specific_cap
from pages.runs.snippets import nonzeros, solving, use
from pages.runs.solver_choice import SolverChoice
from ssal import Fix, InfeasibleError, InputError, Portfolio
from ssal.market.estimates import Market


@dataclass(frozen=True)
class PortfolioScenario:
    """`a` and `b` are percent of the budget, and `target` is percent a year."""

    market: MarketSource = field(default_factory=BundledMarket)
    K: int = 5
    a: float = 5.0
    b: float = 40.0
    target: float = 18.0
    solver: SolverChoice = SolverChoice(rho=0.2, omega=0.3, growth=1.05, tol=1e-6)  # noqa: RUF009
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
                f"{math.floor(100 * best) / 100:g}%, or ease the limits.",
                fixes=_fixes_of(problem) or [Fix("", "min_return", best / 100 / periods)],
            )
        check_specific_cap(problem, periods)
        return problem

    def fixes(self, error: InputError | InfeasibleError) -> list[Fix]:
        if isinstance(error, InputError):
            return crossed_bounds(self.a, self.b)
        periods = self.market.load().periods_per_year
        stated = (on_screen(fix, self.extra, periods) for fix in error.fixes)
        return [fix for fix in stated if fix and self.changed(fix.argument, fix.value) != self]

    def changed(self, field: str, value: Any) -> Self:
        if hasattr(self.extra, field):
            return replace(self, extra=replace(self.extra, **{field: value}))
        return replace(self, **{field: value})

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
        problem = use(Portfolio)(*self.market.code(), **self._limits(self.market.load()))
        settings = self.solver.settings(self.stated_problem())
        return solving(problem, settings, lambda result: nonzeros(result.x))


def _fixes_of(problem: Portfolio) -> tuple[Fix, ...]:
    try:
        problem.check_feasible()
    except InfeasibleError as error:
        return error.fixes
    return ()
