"""Two kinds of parameter whose sensible values depend on the market."""

import json
import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from pages.portfolio.limits import Range
from pages.shell.parameters import Number, Parameter

_MOST_STOPS = 100
_span: ContextVar[tuple[float, float] | None] = ContextVar("span", default=None)  # visitors share parameters


@dataclass(frozen=True, eq=False)
class Stretching(Number):
    """A number whose slider can be made to cover what the data can reach."""

    @contextmanager
    def spanning(self, low: float, high: float) -> Iterator[None]:
        token = _span.set((max(low, self.low), min(high, self.high)))
        try:
            yield
        finally:
            _span.reset(token)

    def stops(self) -> list[float]:
        if (span := _span.get()) is None or not span[0] < span[1]:
            return super().stops()
        low, high = span
        finest = (high - low) / _MOST_STOPS
        decade = 10 ** math.floor(math.log10(finest))
        step = next(decade * multiple for multiple in (1, 2, 5, 10) if decade * multiple >= finest)
        grid = range(math.floor(low / step), math.ceil(high / step) + 1)
        return [float(min(max(round(i * step, 10), self.low), self.high)) for i in grid]


@dataclass(frozen=True, eq=False)
class Ranges(Parameter):
    """A floor and a cap, in percent, for each of some names. It is edited as a table."""

    def encode(self, value: tuple[Range, ...]) -> str:
        return json.dumps({name: ends for name, *ends in value}, separators=(",", ":")) if value else ""

    def decode(self, text: str) -> tuple[Range, ...]:
        try:
            ranges = [(name, _end(low), _end(high)) for name, (low, high) in json.loads(text or "{}").items()]
        except (AttributeError, RecursionError, TypeError, ValueError):
            raise ValueError('a floor and a cap from 0 to 100 by name, as in {"Energy":[5,30]}') from None
        return tuple(limit for limit in ranges if limit[1:] != (None, None))

    def extremes(self) -> list[tuple[Range, ...]]:
        return [(), (("Energy", 0.0, 0.0),), (("Energy", 100.0, None),)]


def _end(value: float | None) -> float | None:
    if value is not None and not 0 <= value <= 100:
        raise ValueError(value)
    return None if value is None else float(value)
