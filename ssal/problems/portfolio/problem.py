"""The portfolio problem as its user states it."""

from __future__ import annotations

import warnings
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from ssal.errors import InputError, InputWarning
from ssal.inputs import Vector, aligned, as_array, as_number, labels_of
from ssal.problems.base import Check
from ssal.problems.portfolio import arguments, limits
from ssal.problems.portfolio.arguments import Benchmark
from ssal.problems.portfolio.conflicts import explained
from ssal.problems.portfolio.counting import refuse_by_counting
from ssal.problems.portfolio.formulation import Formulation
from ssal.problems.portfolio.linear import furthest
from ssal.problems.portfolio.risk import MAX_DENSE_ASSETS, FactorModel, Risk, as_risk
from ssal.problems.portfolio.solvable import SolvablePortfolio
from ssal.sparse_set import SparseSet


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Portfolio(SolvablePortfolio):
    """min x'Cx  s.t.  Σx = budget,  mean'x ≥ min_return,  at most K holdings, each in [a, b].

    mean, risk         per period; `risk` is the covariance C, as a matrix or a `FactorModel`
    a, b               numbers, or one per asset; a negative `a` allows short sales
    max_specific_risk  a cap on Σ d_i x_i², for a `FactorModel`
    sectors            each asset's sector
    sector_limits      {sector: (floor, cap)} on its total weight; None leaves an end open
    must_hold, exclude assets, by label if the inputs have labels, else by position
    min_holdings       the least count; with K, "exactly K"
    budget             Σx: 0 is market-neutral. For a portfolio in money, give the other limits in money too
    max_gross          a cap on Σ|x|
    linear_limits      {name: (coefficients, floor, cap)} on coefficients'x
    current            today's weights; with labels, what is not held may be left out
    max_turnover       a cap on Σ|x − current|
    trading_cost       a number, or one per asset: `min_return` is net of trading_cost'|x − current|
    benchmark          set by `Portfolio.tracking`

    `notes` repeats any warning about the inputs.
    """

    mean: Vector
    risk: Risk
    K: int
    a: Vector
    b: Vector
    min_return: float | None
    max_specific_risk: float | None
    sectors: Any
    sector_limits: Mapping[Hashable, tuple[float | None, float | None]]
    must_hold: tuple[Any, ...]
    exclude: tuple[Any, ...]
    min_holdings: int
    budget: float
    max_gross: float | None
    linear_limits: Mapping[Hashable, tuple[Vector, float | None, float | None]]
    current: Vector | None
    max_turnover: float | None
    trading_cost: Vector | float
    benchmark: Benchmark | None
    labels: pd.Index | None

    def __init__(
        self,
        mean: Any,
        risk: Any,
        K: int,
        a: Any = 0.0,
        b: Any = 1.0,
        min_return: float | None = None,
        max_specific_risk: float | None = None,
        *,
        sectors: Any = None,
        sector_limits: Mapping[Any, tuple[float | None, float | None]] | None = None,
        must_hold: Iterable[Any] = (),
        exclude: Iterable[Any] = (),
        min_holdings: int = 0,
        budget: float = 1.0,
        max_gross: float | None = None,
        linear_limits: Mapping[Any, tuple[Any, float | None, float | None]] | None = None,
        current: Any = None,
        max_turnover: float | None = None,
        trading_cost: Any = 0.0,
        benchmark: Benchmark | None = None,
        labels: pd.Index | None = None,
    ) -> None:
        labels = labels_of(labels, mean, risk, getattr(risk, "labels", None))
        mean = as_array("mean", aligned("mean", mean, labels), (None,))
        if not (n := len(mean)):
            raise InputError("mean is empty: give at least one asset.")
        if not isinstance(benchmark, Benchmark | None):
            raise InputError("To track an index, call Portfolio.tracking(returns, benchmark, K, a, b).")
        risk, given, budget = (
            as_risk(risk, n, labels),
            SparseSet.checked(n, K, a, b, labels),
            as_number("budget", budget),
        )
        must_hold, exclude = (_as_tuple(assets) for assets in (must_hold, exclude))
        Y = arguments.holding_limits(
            given, must_hold, exclude, arguments.least_count(min_holdings, budget), labels
        )
        vars(self).update(
            mean=mean, risk=risk, K=int(K), a=given.a, b=given.b, Y=Y, labels=labels, benchmark=benchmark,
            must_hold=must_hold, exclude=exclude, min_holdings=int(min_holdings), budget=budget,
            min_return=_optional("min_return", min_return, -np.inf),
            max_specific_risk=_optional("max_specific_risk", max_specific_risk),
            max_gross=_optional("max_gross", max_gross),
            max_turnover=_optional("max_turnover", max_turnover),
            sectors=arguments.sector_column(n, sectors, labels),
            sector_limits=dict(sector_limits or {}),
            linear_limits=arguments.linear_table(n, linear_limits, labels),
            current=None if current is None else arguments.current_weights(n, current, labels),
            trading_cost=arguments.trading_costs(n, trading_cost, labels),
        )  # fmt: skip
        vars(self).update(formulation=self._formulated())
        if (
            hint := arguments.percent_hint(Y, budget)
        ) and Y.a.max() <= 1:  # a larger a is refused, with the hint
            warnings.warn(hint, InputWarning, stacklevel=2)

    @classmethod
    def tracking(
        cls, returns: Any, benchmark: Any, K: int, a: Any = 0.0, b: Any = 1.0, **limits: Any
    ) -> Self:
        """The least mean of (returns @ x − benchmark)². `returns` has a row for each period."""
        table, index = arguments.paired_returns(returns, benchmark)
        (periods, n), risk = table.shape, None
        if n > MAX_DENSE_ASSETS:
            risk = FactorModel(table.T, np.eye(periods) / periods, np.zeros(n))
        moments = Benchmark(index @ table / periods, float(index @ index / periods))
        limits.setdefault("labels", returns.columns if isinstance(returns, pd.DataFrame) else None)
        return cls(
            table.mean(axis=0), risk or table.T @ table / periods, K, a, b, benchmark=moments, **limits
        )

    def __repr__(self) -> str:
        goal = "tracking, " if self.benchmark else ""
        return f"Portfolio({self.n} assets, {goal}K={self.K}, min_return={self.min_return})"

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(filter(None, [self.risk.note, arguments.percent_hint(self.Y, self.budget)]))

    def net_return(self, x: Any) -> float:
        """The mean return of `x`, less the cost of trading to it."""
        return self.formulation.target.value(self.as_point(x))

    def best_return(self) -> float:
        """The highest net return within the other limits. The cap on specific risk is left out."""
        whole, target = self.formulation, self.formulation.target
        others = whole if self.min_return is None else self.replace(min_return=None).formulation
        refuse_by_counting(others)
        x, proven = furthest(others.within(others.limits), target.row(1, 0.0))
        if x is None:
            raise explained(others, proven)
        return target.value(x * whole.unit)

    def convex_checks(self, x: Vector) -> list[Check]:
        whole = self.formulation
        checks = [limit.check(x) for limit in (whole.budget, *whole.limits, whole.cap) if limit]
        if wanted := int(self.Y.required.sum()):
            held = np.count_nonzero(x[self.Y.required])
            checks.append(Check("Must hold", f"{held} of {wanted} held", bool(held == wanted)))
        return checks

    def _formulated(self) -> Formulation:
        """Each argument that limits the portfolio, as a `Limit`."""
        unit, none = arguments.typical_size(self.Y, self.budget, self.max_gross), np.zeros(self.n)
        if self.current is None and (self.max_turnover is not None or np.any(self.trading_cost)):
            needy = "trading_cost" if self.max_turnover is None else "max_turnover"
            raise InputError(f"{needy} needs today's weights: pass current, which is all zeros from cash.")
        today = 0.0 if self.current is None else self.current
        floor = -np.inf if self.min_return is None else self.min_return
        target = limits.MinReturn(
            name="Return", coefficients=self.mean, floor=floor, spread=-self.trading_cost, centre=today,
            budget=self.budget, unit=unit,
        )  # fmt: skip
        stated: list[limits.Limit] = [target]
        for kind, name, cap, centre in (
            (limits.Turnover, "Turnover", self.max_turnover, today),
            (limits.GrossExposure, "Gross exposure", self.max_gross, 0.0),
        ):
            if cap is not None:
                stated.append(
                    kind(name=name, coefficients=none, cap=cap, spread=1.0, centre=centre, unit=unit)
                )
        for sector, pair in self.sector_limits.items():
            members = arguments.sector_members(self.sectors, sector, pair) * 1.0
            stated.append(limits.SectorLimit.of(sector, members, self.sector_limits, unit))
        for column, (values, _, _) in self.linear_limits.items():
            stated.append(limits.LinearLimit.of(column, values, self.linear_limits, unit))
        budget = limits.Budget(
            name="Budget", coefficients=none + 1, floor=self.budget, cap=self.budget, unit=unit
        )
        binding = tuple(limit for limit in stated if limit.rows)
        return Formulation(self.risk, self.Y, budget, target, binding, self._risk_cap(unit), self.benchmark)

    def _risk_cap(self, unit: float) -> limits.SpecificRiskCap | None:
        if self.max_specific_risk is None:
            return None
        if not isinstance(self.risk, FactorModel):
            raise InputError("max_specific_risk needs specific variances: pass risk as a FactorModel.")
        typical = self.max_specific_risk or float(self.risk.variances.mean() or 1.0) * unit**2
        return limits.SpecificRiskCap(self.risk.specific_variance, self.max_specific_risk, typical)


def _optional(name: str, value: Any, low: float = 0.0) -> float | None:
    return None if value is None else as_number(name, value, low)


def _as_tuple(assets: Any) -> tuple[Any, ...]:
    if assets is None:
        return ()
    return (assets,) if np.isscalar(assets) else tuple(assets)
