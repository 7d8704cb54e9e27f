"""What the user chose, and what the reader has to tell them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ssal.errors import InputError

DATE_ORDERS = {"day-first": "Day first (31/01/2024)", "month-first": "Month first (01/31/2024)"}
DECIMALS = {"point": "Decimal point (1,234.5)", "comma": "Decimal comma (1.234,5)"}
VALUES = {
    "prices": "Prices",
    "percent": "Returns in percent (1.5 is +1.5%)",
    "decimal": "Returns as decimals (0.015 is +1.5%)",
    "gross": "Gross returns (1.015 is +1.5%)",
    "log": "Log returns, as decimals",
    "mixed": "Returns in percent or decimals, each column by its size",
}
SUSPECT = {"leave-out": "Leave out what cannot be prices", "keep": "They are right: keep them"}
CHOICES = {"date_order": DATE_ORDERS, "decimal": DECIMALS, "values": VALUES, "suspect": SUSPECT}

Column = str | int  # a heading, or a position from 1, which may be written "#3"


class AmbiguousInputError(InputError):
    """A file can be read in several ways. Read it again with `option` set to one of `choices`."""

    def __init__(self, question: str, option: str, labels: dict[str, str]) -> None:
        super().__init__(question, option, labels)
        self.question = question
        self.option = option
        self.labels = labels  # each choice in words
        self.choices = tuple(labels)

    def __str__(self) -> str:
        return f"{self.question} Set {self.option} to {' or '.join(map(repr, self.choices))}."


class MisplacedOptionError(InputError):
    """`option` names a column, sheet or format that this file does not have."""

    def __init__(self, message: str, option: str = "") -> None:
        super().__init__(message)
        self.option = option


class DataWarning(UserWarning):
    """The data was read, but something in it was left out, assumed or looks wrong."""


class Dropped(NamedTuple):
    what: str
    why: str


@dataclass(frozen=True)
class Options:
    date_order: str | None = None
    decimal: str | None = None
    values: str | None = None
    column: Column | Sequence[Column] | None = None
    sheet: str | None = None
    encoding: str | None = None
    date_column: Column | None = None
    asset_column: Column | None = None
    date_format: str | None = None
    suspect: str | None = None

    def __post_init__(self) -> None:
        for option, choices in CHOICES.items():
            if (value := getattr(self, option)) not in (None, *choices):
                raise InputError(f"{option} is {value!r}; choose {' or '.join(map(repr, choices))}.")

    @property
    def columns(self) -> list[Column]:
        return [self.column] if isinstance(self.column, str | int) else list(self.column or ())


@dataclass
class Findings:
    dropped: list[Dropped] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # routine, such as the volume column being ignored
    progress: Callable[[float], object] = field(default=lambda _: None)  # the share of a file that is read

    def drop(self, what: str, why: str) -> None:
        self.dropped.append(Dropped(what, why))

    def absorb(self, other: "Findings", prefix: str = "") -> None:
        self.dropped += [Dropped(prefix + what, why) for what, why in other.dropped]
        self.warnings += [prefix + warning for warning in other.warnings]
        self.notes += [prefix + note for note in other.notes]

    def alerts(self) -> list[str]:
        return [f"Left out {what}: {why}." for what, why in self.dropped] + self.warnings
