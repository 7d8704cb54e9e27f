"""What a portfolio is for. Each goal comes down to one `Portfolio`, whose optimum reaches it."""

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ssal import (
    Candidate,
    Fix,
    InfeasibleError,
    InputError,
    Portfolio,
    Result,
    SSALResult,
    Stage,
    Step,
    solve,
)
from ssal.inputs import as_number
from ssal.market.estimates import Market
from ssal.problems.portfolio.wording import percent, rounded
from ssal.solver import verified_point
from ssal.studies import frontier
from ssal.studies.tracking import tracking_problem

GOALS = {
    "target": "Least risk at a target",
    "least-risk": "Least risk outright",
    "sharpe": "Best Sharpe ratio",
    "most-return": "Most return for a risk",
    "track": "Track an index",
}
ON_THE_FRONTIER = ("sharpe", "most-return")
_SAME = 1e-9  # of a variance: two solves of one support differ by less
_SLIGHTLY = 1e-4  # a year: a Sharpe ratio needs some return above the rate
_BELOW = 1e-12  # of the largest mean: at the very top of a frontier the feasible set is a single point


@dataclass(frozen=True, eq=False)
class Aim:
    """The problem that a goal comes down to.

    If its target return was read off the frontier, `weights` are the frontier's there, and `proven` tells
    whether no other target can serve the goal better.
    """

    problem: Portfolio
    weights: Any = None
    proven: bool = True

    def no_worse(self, result: SSALResult) -> SSALResult:
        """`result`, or the frontier's portfolio if that is less risky: a cap on risk may depend on it."""
        problem = self.problem
        if self.weights is None or result.objective <= (risk := problem.objective(self.weights)) * (
            1 + _SAME
        ):
            return result
        x = problem.as_point(self.weights)
        best = Candidate(x.nonzero()[0], x[x != 0], risk)
        return replace(
            result,
            x=problem.labelled(verified_point(problem, best)),
            objective=risk,
            lower_bound=min(result.lower_bound, risk),
            steps=(*result.steps, Step.after(result.steps[-1], Stage.RESTART, best)),
        )

    def solve(self) -> Result:
        return self.no_worse(solve(self.problem))


@dataclass(frozen=True)
class Goal:
    """One of `GOALS`. Its figures are annual fractions.

    target      the least return, net of trading costs: needed by "target", and optional for "track"
    volatility  the most risk, for "most-return"
    risk_free   for "sharpe"
    """

    kind: str = "least-risk"
    _: KW_ONLY
    target: float | None = None
    volatility: float | None = None
    risk_free: float = 0.0

    def __post_init__(self) -> None:
        if self.kind not in GOALS:
            raise InputError(f"The goal is {self.kind!r}; choose one of {', '.join(GOALS)}.")
        for name, needs, takes in (("target", "target", "track"), ("volatility", "most-return", "")):
            if (value := getattr(self, name)) is None and self.kind == needs:
                raise InputError(f"The goal {self.kind!r} needs a {name}, such as 0.15 for 15% a year.")
            if value is not None and self.kind not in (needs, takes):
                raise InputError(
                    f"The goal {self.kind!r} takes no {name}: leave it out, or choose {needs!r}."
                )
            if value is not None:
                as_number(name, value, 0 if name == "volatility" else -math.inf)
        as_number("risk_free", self.risk_free)

    def solve(self, market: Market, index: pd.Series | None = None, **limits: Any) -> Result:
        """The portfolio that reaches the goal within `limits`, which are those of `stated`."""
        return self.aim(self.stated(market, index, **limits), market.periods_per_year).solve()

    def stated(
        self, market: Market, index: pd.Series | None = None, *, horizon: float | None = None, **limits: Any
    ) -> Portfolio:
        """The problem as far as it is known without solving, feasible or not.

        index    the benchmark's returns, from `index_returns`
        horizon  the periods over which `trading_cost`, paid once, is spread; by default a year
        limits   arguments of `Portfolio`
        """
        if "min_return" in limits:
            raise InputError(
                "A goal sets min_return itself: use Goal('target', target=...), which is annual."
            )
        if self.target is not None:
            limits["min_return"] = self.target / market.periods_per_year
        if (cost := limits.get("trading_cost")) is not None:
            cost = pd.Series(cost) if isinstance(cost, dict) else cost
            limits["trading_cost"] = np.divide(cost, horizon or market.periods_per_year)
        if self.kind != "track":
            return Portfolio(market.mean, market.risk, **limits)
        if index is None:
            raise InputError("Tracking needs an index: choose a benchmark.")
        return tracking_problem(market, index, **limits)

    def aim(
        self,
        stated: Portfolio,
        periods_per_year: int,
        *,
        prove_until: float = -math.inf,
        on_step: Callable[[], object] = lambda: None,
    ) -> Aim:
        """Refuse `stated` in annual figures, or give it the target return at which the goal is reached.

        prove_until  a reading of `time.perf_counter`, up to which the proof of a frontier goes on
        on_step      called while a frontier is traced; raise in it to abandon the work
        """
        check_feasible(stated, periods_per_year)
        if self.kind not in ON_THE_FRONTIER:
            return Aim(stated)
        effort: dict[str, Any] = {"prove_until": prove_until, "on_step": on_step}
        try:
            if self.volatility is None:
                pick = frontier.best_sharpe(stated, self.risk_free / periods_per_year, **effort)
            else:
                pick = frontier.at_volatility(stated, self.volatility / math.sqrt(periods_per_year), **effort)
        except InfeasibleError as error:
            raise self._out_of_reach(stated, periods_per_year, error.proven) from None
        floor = stated.net_return(pick.result.x) - _BELOW * np.abs(stated.mean).max() * stated.unit
        return Aim(stated.replace(min_return=floor), pick.result.x, pick.proven)

    def _out_of_reach(self, stated: Portfolio, periods: int, proven: bool) -> InfeasibleError:
        if self.volatility is not None:
            least = rounded(math.sqrt(solve(stated).objective * periods), up=True, digits=4)
            fix = Fix(f"Raise the volatility to {percent(least)}", "volatility", least)
            reason = f"A volatility of {100 * self.volatility:.4g}% a year is too little for these limits"
            return InfeasibleError(f"{reason}: raise it to {percent(least)}.", proven, [fix])
        best = stated.best_return() * periods
        reason = f"No portfolio beats the risk-free rate, and none earns more than {best:.2%} a year"
        if stated.budget <= 0:
            return InfeasibleError(f"{reason}: ease a limit.", proven)
        rate = rounded(best / stated.budget - _SLIGHTLY, up=False)
        fix = Fix(f"Lower the risk-free rate to {percent(rate)}", "risk_free", rate)
        return InfeasibleError(f"{reason}: lower the rate to {percent(rate)}.", proven, [fix])


def sharpe_ratio(problem: Portfolio, x: Any, periods_per_year: int, risk_free: float = 0.0) -> float:
    """Annual, net of costs. The risk-free rate is owed on the budget, so not by a neutral book."""
    excess = problem.net_return(x) * periods_per_year - risk_free * problem.budget
    volatility = math.sqrt(max(problem.objective(x), 0) * periods_per_year)
    return excess / volatility if volatility else math.nan


def check_feasible(problem: Portfolio, periods_per_year: int) -> None:
    """As `problem.check_feasible`, with returns and risks told a year. A fix's value stays per period."""
    try:
        problem.check_feasible()
    except InfeasibleError as error:
        if not any(fix.argument in ("min_return", "max_specific_risk") for fix in error.fixes):
            raise
        raise _annual(error, problem, periods_per_year) from None


def _annual(error: InfeasibleError, problem: Portfolio, periods: int) -> InfeasibleError:
    fixes, reason = [], ""
    for fix in error.fixes:
        if fix.argument == "min_return":
            best = rounded(fix.value * periods, up=False, digits=4)
            net = " after trading costs" if np.any(problem.trading_cost) else ""
            asked = (problem.min_return or 0) * periods
            reason = f"The target is {asked:.2%} a year, but these limits allow at most {percent(best)}{net}"
            fix = Fix(f"Lower the target to {percent(best)}", fix.argument, best / periods)
        elif fix.argument == "max_specific_risk":
            least = rounded(math.sqrt(fix.value * periods), up=True, digits=4)
            asked = math.sqrt((problem.max_specific_risk or 0) * periods)
            reason = f"A specific risk of {100 * asked:.4g}% a year is too little for these limits"
            fix = Fix(f"Raise the cap on specific risk to {percent(least)}", fix.argument, least**2 / periods)
        fixes.append(fix)
    preface = "No single change is enough. " * error.reason.startswith("No single change")
    advice = ", or ".join(fix.label[0].lower() + fix.label[1:] for fix in fixes)
    return InfeasibleError(f"{preface}{reason}: {advice}.", error.proven, fixes)
