"""What the applications share: tables as inputs, settings that suit any units, and snippets."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd

from ssal import InputError, Settings
from ssal.inputs import Matrix
from ssal.problems.base import Problem
from ssal.studies.scenario import SolverChoice

LARGEST_NUMBER = 1e50  # squares of products must not overflow


@dataclass(frozen=True)
class Table:
    """A DataFrame that compares by content, so that it can key a job. `code` is Python that yields it."""

    frame: pd.DataFrame = field(compare=False)
    code: str
    fingerprint: int

    @classmethod
    def of(cls, frame: pd.DataFrame, code: str) -> Self:
        rows = pd.util.hash_pandas_object(frame).tolist() if frame.size else []
        return cls(frame, code, hash((tuple(frame.columns), tuple(rows))))

    @classmethod
    def saved(cls, frame: pd.DataFrame, name: str) -> Self:
        """A visitor's table, which a snippet finds in their saved experiment."""
        return cls.of(frame, f"saved.tables[{name!r}]")

    @property
    def is_saved(self) -> bool:
        return self.code.startswith("saved.")


@dataclass(frozen=True)
class ScaledChoice(SolverChoice):
    """The start and the tolerance are the problem's tuned ones: no fixed ε suits data in unknown units."""

    def settings(self, problem: Problem) -> Settings:
        tuned = Settings.tuned(problem)
        return replace(super().settings(problem), tol=tuned.tol, start=tuned.start)


def numbers(frame: pd.DataFrame, what: str, *, blanks: bool = False) -> Matrix:
    """The table as floats, or an error that names the first cell at fault."""
    if frame.empty:
        raise InputError(f"{what} is empty: add at least one row of numbers.")
    values = frame.apply(pd.to_numeric, errors="coerce").to_numpy(dtype=float)
    bad = ~(np.abs(values) <= LARGEST_NUMBER) & ~(blanks & frame.isna().to_numpy())
    if bad.any():
        row, column = np.argwhere(bad)[0]
        heading = frame.columns[column] if isinstance(frame.columns[column], str) else column + 1
        raise InputError(
            f"{what}, row {row + 1}, column {heading}: a number within ±{LARGEST_NUMBER:g} is needed."
        )
    return values


def preamble(*tables: Table) -> str:
    if not any(table.is_saved for table in tables):
        return ""
    return (
        "from pathlib import Path\nfrom ssal.studies.experiment_file import read_experiment\n\n"
        '# Your data: press "Save experiment" and put that file beside this one.\n'
        'saved = read_experiment(Path("ssal-experiment.json").read_bytes())\n'
    )


def solving_snippet(setup: str, settings: Settings) -> str:
    return (
        f"import ssal\n{setup}\nsettings = ssal.{settings!r}\n"
        "result = ssal.solve(problem, settings)\nprint(result.summary)\nprint(result.objective)\n"
    )
