"""What the applications' scenarios share: tables as inputs, and settings that suit any units."""

from dataclasses import dataclass, field, replace
from typing import Self

import pandas as pd

from pages.runs.snippets import Code, saved_table
from pages.runs.solver_choice import SolverChoice
from ssal import Settings
from ssal.problems.base import Problem


@dataclass(frozen=True)
class Table:
    """A DataFrame that compares by content, so that it can key a job. `code` yields it in a snippet."""

    frame: pd.DataFrame = field(compare=False)
    code: Code | None
    fingerprint: int
    is_saved: bool = False

    @classmethod
    def of(cls, frame: pd.DataFrame, code: Code | None = None) -> Self:
        rows = pd.util.hash_pandas_object(frame).tolist() if frame.size else []
        return cls(frame, code, hash((tuple(frame.columns), tuple(rows))))

    @classmethod
    def saved(cls, frame: pd.DataFrame, name: str) -> Self:
        """A visitor's table, which a snippet finds in their saved experiment."""
        return replace(cls.of(frame, saved_table(name)), is_saved=True)


@dataclass(frozen=True)
class ScaledChoice(SolverChoice):
    """The start, the tolerance and each entry's scale are the problem's own, so that any units do."""

    def settings(self, problem: Problem) -> Settings:
        rho, own = super().settings(problem).rho, problem.default_settings()
        return replace(own, rho=rho, omega=self.omega, growth=self.growth, max_iter=self.max_iter)
