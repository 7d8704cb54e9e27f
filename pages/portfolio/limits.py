"""The limits beyond K, a, b and the target, in percent. Names that a market lacks are set aside and told."""

import math
from dataclasses import dataclass
from typing import Any

from ssal import FactorModel, Fix, InfeasibleError, InputError, Portfolio, solve
from ssal.market.estimates import Market
from ssal.market.wording import listed

Range = tuple[str, float | None, float | None]  # a name, its least and its most weight; None leaves it open


@dataclass(frozen=True)
class ExtraLimits:
    """`specific_cap` is a volatility in percent a year, or 0 for none. It needs a factor model."""

    specific_cap: float = 0.0
    must_hold: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    sector_limits: tuple[Range, ...] = ()
    bounds: tuple[Range, ...] = ()

    def within(self, market: Market) -> "ExtraLimits":
        """Those that apply to this market."""
        assets, sectors = market.mean.index, set(() if market.sectors is None else market.sectors)
        return ExtraLimits(
            self.specific_cap if isinstance(market.risk, FactorModel) else 0.0,
            tuple(name for name in self.must_hold if name in assets),
            tuple(name for name in self.exclude if name in assets),
            tuple(limit for limit in self.sector_limits if limit[0] in sectors),
            tuple(limit for limit in self.bounds if limit[0] in assets),
        )

    def in_words(self) -> list[str]:
        phrases = [f"specific risk at most {self.specific_cap:g}% a year"] if self.specific_cap else []
        phrases += [f"must hold {listed(self.must_hold)}"] if self.must_hold else []
        phrases += [f"exclude {listed(self.exclude)}"] if self.exclude else []
        phrases += [f"{name} {_span(low, high)}" for name, low, high in self.sector_limits]
        return phrases + ([f"own bounds for {listed(b[0] for b in self.bounds)}"] if self.bounds else [])

    def set_aside(self, market: Market) -> list[str]:
        """The assets and sectors that are named here but are not in the market."""
        kept = set(self.within(market)._names())
        return [name for name in dict.fromkeys(self._names()) if name not in kept]

    def _names(self) -> list[str]:
        return [*self.must_hold, *self.exclude, *(limit[0] for limit in self.sector_limits + self.bounds)]

    def keywords(self, market: Market, a: float, b: float) -> dict[str, Any]:
        """Arguments of `Portfolio` as plain Python values, with `a` and `b` for assets without their own."""
        limits = self.within(market)
        for name, low, high in limits.sector_limits + limits.bounds:
            if low is not None and high is not None and low > high:
                raise InputError(
                    f"The least weight of {name}, {low:g}%, is above its most, {high:g}%: "
                    "correct it on the Data page."
                )
        keywords: dict[str, Any] = {"a": a / 100, "b": b / 100}
        if own := {name: _filled(low, high, a, b) for name, low, high in limits.bounds}:
            for side, key in enumerate("ab"):
                keywords[key] = [own.get(name, (a, b))[side] / 100 for name in market.mean.index]
        if limits.specific_cap:
            keywords["max_specific_risk"] = (limits.specific_cap / 100) ** 2 / market.periods_per_year
        if limits.sector_limits and market.sectors is not None:
            keywords["sectors"] = market.sectors.tolist()
            keywords["sector_limits"] = {
                name: tuple(None if end is None else end / 100 for end in ends)
                for name, *ends in limits.sector_limits
            }
        named = {"must_hold": list(limits.must_hold), "exclude": list(limits.exclude)}
        return keywords | {key: names for key, names in named.items() if names}


def _filled(low: float | None, high: float | None, a: float, b: float) -> tuple[float, float]:
    """An open end takes the general limit, which gives way where the two would cross."""
    if low is None:
        low = a if high is None else min(a, high)
    return low, max(b, low) if high is None else high


def _span(low: float | None, high: float | None) -> str:
    if low is None or high is None:
        return f"at most {high:g}%" if low is None else f"at least {low:g}%"
    return f"{low:g}% to {high:g}%"


def check_specific_cap(problem: Portfolio, periods_per_year: int) -> None:
    """Refuse a cap that cannot be met, in annual volatility where the solver speaks of variance a period."""
    if (cap := problem.max_specific_risk) is None:
        return
    problem.replace(max_specific_risk=None).check_feasible()  # other conflicts keep their own words
    try:
        problem.check_feasible()
    except InfeasibleError as error:
        assert isinstance(problem.risk, FactorModel)
        risk = problem.risk
        specific = FactorModel(risk.loadings[:, :0], risk.factor_covariance[:0, :0], risk.specific_variance)
        least = solve(problem.replace(risk=specific, max_specific_risk=None)).objective
        asked, enough = (100 * math.sqrt(variance * periods_per_year) for variance in (cap, least))
        raise InfeasibleError(
            f"A specific risk of {asked:.4g}% a year is too little for these limits: raise the cap to "
            f"{math.ceil(100 * enough + 1e-3) / 100:g}%, or allow more holdings.",
            error.proven,
            error.fixes or [Fix("", "max_specific_risk", least)],
        ) from None
