"""Three kinds of parameter for what a portfolio may do without."""

import json
from contextlib import suppress
from dataclasses import dataclass

from pages.shell.parameters import Parameter

Range = tuple[str, float | None, float | None]  # a name, its floor and its cap; None leaves an end open
LARGEST_END = 1e15  # a number box cannot show more


@dataclass(frozen=True, eq=False)
class Blankable(Parameter):
    """A number in [low, high], or None for a box left empty. It is whole if its step is."""

    low: float
    high: float
    step: float
    unit: str = "%"
    placeholder: str = "None"

    @property
    def whole(self) -> bool:
        return isinstance(self.step, int)

    def encode(self, value: float | None) -> str:
        return "" if value is None else repr(float(value)).removesuffix(".0")

    def decode(self, text: str) -> float | None:
        if not text:
            return None
        with suppress(ValueError):
            if self.low <= (value := float(text)) <= self.high and (value.is_integer() or not self.whole):
                return int(value) if self.whole else value
        raise ValueError(f"empty, or a {'whole ' * self.whole}number from {self.low:g} to {self.high:g}")

    def extremes(self) -> list[float | None]:
        return [self.decode(str(end)) for end in (self.low, self.high)]


@dataclass(frozen=True, eq=False)
class Text(Parameter):
    """Whatever was typed. The page that uses it says what is wrong with it, so a slip loses nothing."""

    examples: tuple[str, ...] = ()
    longest: int = 60_000

    def decode(self, text: str) -> str:
        if len(text) > self.longest:
            raise ValueError(f"at most {self.longest:,} characters")
        return text

    def extremes(self) -> list[str]:
        return list(self.examples)


@dataclass(frozen=True, eq=False)
class Ranges(Parameter):
    """A floor and a cap, from `low` to `high`, for each of some names."""

    example: str = "Energy"
    low: float = 0
    high: float = 100

    def encode(self, value: tuple[Range, ...]) -> str:
        return json.dumps({name: ends for name, *ends in value}, separators=(",", ":")) if value else ""

    def decode(self, text: str) -> tuple[Range, ...]:
        try:
            given = json.loads(text or "{}").items()
            ranges = [(name, self._end(floor), self._end(cap)) for name, (floor, cap) in given]
        except (AttributeError, RecursionError, TypeError, ValueError):
            span = f"from {self.low:g} to {self.high:g}"
            raise ValueError(f'a floor and a cap {span} by name, as in {{"{self.example}":[5,30]}}') from None
        return tuple(limit for limit in ranges if limit[1:] != (None, None))

    def extremes(self) -> list[tuple[Range, ...]]:
        return [(), ((self.example, 0.0, 0.0),), ((self.example, float(self.high), None),)]

    def _end(self, value: float | None) -> float | None:
        if value is not None and not self.low <= value <= self.high:
            raise ValueError(value)
        return None if value is None else float(value)
