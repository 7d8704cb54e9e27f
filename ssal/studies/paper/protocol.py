"""What an experiment is, and how its verdict follows from its measurements."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import ssal
from ssal.market.estimates import Market

Row = dict[str, Any]
Step = Callable[[], list[Row]]


@dataclass(frozen=True, eq=False)
class Setup:
    """`market` is what the portfolio experiments draw stocks from. `stopped` is asked during exact solves."""

    market: Market | None = None
    full: bool = False
    solver: str = "scip"
    time_limit: float = 60.0  # for one exact solve at the full size
    stopped: Callable[[], bool] = field(default=lambda: False)


@dataclass(frozen=True)
class Finding:
    """One claim of the paper beside what was measured. `holds` is None if the run could not tell."""

    claim: str
    measured: str
    holds: bool | None


@dataclass(frozen=True)
class Verdict:
    """`limits` say how the run fell short of the paper's experiment.

    It is not `comparable` if it was too far from the paper's size or solver to confirm or refute it.
    """

    findings: tuple[Finding, ...]
    why: str
    limits: tuple[str, ...] = ()
    comparable: bool = True

    @property
    def headline(self) -> str:
        return f"{self.level} ({'; '.join(self.limits)})" if self.limits else self.level

    @property
    def level(self) -> str:
        if not self.comparable:
            return "Not tested here"
        outcomes = [finding.holds for finding in self.findings]
        if all(outcome is None for outcome in outcomes):
            return "Undecided"
        if all(outcomes):
            return "Reproduced"
        return "Partly reproduced" if any(outcomes) else "Not reproduced"

    def table(self) -> pd.DataFrame:
        words = {True: "yes", False: "no", None: "undecided" if self.comparable else "not tested"}
        rows = [
            (f.claim, f.measured, words[None if f.holds is None else bool(f.holds)]) for f in self.findings
        ]
        return pd.DataFrame(rows, columns=["The paper", "Measured here", "Holds"])


@dataclass(frozen=True)
class Experiment:
    """`steps` plans the work; each step gives one row for each method on one instance."""

    key: str
    title: str
    description: str
    steps: Callable[[Setup], list[Step]]
    summary: Callable[[pd.DataFrame], pd.DataFrame]
    verdict: Callable[[pd.DataFrame], Verdict]
    needs_market: bool = False
    one_size: bool = False  # the paper's own is quick enough
    glossary: str = ""

    def run(self, setup: Setup) -> Iterator[tuple[float, pd.DataFrame]]:
        """After each instance: the share done, and all the rows so far. A stop drops the one under way."""
        steps, rows = self.steps(setup), []
        for done, step in enumerate(steps, 1):
            rows += step()
            if setup.stopped():
                return
            yield done / len(steps), pd.DataFrame(rows)

    def judge(self, rows: pd.DataFrame, full: bool, done: float = 1.0) -> Verdict:
        """The verdict, which says so if it rests on the quick size or on a stopped run."""
        verdict = self.verdict(rows)
        limits = ([] if full or self.one_size else ["quick size"]) + (
            [f"stopped at {done:.0%}"] if done < 1 else []
        )
        return replace(verdict, limits=(*limits, *verdict.limits))


def with_paper_settings(problem: ssal.Problem, **changes: Any) -> ssal.Result:
    """SSAL as printed. Its last support is re-solved, as no iterate is feasible, but not refined."""
    settings = ssal.Settings(**{**vars(ssal.Settings.paper(problem)), **changes})
    return ssal.solve(problem, settings, refine=False)


PAPER, TUNED, FROM_ZERO = "SSAL, paper's settings", "SSAL, tuned", "SSAL, paper's settings from zero"
SSAL_METHODS: dict[str, Callable[[ssal.Problem], ssal.Result]] = {
    PAPER: with_paper_settings,
    TUNED: ssal.solve,
}
from_zero: Callable[[ssal.Problem], ssal.Result] = partial(with_paper_settings, start="zero")


def result_row(method: str, result: ssal.Result) -> Row:
    return {
        "method": method,
        "objective": result.objective,
        "seconds": result.seconds,
        "iterations": result.iterations,
        "status": str(result.status),
    }


def with_columns(rows: pd.DataFrame, *names: str) -> pd.DataFrame:
    """The rows with these columns too, empty where no run has filled them."""
    return rows.assign(**{name: np.nan for name in names if name not in rows})


def geometric_mean(values: Any) -> float:
    return float(np.exp(np.mean(np.log(values))))
