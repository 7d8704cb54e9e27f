"""A portfolio run as plain values, in the units on screen."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, Self

from pages.market.sources import BundledMarket, MarketSource, PriceMarket, market_code
from pages.portfolio.account import Account
from pages.portfolio.benchmark import BUNDLED, Benchmark
from pages.portfolio.fixes import crossed_bounds, on_screen, reworded
from pages.portfolio.limits import ExtraLimits
from pages.runs.snippets import Code, let, nonzeros, solving, use
from pages.runs.solver_choice import SolverChoice
from ssal import Fix, InfeasibleError, InputError, Portfolio
from ssal.market.estimates import Market
from ssal.studies.goals import ON_THE_FRONTIER, Aim, Goal
from ssal.studies.tracking import index_returns

_SLOW = SolverChoice(rho=0.2, omega=0.3, growth=1.05, tol=1e-6)
_AIMS_KEPT = 4


@dataclass(frozen=True)
class PortfolioScenario:
    """`a` and `b` are percent of the budget; `target`, `volatility` and `risk_free` are percent a year.

    `aims` keeps the problems that are slow to pose. Copies share it, so that moving ρ poses nothing again.
    """

    market: MarketSource = field(default_factory=BundledMarket)
    K: int = 5
    a: float = 5.0
    b: float = 40.0
    target: float = 18.0
    solver: SolverChoice = _SLOW
    extra: ExtraLimits = field(default_factory=ExtraLimits)
    goal: str = "target"
    volatility: float = 20.0
    risk_free: float = 0.0
    benchmark: Benchmark = field(default_factory=Benchmark)
    account: Account = field(default_factory=Account)
    aims: dict[Any, Aim] = field(default_factory=dict, compare=False, repr=False)

    def without_solver(self) -> Self:
        """Equal for scenarios that pose the same problem."""
        return replace(self, solver=_SLOW, aims={})

    def _figures(self) -> dict[str, float]:
        name = {"target": "target", "most-return": "volatility", "sharpe": "risk_free"}.get(self.goal)
        return {name: getattr(self, name) / 100} if name else {}

    def stated_goal(self) -> Goal:
        return Goal(self.goal, **self._figures())

    def goal_in_words(self) -> str:
        figures = (f"{name.replace('_', '-')} {100 * value:g}%" for name, value in self._figures().items())
        return next(figures, f"tracking {self.benchmark.name}" if self.goal == "track" else "least risk")

    def goal_code(self) -> Code:
        return let("goal", use(Goal)(self.goal, **self._figures()))

    def _keywords(self, market: Market) -> dict[str, Any]:
        if self.a > self.b and not self.extra.max_short:
            raise InputError(
                f"The smallest holding, {self.a:g}%, is above the largest, {self.b:g}%: lower a or raise b."
            )
        return {"K": self.K, **self.extra.keywords(market, self.a, self.b)}

    def history_limits(self) -> dict[str, Any]:
        """For a test on the past, which knows nothing of today's holdings and is told the sectors apart."""
        return {key: value for key, value in self._keywords(self.market.load()).items() if key != "sectors"}

    def _limits(self, market: Market) -> dict[str, Any]:
        limits, current = self._keywords(market), self.account.current()
        if not current:
            limits.pop("max_turnover", None)  # a first purchase is not a rebalancing
        return limits | ({"current": current} if current or "trading_cost" in limits else {})

    def stated_problem(self, market: Market | None = None) -> Portfolio:
        """The problem per period, feasible or not, on the scenario's own market or on other estimates.

        A goal on the frontier has no target return yet.
        """
        market = market or self.market.load()
        index = self.benchmark.returns(self.market) if self.goal == "track" else None
        return self.stated_goal().stated(market, index, **self._limits(market))

    def aim(self, on_step: Callable[[], object] = lambda: None) -> Aim:
        """What the goal comes down to. A refusal is in the words and units of the page."""
        if known := self.aims.get(key := self.without_solver()):
            return known
        try:
            aim = self.stated_goal().aim(
                self.stated_problem(), self.market.load().periods_per_year, on_step=on_step
            )
        except InfeasibleError as error:
            raise InfeasibleError(reworded(error.reason), error.proven, error.fixes) from None
        if self.goal in (*ON_THE_FRONTIER, "track"):
            for old in list(self.aims)[: 1 - _AIMS_KEPT]:
                self.aims.pop(old, None)
            self.aims[key] = aim
        return aim

    def problem(self) -> Portfolio:
        return self.aim().problem

    def fixes(self, error: InputError | InfeasibleError) -> list[Fix]:
        if isinstance(error, InputError):
            return crossed_bounds(self.a, self.b) + self._ways_round()
        periods = self.market.load().periods_per_year
        stated = (on_screen(fix, self.extra, periods) for fix in error.fixes)
        fixes = [fix for fix in stated if fix and self.changed(fix.argument, fix.value) != self]
        if self.extra.budget is not None and self.extra.budget <= 0 and not self.extra.max_short:
            # Without shorts, the only neutral portfolio is the empty one.
            fixes.insert(0, Fix(f"Allow shorts up to {self.b:g}% each", "max_short", self.b))
        return fixes

    def _ways_round(self) -> list[Fix]:
        """For settings that cannot go together. Only those that work are shown."""
        fixes = []
        if self.extra.max_short and self.extra.min_holdings:
            fixes += [
                Fix("Drop the minimum count", "min_holdings", None),
                Fix("Allow no shorts", "max_short", None),
            ]
        if self.goal == "track" and not isinstance(self.market, PriceMarket):
            fixes.append(Fix("Seek the least risk", "goal", "least-risk"))
        elif self.goal == "track" and isinstance(self.market, PriceMarket):
            if self.extra.specific_cap:
                fixes.append(Fix("Remove the cap on specific risk", "specific_cap", 0.0))
            with suppress(InputError):
                if self.benchmark.choice == BUNDLED and self.market.load().periods_per_year > 52:
                    fixes.append(Fix("Use weekly returns", "frequency", "weekly"))
        return fixes

    def changed(self, field: str, value: Any) -> Self:
        if field == "frequency" and isinstance(self.market, PriceMarket):
            return replace(self, market=replace(self.market, frequency=value))
        if hasattr(self.extra, field):
            return replace(self, extra=replace(self.extra, **{field: value}))
        return replace(self, **{field: value})

    def eased(self) -> Self:
        """With b and the target changed where the market has too few assets or too little return for them."""
        market = self.market.load()
        n = len(market.mean)
        eased = replace(self, b=float(min(math.ceil(150 / n), 100))) if n * self.b < 100 else self
        if self.goal != "target":
            return eased
        annual = 100 * market.periods_per_year
        best = annual * eased.stated_problem().best_return()
        if self.target <= best:
            return eased
        halfway = (best + min(annual * market.mean.median(), best)) / 2
        return replace(eased, target=math.floor(10 * halfway) / 10)

    def snippet(self) -> str:
        stated, limits = self.stated_problem(), self._limits(self.market.load())
        settings = self.solver.settings(stated)
        if self.goal == "target" and "trading_cost" not in limits:
            problem = use(Portfolio)(*self.market.code(), **limits, min_return=stated.min_return)
            return solving(problem, settings, lambda result: nonzeros(result.x))
        goal, inputs = self.goal_code(), [market_code(self.market)]
        if self.goal == "track" and isinstance(source := self.market, PriceMarket):
            returns = use(index_returns)(self.benchmark.code(source), source.prices_code(), source.frequency)
            inputs.append(let("index", returns))
        if self.goal not in ON_THE_FRONTIER:
            return solving(goal.stated(*inputs, **limits), settings, lambda result: nonzeros(result.x))
        aim = let("aim", goal.aim(goal.stated(*inputs, **limits), inputs[0].periods_per_year))
        return solving(aim.problem, settings, lambda result: nonzeros(result.x), aim.no_worse)
