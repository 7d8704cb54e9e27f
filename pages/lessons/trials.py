"""A lesson's run, and what can be measured along it. Charts and words both read these measures."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np

import ssal
from pages.portfolio.figures import Annual
from pages.runs.trace import Trace
from pages.shell.text import number
from ssal.inputs import Vector
from ssal.method import Iterate
from ssal.problems.base import TOLERANCE


@dataclass(frozen=True, eq=False)
class Trial:
    caption: str
    scenario: Any
    result: ssal.SSALResult
    trace: Trace

    @classmethod
    def run(cls, caption: str, scenario: Any) -> "Trial":
        problem, trace = scenario.problem(), Trace()
        result = ssal.solve(problem, scenario.solver.settings(problem), history=True, on_iterate=trace.record)
        return cls(caption, scenario, result, trace)

    @cached_property
    def best(self) -> float:
        """The objective of the library's default solve, which no lesson's settings affect."""
        return ssal.solve(self.result.problem).objective

    @property
    def signal(self) -> Vector:
        return self.scenario.measurement().signal


@dataclass(frozen=True)
class Measure:
    """A number for each iterate, or NaN where it has none.

    `of_point` makes it a measure of y that the finished answer has too. `level` is a line to compare it with.
    """

    title: str
    along: Callable[[Trial], list[float]]
    unit: str = ""
    log: bool = False
    of_point: Callable[[Trial, Vector], float] | None = None
    level: tuple[str, Callable[[Trial], float]] | None = None

    def text(self, value: float) -> str:
        return f"{value:.1f}%" if self.unit == "%" else number(value, 2 if self.log else 3)

    def at(self, trial: Trial, k: int = -1) -> str:
        return self.text(self.along(trial)[k])

    def finished(self, trial: Trial) -> float:
        assert self.of_point
        return self.of_point(trial, np.asarray(trial.result.x))


def _each(value: Callable[[Trial, Iterate], Any]) -> Callable[[Trial], list[float]]:
    return lambda trial: [float(value(trial, it)) for it in trial.result.history]


def _of_y(title: str, value: Callable[[Trial, Vector], float], **options: Any) -> Measure:
    return Measure(title, _each(lambda trial, it: value(trial, it.y)), of_point=value, **options)


def _changes(trial: Trial) -> list[float]:
    """The first y-step makes a choice, not a change."""
    steps = trial.trace.snapshot()[0]
    return list(accumulate(float(step.k > 1 and step.entered + step.left > 0) for step in steps))


def _excess(trial: Trial, it: Iterate) -> float:
    """Of the best weights on the stocks that y holds."""
    found = trial.result.problem.solve_on(np.flatnonzero(it.y)) if it.y.any() else None
    return 100 * max(found.objective / trial.best - 1, 0) if found else np.nan


def _volatility(trial: Trial, it: Iterate) -> float:
    return Annual(trial.scenario.market.load().periods_per_year).volatility(it.objective)


def _misfit(trial: Trial, x: Vector) -> float:
    return trial.result.problem.objective(x)


DISAGREEMENT = Measure(
    "Disagreement ‖x − y‖²",
    _each(lambda _, it: it.residual),
    log=True,
    level=("ε", lambda trial: trial.result.settings.tol),
)
CHANGES = Measure("Changes to y's stocks so far", _changes)
EXCESS = Measure("Excess variance of y's stocks", _each(_excess), "%")
VOLATILITY = Measure("Volatility of x, a year", _each(_volatility), "%")
INVESTED = Measure(
    "Money that y invests", _each(lambda _, it: 100 * it.y.sum()), "%", level=("all", lambda _: 100)
)
HELD_BY_X = Measure(
    "Stocks that x holds",
    _each(lambda _, it: np.count_nonzero(np.abs(it.x) > TOLERANCE)),
    level=("K", lambda trial: trial.scenario.K),
)
MULTIPLIER = Measure("Size of the multiplier, ‖λ‖", _each(lambda _, it: np.linalg.norm(it.lam)))
FOUND = _of_y(
    "Spikes found",
    lambda trial, x: float(np.count_nonzero(x[trial.signal != 0])),
    level=("all", lambda trial: trial.scenario.sparsity),
)
MSE = _of_y("Error (MSE)", lambda trial, x: trial.scenario.measurement().mse(x), log=True)
MISFIT = _of_y(
    "Misfit to the measurements", _misfit, log=True, level=("true signal", lambda t: _misfit(t, t.signal))
)
