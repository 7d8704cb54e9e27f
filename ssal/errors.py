"""The errors and the warning that the package raises on purpose."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any


class InputError(ValueError):
    """An argument or file is malformed. The message names the entry and the fix."""


class InputWarning(UserWarning):
    """An argument was mended or looks like a slip. The message says what was done with it."""


@dataclass(frozen=True)
class Fix:
    """A change that lifts a conflict: `problem.replace(**{fix.argument: fix.value})`."""

    label: str  # "Raise K to 3"
    argument: str
    value: Any


class InfeasibleError(Exception):
    """No feasible point was found. `proven` tells whether none exists, and `fixes` what would help."""

    def __init__(self, reason: str, proven: bool = True, fixes: Iterable[Fix] = ()) -> None:
        self.reason, self.proven, self.fixes = reason, proven, tuple(fixes)
        super().__init__(reason, proven, self.fixes)

    def __str__(self) -> str:
        verdict = "Proven infeasible" if self.proven else "No feasible point found (not proven infeasible)"
        return f"{verdict}. {self.reason}"
