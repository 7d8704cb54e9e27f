"""The kinds of parameter. Each turns text from a link or a file into a checked value, and back.

Every setting is declared once, as data, in the `settings.py` of its page. The declaration drives the widget,
the link, experiment files and the test of the control's extremes.
"""

import csv
import io
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

_REGISTRY: dict[str, "Parameter"] = {}


@cache
def registry() -> dict[str, "Parameter"]:
    """All parameters by key, whichever page is open."""
    root = Path(__file__).parents[2]
    for path in sorted(root.glob("pages/**/settings.py")):
        import_module(".".join(path.relative_to(root).with_suffix("").parts))
    return _REGISTRY


@dataclass(frozen=True, eq=False)
class Parameter(ABC):
    """Declaring one registers it. Its key, `group.field`, appears in links and files: never rename it."""

    key: str
    label: str
    help: str
    default: Any

    def __post_init__(self) -> None:
        if _REGISTRY.setdefault(self.key, self) is not self:
            raise ValueError(f"the parameter {self.key} is declared twice")

    @property
    def field(self) -> str:
        return self.key.partition(".")[2]

    def encode(self, value: Any) -> str:
        return str(value)

    @abstractmethod
    def decode(self, text: str) -> Any:
        """The value, or a ValueError that says what is allowed."""

    @abstractmethod
    def extremes(self) -> list[Any]:
        """The values at the ends of the control."""


@dataclass(frozen=True, eq=False)
class Number(Parameter):
    """Any number in [low, high], whole if the default is. The slider covers `span` (or all of it) by
    `step`, or on a log scale without one. It also stops at the `marks`."""

    low: float
    high: float
    step: float | None = None
    unit: str = ""
    span: tuple[float, float] | None = None
    marks: tuple[float, ...] = ()
    slider: bool = True

    @property
    def whole(self) -> bool:
        return isinstance(self.default, int)

    def encode(self, value: float) -> str:
        return repr(float(value)).removesuffix(".0")

    def decode(self, text: str) -> float:
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not self.low <= value <= self.high or (self.whole and not value.is_integer()):
            kind = "a whole number" if self.whole else "a number"
            raise ValueError(f"{kind} from {self.low:g} to {self.high:g}")
        return int(value) if self.whole else value

    def extremes(self) -> list[float]:
        return [self.decode(str(end)) for end in (self.low, self.high)]

    def stops(self) -> list[float]:
        low, high = self.span or (self.low, self.high)
        if self.step:
            grid = [round(low + i * self.step, 10) for i in range(round((high - low) / self.step))]
        else:
            decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)))
            grid = [float(f"{m}e{e}") for e in decades for m in (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8)]
        values = (*(v for v in grid if low < v < high), low, high, self.default, *self.marks)
        return sorted({round(v) if self.whole else float(v) for v in values})


@dataclass(frozen=True, eq=False)
class Choice(Parameter):
    options: Mapping[str, str]  # value: label

    def decode(self, text: str) -> str:
        if text not in self.options:
            raise ValueError(f"one of {', '.join(self.options)}")
        return text

    def extremes(self) -> list[str]:
        return list(self.options)


@dataclass(frozen=True, eq=False)
class Names(Parameter):
    """A tuple of names: from `options`, or any names where the options depend on the data."""

    options: Mapping[str, str] | None = None
    placeholder: str = "None"

    def encode(self, value: tuple[str, ...]) -> str:
        line = io.StringIO()
        csv.writer(line).writerow(value)
        return line.getvalue().removesuffix("\r\n")

    def decode(self, text: str) -> tuple[str, ...]:
        try:
            names = tuple(dict.fromkeys(next(csv.reader(io.StringIO(text)), [])))
        except csv.Error:
            raise ValueError("a list of names with commas between them") from None
        if self.options is not None and not set(names) <= set(self.options):
            raise ValueError(f"some of {', '.join(self.options)}")
        return names

    def extremes(self) -> list[tuple[str, ...]]:
        return [(), tuple(self.options or ())]


@dataclass(frozen=True, eq=False)
class Day(Parameter):
    """A date, or None for no limit."""

    low: date = date(1900, 1, 1)
    high: date = date(2100, 1, 1)

    def encode(self, value: date | None) -> str:
        return value.isoformat() if value else ""

    def decode(self, text: str) -> date | None:
        if not text:
            return None
        try:
            if self.low <= (day := date.fromisoformat(text)) <= self.high:
                return day
        except ValueError:
            pass
        raise ValueError(f"a date from {self.low} to {self.high}, written that way")

    def extremes(self) -> list[date | None]:
        return [None, self.low, self.high]


@dataclass(frozen=True, eq=False)
class Switch(Parameter):
    def encode(self, value: bool) -> str:
        return "on" if value else "off"

    def decode(self, text: str) -> bool:
        if text not in ("on", "off"):
            raise ValueError("on or off")
        return text == "on"

    def extremes(self) -> list[bool]:
        return [False, True]
