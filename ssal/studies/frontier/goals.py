"""One portfolio of the frontier, without tracing and proving the parts that cannot hold it."""

from __future__ import annotations

import dataclasses
import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from ssal.inputs import as_number
from ssal.problems.portfolio.problem import Portfolio
from ssal.result import Result
from ssal.studies.frontier.arcs import Parabola, Part
from ssal.studies.frontier.curve import Doubt, Frontier
from ssal.studies.frontier.family import Family
from ssal.studies.frontier.readings import furthest_under, steepest
from ssal.studies.frontier.sketch import Sketch
from ssal.studies.frontier.tracer import SOLVES, Tracer

WITHIN_REACH = 1.02  # where the curve is further above the goal's ceiling, no swap will bring it under


class Pick(NamedTuple):
    """`result` answers the problem with `target` as its `min_return`.

    `proven` says that no portfolio meets the goal better, up to the frontier's tolerance.
    """

    target: float
    result: Result
    proven: bool


def best_sharpe(
    problem: Portfolio,
    risk_free: float = 0.0,
    *,
    prove_until: float = -math.inf,
    on_step: Callable[[], object] = lambda: None,
) -> Pick:
    """As `efficient_frontier(problem).best_sharpe(risk_free)`.

    prove_until  a reading of `time.perf_counter`, up to which the proof goes on past its counted work
    on_step      called between steps; raise in it to abandon the work
    """
    pursuit = _Pursuit(problem, partial(_Sharpe, risk_free=as_number("risk_free", risk_free)))
    return pursuit.pick(lambda frontier: frontier.sharpe_target(risk_free), prove_until, on_step)


def at_volatility(
    problem: Portfolio,
    volatility: float,
    *,
    prove_until: float = -math.inf,
    on_step: Callable[[], object] = lambda: None,
) -> Pick:
    """As `efficient_frontier(problem).at_volatility(volatility)`, with the options of `best_sharpe`."""
    pursuit = _Pursuit(problem, partial(_Volatility, variance=as_number("volatility", volatility, 0) ** 2))
    return pursuit.pick(lambda frontier: frontier.volatility_target(volatility), prove_until, on_step)


class _Goal(Sketch, ABC):
    """A sketch whose ceiling is what would meet the goal better than its best point does."""

    _known: tuple[int, float, Parabola] | None = None
    touches = False  # whether its best point has the least variance at its own target, once it is proven

    @abstractmethod
    def _best(self) -> tuple[float, Parabola]:
        """The best point's target, and the ceiling, which holds from its origin up."""

    @property
    def best(self) -> tuple[float, Parabola]:
        if self._known is None or self._known[0] != self.envelope.version:
            self._known = self.envelope.version, *self._best()
        return self._known[1:]

    def ceiling(self, start: float, end: float) -> Iterator[Part]:
        ceiling = self.lowered(self.best[1])
        begins = ceiling.origin + self.family.resolution
        if begins > start:
            yield start, min(begins, end), Parabola(start, -math.inf)
        if begins <= end:
            yield max(begins, start), end, ceiling._replace(origin=begins)


class _Sharpe(_Goal):
    touches = True

    def __init__(self, family: Family, risk_free: float) -> None:
        super().__init__(family)
        self.hurdle = risk_free * family.problem.budget

    def _best(self) -> tuple[float, Parabola]:
        ratio, target = steepest(self.envelope.known, self.hurdle, self.family.problem)
        return target, Parabola(self.hurdle, 0.0, 0.0, ratio**-2) if ratio > 0 else self.anything(self.hurdle)


class _Volatility(_Goal):
    def __init__(self, family: Family, variance: float) -> None:
        super().__init__(family)
        self.variance = variance

    def _best(self) -> tuple[float, Parabola]:
        target = furthest_under(self.envelope.known, self.variance, self.family.problem)
        target = max(target, self.family.reference - self.family.far)
        return target, Parabola(target, self.variance)


class _Pursuit(Tracer):
    sketch: _Goal

    def starts(self) -> Iterator[float]:
        """Solve just past the best point, until it stays where it is."""
        tried: list[float] = []
        while len(tried) < SOLVES and (target := self._past_best()) not in tried:
            tried.append(target)
            yield target

    def corners(self, *, jumps: bool = False) -> list[float]:
        return sorted([*super().corners(jumps=jumps), self._past_best()])

    def matters(self, target: float) -> bool:
        ceiling = next(self.sketch.ceiling(target, target))[2](target)
        near = self.sketch.envelope(target) < WITHIN_REACH * ceiling or target == self._past_best()
        return near and super().matters(target)

    def pick(self, read: Callable[[Frontier], float], until: float, on_step: Callable[[], object]) -> Pick:
        for _ in self.explore():
            on_step()
        self.prove(should_stop=lambda: on_step() or time.perf_counter() >= until)
        frontier = self.frontier()
        target, proven = read(frontier), frontier.proven
        if not (proven and self.sketch.touches):  # what clears the goal's ceiling need not clear the curve
            frontier = dataclasses.replace(frontier, doubts=(Doubt(-math.inf, math.inf, ()),))
        return Pick(target, frontier.result(target), proven)

    def _past_best(self) -> float:
        step = self.family.resolution
        return max(min(self.sketch.best[0] + 2 * step, self.grid[-1] - step), self.grid[0])
