"""A number whose sensible values depend on the market."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from pages.shell.parameters import Number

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
