"""The portfolio problem as its user states it."""

from __future__ import annotations

import dataclasses
from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ssal.errors import InputError
from ssal.exact import MipOptions, MipOutcome, refuse_if_large
from ssal.inputs import Indices, Vector, aligned, as_array, as_number, labels_of
from ssal.problems.base import TOLERANCE, Candidate, Check, Effort, Move, Problem, XStep
from ssal.problems.portfolio import guarantees, neighbours, steps
from ssal.problems.portfolio.conflicts import SectorLimit, refuse_conflicts
from ssal.problems.portfolio.feasibility import find_feasible
from ssal.problems.portfolio.limits import holding_limits, sector_table
from ssal.problems.portfolio.linear import highest_return
from ssal.problems.portfolio.program import Program
from ssal.problems.portfolio.risk import FactorModel, Risk, as_risk
from ssal.settings import Settings


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Portfolio(Problem):
    """min x'Cx  s.t.  Σx = 1,  mean'x ≥ min_return,  at most K holdings, each in [a, b].

    mean, risk         per period; `risk` is the covariance C, as a matrix or a `FactorModel`
    a, b               numbers, or one per asset; a negative `a` allows short sales
    max_specific_risk  a cap on Σ d_i x_i², for a `FactorModel`
    sectors            each asset's sector
    sector_limits      {sector: (floor, cap)} on its total weight; None leaves an end open
    must_hold, exclude assets, by label if the inputs have labels, else by position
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
        labels: pd.Index | None = None,
    ) -> None:
        labels = labels_of(labels, mean, risk, getattr(risk, "labels", None))
        mean = as_array("mean", aligned("mean", mean, labels), (None,))
        if not len(mean):
            raise InputError("mean is empty: give at least one asset.")
        risk = as_risk(risk, len(mean), labels)
        if min_return is not None:
            min_return = as_number("min_return", min_return)
        if max_specific_risk is not None:
            max_specific_risk = as_number("max_specific_risk", max_specific_risk, 0)
            if not isinstance(risk, FactorModel):
                raise InputError("max_specific_risk needs specific variances: pass risk as a FactorModel.")
        must_hold, exclude = (_as_tuple(assets) for assets in (must_hold, exclude))
        given, Y = holding_limits(len(mean), K, a, b, must_hold, exclude, labels)
        sectors, limited = sector_table(len(mean), sectors, sector_limits or {}, labels)
        vars(self).update(
            mean=mean, risk=risk, K=int(K), a=given.a, b=given.b, min_return=min_return,
            max_specific_risk=max_specific_risk, sectors=sectors, sector_limits=dict(sector_limits or {}),
            must_hold=must_hold, exclude=exclude, labels=labels, Y=Y, _limited_sectors=limited,
        )  # fmt: skip

    def __repr__(self) -> str:
        return f"Portfolio({self.n} assets, K={self.K}, min_return={self.min_return})"

    @property
    def limited_sectors(self) -> tuple[SectorLimit, ...]:
        return vars(self)["_limited_sectors"]

    @cached_property
    def program(self) -> Program:
        rows: list[Vector] = [np.ones(self.n)]
        floors = [1.0]
        if self.min_return is not None:
            # Given the budget, this is mean'x ≥ min_return, but far from parallel to the budget row.
            rows.append((self.mean - self.min_return) / self._return_unit)
            floors.append(0.0)
        for sector in self.limited_sectors:
            for sign, limit in ((1.0, sector.floor), (-1.0, sector.cap)):
                if np.isfinite(limit):
                    rows.append(sign * sector.members)
                    floors.append(sign * limit)
        has_return = self.min_return is not None
        return Program(
            self.risk, np.array(rows), np.array(floors), has_return, self.max_specific_risk, self.Y
        )

    @cached_property
    def _return_unit(self) -> float:
        return min(float(np.abs(self.mean).max()), 1.0) or 1.0

    def best_return(self) -> float:
        """The highest mean return within the limits on holdings and sectors. The risk cap is left out."""
        refuse_conflicts(self.Y, self.limited_sectors)
        return highest_return(self.program, self.mean)[1]

    def objective(self, x: Any) -> float:
        return self.program.variance(self.as_point(x))

    def convex_checks(self, x: Vector) -> list[Check]:
        checks = [Check("Budget", f"weights add up to {x.sum():.2%}", bool(abs(x.sum() - 1) <= TOLERANCE))]
        if self.min_return is not None:
            earned = float(self.mean @ x)
            ok = earned >= self.min_return - TOLERANCE * self._return_unit
            checks.append(Check("Return", f"{earned:.4g} a period, at least {self.min_return:.4g}", ok))
        if (cap := self.max_specific_risk) is not None:
            risk = float(self.risk.specific_variance @ x**2)
            ok = risk <= cap + TOLERANCE * (cap or self.rho_scale)
            checks.append(Check("Specific risk", f"{risk:.4g} a period, at most {cap:.4g}", ok))
        for sector in self.limited_sectors:
            weight = float(x[sector.members].sum())
            ends = (("at least", sector.floor), ("at most", sector.cap))
            detail = ", ".join(
                [f"{weight:.1%}", *(f"{word} {end:.1%}" for word, end in ends if np.isfinite(end))]
            )
            checks.append(
                Check(
                    f"Sector {sector.name}",
                    detail,
                    sector.floor - TOLERANCE <= weight <= sector.cap + TOLERANCE,
                )
            )
        if wanted := int(self.Y.required.sum()):
            held = np.count_nonzero(x[self.Y.required])
            checks.append(Check("Must hold", f"{held} of {wanted} held", bool(held == wanted)))
        return checks

    @property
    def rho_scale(self) -> float:
        return self.program.scale

    def paper_settings(self) -> Settings:
        return Settings(rho=1.0, omega=0.3, tol=1e-4, start="relaxation")

    def tuned_settings(self) -> Settings:
        tol = 1e-3 / max(self.Y.K, 1)  # a thousandth of ‖x‖² at K equal weights
        return Settings(rho=0.1 * self.rho_scale, omega=1.0, tol=tol, max_iter=60, growth=1.3)

    def warm_settings(self) -> Settings:
        return dataclasses.replace(
            self.tuned_settings(), rho=10 * self.rho_scale, growth=2.0, tol=1e-4, max_iter=5
        )

    @property
    def effort(self) -> Effort:
        return Effort(supports_kept=12, patience=60, restarts=True)

    def x_step(self) -> XStep:
        return steps.x_step(self.program, self._feasible.support)

    def relaxation(self) -> Vector:
        return self._relaxed.copy()

    @cached_property
    def _relaxed(self) -> Vector:
        return steps.relaxation(self.program, self._feasible.support)

    def solve_on(self, support: Indices) -> Candidate | None:
        return steps.solve_on(self.program, support)

    def feasible_candidate(self) -> Candidate:
        return self._feasible

    @cached_property
    def _feasible(self) -> Candidate:
        return find_feasible(self)

    def moves(self, candidate: Candidate) -> Iterator[Move]:
        return neighbours.moves(self.program, candidate)

    def fresh_starts(self, candidate: Candidate) -> Iterator[tuple[Vector, float]]:
        return guarantees.fresh_starts(self.program, candidate, self._relaxed)

    def quick_bound(self, candidate: Candidate) -> float:
        return guarantees.quick_bound(self.program, candidate)

    def lower_bound(self) -> float:
        return guarantees.lower_bound(self.program, self._feasible, self._relaxed)

    def reduced_gradient(self, x: Vector) -> tuple[Vector, float]:
        return guarantees.reduced_gradient(self.program, x)

    def check_exact_size(self) -> None:
        refuse_if_large(self.n, self.risk.root.shape[1] if isinstance(self.risk, FactorModel) else self.n)

    def branch_and_bound(self, incumbent: Candidate | None, options: MipOptions) -> MipOutcome:
        return guarantees.branch_and_bound(self.program, incumbent, self._feasible, options)


def _as_tuple(assets: Any) -> tuple[Any, ...]:
    if assets is None:
        return ()
    return (assets,) if np.isscalar(assets) else tuple(assets)
