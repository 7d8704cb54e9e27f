"""One object for each limit on a portfolio. It knows its rows, its check, and how to explain a conflict."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from ssal.errors import Fix
from ssal.inputs import Vector
from ssal.problems.base import ROUNDING, TOLERANCE, Check
from ssal.problems.portfolio.arguments import ends
from ssal.problems.portfolio.program import Row
from ssal.problems.portfolio.wording import amount, holdings, percent, rounded

LARGEST_COEFFICIENT = 10.0  # rows are scaled down only past this, so that 1e-8 holds in the user's units too


class Conflict(NamedTuple):
    """Why a limit cannot hold beside the others, and the nearest value at which it can."""

    reason: str
    fix: Fix


@dataclass(frozen=True, eq=False, kw_only=True)
class Limit:
    """floor ≤ coefficients'x + spread'|x − centre| ≤ cap, where the spread's sign keeps that convex.

    `unit` is the size of a typical portfolio: 1, or about its budget if it is stated in money.
    """

    argument: ClassVar[str]  # of `Portfolio`
    firmness: ClassVar[int] = 0  # the least firm limit is the first to be blamed
    name: Hashable
    coefficients: Vector
    floor: float = -math.inf
    cap: float = math.inf
    spread: Vector | float = 0.0
    centre: Vector | float = 0.0
    unit: float = 1.0

    @cached_property
    def scale(self) -> float:
        size = max(float(np.abs(self.coefficients).max()), float(np.abs(self.spread).max()))
        return size / min(max(size, 1.0), LARGEST_COEFFICIENT) or 1.0

    def value(self, x: Vector) -> float:
        return float(self.coefficients @ x + (self.spread * np.abs(x - self.centre)).sum())

    def row(self, sign: float, end: float) -> Row:
        """sign·value ≥ sign·end, on weights in units of `unit`."""
        factor = sign / self.scale
        coefficients, weights = self.coefficients * factor, self.spread * -factor
        return Row(coefficients, end * factor / self.unit, weights, self.centre / self.unit)

    @cached_property
    def rows(self) -> list[Row]:
        return [self.row(sign, end) for sign, end in ((1, self.floor), (-1, self.cap)) if math.isfinite(end)]

    def holds(self, value: float, tolerance: float = TOLERANCE) -> bool:
        margin = tolerance * self.scale * self.unit
        return self.floor - margin <= value <= self.cap + margin

    def check(self, x: Vector) -> Check:
        value = self.value(x)
        sides = ("at least", self.floor), ("at most", self.cap)
        detail = [
            self.shown(value),
            *(f"{word} {self.shown(end)}" for word, end in sides if math.isfinite(end)),
        ]
        return Check(self.label, ", ".join(detail), self.holds(value))

    @property
    def label(self) -> str:
        return str(self.name)

    @property
    def title(self) -> str:
        """The limit, within a sentence."""
        return f"the {self.label.lower()} cap"

    def shown(self, value: float) -> str:
        return f"{value:.1%}" if self.unit == 1 else f"{value:,.2f}"

    def nearest(self, value: float) -> float:
        """A round end that admits `value`."""
        value = 0.0 if abs(value) < ROUNDING * self.scale * self.unit else value
        return rounded(value, up=value > self.cap, digits=4)

    def conflict(self, value: float, K: int) -> Conflict:
        """Given the nearest `value` that the other limits allow."""
        cap = self.nearest(value)
        least = amount(cap, self.unit)
        reason = (
            f"{self.cause(K)} a {self.label.lower()} of at least {least}, but its cap is "
            f"{amount(self.cap, self.unit)}: raise {self.argument} to {cap:.9g}."
        )
        return Conflict(reason, Fix(f"Raise {self.title} to {least}", self.argument, cap))

    def cause(self, K: int) -> str:
        return "The other limits need"


class Budget(Limit):
    argument = "budget"

    @cached_property
    def rows(self) -> list[Row]:
        return [self.row(1, self.floor)]  # a program's first row is an equality

    def check(self, x: Vector) -> Check:
        total = self.value(x)
        shown = f"{round(total, 9) + 0:.2%}" if self.unit == 1 else f"{total:,.2f}"
        return Check(self.label, f"weights add up to {shown}", self.holds(total))


@dataclass(frozen=True, eq=False, kw_only=True)
class MinReturn(Limit):
    """The mean return, net of the cost of trading."""

    argument = "min_return"
    budget: float

    def row(self, sign: float, end: float) -> Row:
        # Taking off a multiple of the budget row changes nothing, and leaves the two far from parallel.
        mean, row = self.coefficients, super().row(sign, end)
        level = float(np.clip(end / self.budget, mean.min(), mean.max()) if self.budget else mean.mean())
        level *= sign / self.scale
        return row._replace(
            coefficients=row.coefficients - level, floor=row.floor - level * self.budget / self.unit
        )

    @property
    def title(self) -> str:
        return "the target return"

    def check(self, x: Vector) -> Check:
        earned, net = self.value(x), " after costs" if np.any(self.spread) else ""
        return Check(self.label, f"{earned:.4g} a period{net}, at least {self.floor:.4g}", self.holds(earned))

    def conflict(self, value: float, K: int) -> Conflict:
        target, net = self.nearest(value), " after trading costs" if np.any(self.spread) else ""
        shown = percent(target) if self.unit == 1 else f"{target:,.9g}"
        reason = (
            f"The target return {self.floor:.6g} is above the best attainable with these limits, "
            f"{value:.6g} ({shown}) a period{net}: lower min_return to {target:g}."
        )
        return Conflict(reason, Fix(f"Lower the target return to {shown} a period", self.argument, target))


class Turnover(Limit):
    argument, firmness = "max_turnover", 1

    def cause(self, K: int) -> str:
        if np.count_nonzero(self.centre) > K:
            return f"With the other limits, selling down to {holdings(K)} needs"
        return super().cause(K)


class GrossExposure(Limit):
    argument, firmness = "max_gross", 1


@dataclass(frozen=True, eq=False, kw_only=True)
class LinearLimit(Limit):
    """One entry of `stated`, the whole argument. Each entry ends with its floor and its cap."""

    argument, firmness = "linear_limits", 3
    kind: ClassVar[str] = "linear limit"
    stated: Mapping[Any, Any] = field(repr=False)

    @classmethod
    def of(cls, name: Hashable, coefficients: Vector, stated: Mapping[Any, Any], unit: float) -> Self:
        floor, cap = ends(f"{cls.kind} {name!r}", list(stated[name])[-2:])
        return cls(name=name, coefficients=coefficients, floor=floor, cap=cap, unit=unit, stated=stated)

    @property
    def title(self) -> str:
        return f"the limit on {self.name}"

    def shown(self, value: float) -> str:
        return f"{0.0 if abs(value) < TOLERANCE * self.scale * self.unit else value:.4g}"

    def exactly(self, value: float) -> str:
        return f"{value:.9g}"

    def conflict(self, value: float, K: int) -> Conflict:
        end, (*rest, floor, cap) = self.nearest(value), self.stated[self.name]
        over = value > self.cap
        side, verb, extreme = ("cap", "raise", "least") if over else ("floor", "lower", "most")
        reason = (
            f"With the other limits, {self.name} is at {extreme} {self.exactly(end)}, but its {side} is "
            f"{self.exactly(self.cap if over else self.floor)}: {verb} the {side} to {self.exactly(end)}."
        )
        eased = {**self.stated, self.name: (*rest, floor, end) if over else (*rest, end, cap)}
        label = f"{verb.title()} the {side} on {self.name} to {self.exactly(end)}"
        return Conflict(reason, Fix(label, self.argument, eased))


class SectorLimit(LinearLimit):
    argument, kind = "sector_limits", "sector"

    @property
    def label(self) -> str:
        return f"Sector {self.name}"

    def shown(self, value: float) -> str:
        return Limit.shown(self, value)

    def exactly(self, value: float) -> str:
        return amount(value, self.unit)


@dataclass(frozen=True, eq=False)
class SpecificRiskCap:
    """Σ d·x² ≤ cap: the one limit that is not linear in pieces, and so a term of its own in a program."""

    d: Vector
    cap: float
    typical: float  # the cap, or a variance if that is zero

    def check(self, x: Vector) -> Check:
        risk = float(self.d @ x**2)
        ok = risk <= self.cap + TOLERANCE * self.typical
        return Check("Specific risk", f"{risk:.4g} a period, at most {self.cap:.4g}", ok)

    def conflict(self, least: float, proven: bool) -> Conflict:
        cap, known = (
            rounded(least, up=True, digits=4),
            "attainable" if proven else "attainable that was found",
        )
        reason = (
            f"The specific-risk cap {self.cap:.6g} is below the least {known} with these limits, "
            f"{least:.6g}: raise max_specific_risk to {cap:g}, or raise K."
        )
        return Conflict(reason, Fix(f"Raise the specific-risk cap to {cap:g}", "max_specific_risk", cap))
