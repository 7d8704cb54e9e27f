"""The limits beyond K, a, b and the target, in percent. Names that a market lacks are set aside and told."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

import pandas as pd

from pages.portfolio.parameters import LARGEST_END, Blankable, Range, Ranges
from ssal import FactorModel, InputError
from ssal.market.estimates import Market
from ssal.market.wording import listed
from ssal.studies.columns import column_limits

REBALANCING, OTHER = "rebalancing", "other-limits"  # the folded boxes
Column = tuple[str, tuple[tuple[str, float], ...]]  # a heading of the asset table, and its values by asset


@dataclass(frozen=True)
class NumberLimit:
    """A limit that is one number. Its entry here and its field in `ExtraLimits` give it a box to type in,
    a key in links, a place in snippets and a button that mends a conflict.

    `name` is how a sentence calls it, and `words` states it. The field is named as `Portfolio`'s argument.
    """

    parameter: Blankable
    box: str
    name: str
    words: str

    @property
    def scale(self) -> int:
        """From the library's unit to the screen's."""
        return 100 if self.parameter.unit == "%" else 1


def _limit(field: str, label: str, help: str, low: float, high: float, step: float, **more: str) -> Blankable:
    return Blankable(f"portfolio.{field}", label, help, None, low, high, step, **more)


MAX_TURNOVER = _limit(
    "max_turnover", "Most turnover", "Purchases plus sales. Replacing every holding is 200%.", 0, 2000, 5.0
)
TRADING_COST = _limit(
    "trading_cost", "Trading cost", "Of the value traded. It comes off the first year's return.", 0, 20, 0.05
)
MIN_HOLDINGS = _limit("min_holdings", "Fewest holdings", "Make it K to hold exactly K.", 1, 200, 1, unit="")
MAX_SHORT = _limit(
    "max_short", "Largest short position", "It allows short sales, and takes the place of a.", 0, 100, 5.0
)
NET = _limit(
    "budget", "Net exposure", "Longs less shorts. 0 is market-neutral.", -100, 300, 10.0, placeholder="100"
)
MAX_GROSS = _limit("max_gross", "Most gross exposure", "Longs plus shorts: 160 for 130/30.", 0, 2000, 10.0)
NUMBER_LIMITS = (
    NumberLimit(MAX_TURNOVER, REBALANCING, "the cap on turnover", "turnover at most {:g}% when rebalancing"),
    NumberLimit(TRADING_COST, REBALANCING, "the trading cost", "trading costs {:g}%"),
    NumberLimit(MIN_HOLDINGS, OTHER, "the minimum count", "at least {:g} held"),
    NumberLimit(MAX_SHORT, OTHER, "the largest short", "shorts up to {:g}% each"),
    NumberLimit(NET, OTHER, "the net exposure", "net exposure {:g}%"),
    NumberLimit(MAX_GROSS, OTHER, "the cap on gross exposure", "gross exposure at most {:g}%"),
)
LINEAR_LIMITS = Ranges(
    "portfolio.linear_limits",
    "Limits on columns",
    "A floor and a cap on the weighted sum of a column of the asset table.",
    (),
    example="Beta",
    low=-LARGEST_END,
    high=LARGEST_END,
)


@dataclass(frozen=True)
class ExtraLimits:
    """`specific_cap` is a volatility in percent a year, or 0 for none. It needs a factor model."""

    specific_cap: float = 0.0
    must_hold: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    sector_limits: tuple[Range, ...] = ()
    bounds: tuple[Range, ...] = ()
    linear_limits: tuple[Range, ...] = ()
    columns: tuple[Column, ...] = ()
    max_turnover: float | None = None
    trading_cost: float | None = None
    min_holdings: int | None = None
    max_short: float | None = None  # not an argument: it makes `a` negative
    budget: float | None = None
    max_gross: float | None = None

    def with_columns(self, table: pd.DataFrame) -> Self:
        """With the values of the columns that are limited."""
        names = [name for name, *_ in self.linear_limits if name in table]
        return replace(self, columns=tuple((name, tuple(table[name].dropna().items())) for name in names))

    def numbers(self) -> Iterator[tuple[NumberLimit, float]]:
        """Those that are set."""
        for limit in NUMBER_LIMITS:
            if (value := getattr(self, limit.parameter.field)) is not None:
                yield limit, value

    def within(self, market: Market) -> Self:
        """Those that apply to this market."""
        assets, sectors = market.mean.index, set(() if market.sectors is None else market.sectors)
        return replace(
            self,
            specific_cap=self.specific_cap if isinstance(market.risk, FactorModel) else 0.0,
            must_hold=tuple(name for name in self.must_hold if name in assets),
            exclude=tuple(name for name in self.exclude if name in assets),
            sector_limits=tuple(limit for limit in self.sector_limits if limit[0] in sectors),
            bounds=tuple(limit for limit in self.bounds if limit[0] in assets),
            linear_limits=tuple(limit for limit in self.linear_limits if limit[0] in dict(self.columns)),
        )

    def in_words(self) -> list[str]:
        phrases = [f"specific risk at most {self.specific_cap:g}% a year"] if self.specific_cap else []
        phrases += [f"must hold {listed(self.must_hold)}"] if self.must_hold else []
        phrases += [f"exclude {listed(self.exclude)}"] if self.exclude else []
        phrases += [f"{name} {_span(low, high)}" for name, low, high in self.sector_limits]
        phrases += [f"{name} {_span(low, high, '')}" for name, low, high in self.linear_limits]
        phrases += [limit.words.format(value) for limit, value in self.numbers()]
        return phrases + ([f"own bounds for {listed(b[0] for b in self.bounds)}"] if self.bounds else [])

    def set_aside(self, market: Market) -> list[str]:
        """The assets, sectors and columns that are named here but are not in the market."""
        kept = set(self.within(market)._names())
        return [name for name in dict.fromkeys(self._names()) if name not in kept]

    def _names(self) -> list[str]:
        ranges = self.sector_limits + self.bounds + self.linear_limits
        return [*self.must_hold, *self.exclude, *(limit[0] for limit in ranges)]

    def keywords(self, market: Market, a: float, b: float) -> dict[str, Any]:
        """Arguments of `Portfolio` as plain Python values, with `a` and `b` for assets without their own."""
        limits = self.within(market)
        for name, low, high in limits.sector_limits + limits.bounds:
            if low is not None and high is not None and low > high:
                raise InputError(
                    f"The least weight of {name}, {low:g}%, is above its most, {high:g}%: "
                    "correct it on the Data page."
                )
        if limits.max_short and (limits.min_holdings or 0) > 1:
            raise InputError(
                "With short sales a holding has no smallest size, so a speck would count as one: "
                "drop the minimum count, or the short sales."
            )
        least = -limits.max_short if limits.max_short else a
        keywords: dict[str, Any] = {"a": least / 100, "b": b / 100}
        own: dict[str, tuple[float, float]] = dict.fromkeys(limits.must_hold if least < 0 else (), (a, b))
        for name, low, high in limits.bounds:
            own[name] = _filled(low, high, own.get(name, (least, b))[0], b)
        for side, key in enumerate("ab" if own else ""):
            keywords[key] = [own.get(name, (least, b))[side] / 100 for name in market.mean.index]
        for limit, value in limits.numbers():
            if limit.parameter is not MAX_SHORT:
                keywords[limit.parameter.field] = value / limit.scale if limit.scale > 1 else value
        if ends := {name: (low, high) for name, low, high in limits.linear_limits}:
            table = pd.DataFrame({name: pd.Series(dict(values)) for name, values in limits.columns})
            rows = column_limits(table, market.mean.index, ends, limits.exclude)
            keywords["linear_limits"] = {name: (row.tolist(), *pair) for name, (row, *pair) in rows.items()}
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


def _span(low: float | None, high: float | None, unit: str = "%") -> str:
    if low is None or high is None:
        return f"at most {high:g}{unit}" if low is None else f"at least {low:g}{unit}"
    return f"exactly {low:g}{unit}" if low == high else f"{low:g}{unit} to {high:g}{unit}"
