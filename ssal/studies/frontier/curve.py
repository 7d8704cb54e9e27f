"""The efficient frontier as a finished curve, on which every question is a look-up."""

from __future__ import annotations

import bisect
import itertools
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ssal.errors import InfeasibleError, InputError
from ssal.inputs import as_count, as_number
from ssal.problems.base import TOLERANCE, Candidate
from ssal.problems.portfolio.problem import Portfolio
from ssal.problems.portfolio.program import DUST
from ssal.problems.portfolio.wording import rounded
from ssal.result import Result, Stage, Status, Step
from ssal.studies.frontier.arcs import Arc, Parabola
from ssal.studies.frontier.family import Family
from ssal.studies.frontier.readings import furthest_under, sampled, steepest

BOUND_THEM = "Give finite bounds a and b, or max_gross."


class Doubt(NamedTuple):
    """Targets at which a portfolio may be below the curve, though not below any of `bounds`."""

    start: float
    end: float
    bounds: tuple[Parabola, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Frontier:
    """The least variance found at every target return. Both are per period; the return is net of costs.

    arcs     by rising target, from −inf to `highest`
    horizon  the highest target that the proof takes in: the top, unless there is none
    doubts   what the proof along the arcs has left open
    floors   (target, lower bound) from proofs at single targets
    """

    family: Family
    arcs: tuple[Arc, ...]
    horizon: float
    doubts: tuple[Doubt, ...]
    floors: tuple[tuple[float, float], ...]

    def __repr__(self) -> str:
        reach = f"returns from {self.lowest:.4g} to {self.highest:.4g}"
        return f"Frontier({len(self.arcs)} arcs, {reach}, proven={self.proven})"

    @property
    def problem(self) -> Portfolio:
        return self.family.problem

    @property
    def tolerance(self) -> float:
        """Where the curve is proven, no portfolio is lower by more than this share of the variance."""
        return self.family.tolerance

    @cached_property
    def lowest(self) -> float:
        """The return of the least risky portfolio; of the best earning one, if there are several."""
        level = furthest_under(self.arcs, self.arcs[0].variance.value, self.problem)
        return min(level, self.arcs[-1].start) if level == math.inf else level

    @property
    def highest(self) -> float:
        """The highest return; inf if the limits set none."""
        return self.arcs[-1].end

    def variance(self, target: float) -> float:
        """The least variance with a return of at least `target`."""
        arc, target = self._find(target)
        return max(arc.variance(target), 0.0)

    def weights(self, target: float) -> Any:
        """The portfolio that has it, labelled as a result's `x` is."""
        (arc, target), problem = self._find(target), self.problem
        values, x = arc.weights(target), np.zeros(problem.n)
        values[np.abs(values) < DUST * max(problem.unit, np.abs(values).max(initial=0))] = 0
        x[arc.assets] = values.clip(problem.Y.a[arc.assets], problem.Y.b[arc.assets])
        return problem.labelled(x)

    def best_sharpe(self, risk_free: float = 0.0) -> Any:
        """The weights with the highest (return − risk_free·budget) / volatility."""
        return self.weights(self.sharpe_target(risk_free))

    def at_volatility(self, volatility: float) -> Any:
        """The weights with the most return at no more than this risk."""
        return self.weights(self.volatility_target(volatility))

    def sharpe_target(self, risk_free: float = 0.0) -> float:
        """The return of `best_sharpe`."""
        hurdle = as_number("risk_free", risk_free) * self.problem.budget
        if self.highest <= hurdle + self.family.overreach:
            raise InfeasibleError(
                f"No portfolio earns more than the risk-free return, {hurdle:.6g} a period: the most is "
                f"{self.highest:.6g}. Lower risk_free, or ease a limit.",
                self._out_of_reach(hurdle),
            )
        ratio, target = steepest(self.arcs, hurdle, self.problem)
        if target == math.inf:
            towards = f"towards {ratio:.4g} a period " * (ratio < math.inf)
            raise InputError(
                f"No portfolio has the best Sharpe ratio: it keeps rising {towards}as the positions grow. "
                + BOUND_THEM
            )
        return target

    def volatility_target(self, volatility: float) -> float:
        """The return of `at_volatility`."""
        volatility, least = as_number("volatility", volatility, 0), self.arcs[0].variance.value
        if volatility**2 < least * (1 - TOLERANCE) - self.problem.negligible:
            raise InfeasibleError(
                f"The volatility {volatility:.6g} is below the least attainable with these limits, "
                f"{least**0.5:.6g} a period: raise it to {rounded(least**0.5, up=True, digits=4):g}.",
                self.proven or volatility**2 < self.lower_bound(-math.inf),
            )
        target = furthest_under(self.arcs, max(volatility**2, least), self.problem)
        if target == math.inf:
            raise InputError(
                f"No portfolio has the most return: some trades add to it at no risk. {BOUND_THEM}"
            )
        return target

    @property
    def proven(self) -> bool:
        """Whether the curve is proven optimal along all of its arcs, up to the horizon."""
        return not self.doubts

    @cached_property
    def proven_ranges(self) -> list[tuple[float, float]]:
        """The ranges of targets that are proven from end to end."""
        ranges, reached, top = [], self.lowest, min(self.highest, self.horizon)
        for start, end in sorted(doubt[:2] for doubt in self.doubts):
            ranges.append((reached, min(start, top)))
            reached = max(reached, end)
        wide = 4 * self.family.resolution
        return [(start, end) for start, end in [*ranges, (reached, top)] if end - start > wide or self.proven]

    @cached_property
    def proven_points(self) -> list[float]:
        """The single targets that are proven, outside those ranges."""
        targets = sorted({max(at, self.lowest) for at, _ in self.floors if at <= self.highest})
        apart = (t for t in targets if not any(start <= t <= end for start, end in self.proven_ranges))
        return [target for target in apart if self.proven_at(target)]

    def lower_bound(self, target: float) -> float:
        """No portfolio that earns `target` has less variance, up to the tolerance."""
        target = min(self._find(target)[1], self.horizon)
        open_here = (doubt.bounds for doubt in self.doubts if doubt.start <= target <= doubt.end)
        along = min(
            (max([0.0, *(bound(target) for bound in bounds)]) for bounds in open_here), default=math.inf
        )
        # A bound at one target holds for every higher one.
        return min(self.variance(target), max([along, *(bound for at, bound in self.floors if at <= target)]))

    def proven_at(self, target: float) -> bool:
        least = self.variance(target) * (1 - self.tolerance) - self.problem.negligible
        return self.lower_bound(target) >= least

    def result(self, target: float) -> Result:
        """The look-up as a solver's result, for the problem with this target."""
        x, problem = np.asarray(self.weights(target)), self.problem.replace(min_return=target)
        held, objective = x.nonzero()[0], problem.objective(x)
        status = Status.OPTIMAL if self.proven_at(target) else Status.TIME_LIMIT
        steps = (Step.after(None, Stage.RESOLVE, Candidate(held, x[held], objective)),)
        bound = min(self.lower_bound(target), objective) * (1 - self.tolerance)
        return Result(problem, problem.labelled(x), objective, status, 0, 0.0, bound, steps=steps)

    def changes(self) -> pd.DataFrame:
        """Each target past which other assets are held, with those that enter and leave.

        `kind` is "jump" if the variance leaps there, "gap" if only the return does, else "crossing".
        """
        names = np.arange(self.problem.n) if self.problem.labels is None else self.problem.labels
        rows = []
        for before, after in itertools.pairwise(self.arcs):
            if not before.holds_as(after):
                kind = "jump" if self._leaps(before, after) else "gap" if after.gap else "crossing"
                traded = np.setdiff1d(after.assets, before.assets), np.setdiff1d(before.assets, after.assets)
                entering, leaving = (tuple(names[assets].tolist()) for assets in traded)
                rows.append((before.end, max(before.variance(before.end), 0.0), kind, entering, leaving))
        return pd.DataFrame(rows, columns=["return", "variance", "kind", "entering", "leaving"])

    def table(self, points: int = 100) -> pd.DataFrame:
        """Efficient portfolios to draw or export: both ends of every set of holdings, and `points` more.

        Columns: return, variance, lower_bound and segment. Join with a line only rows of one segment.
        """
        targets, segments = sampled(
            self.arcs, self.lowest, min(self.highest, self.horizon), as_count("points", points), self._leaps
        )
        rows = [(t, self.variance(t), self.lower_bound(t)) for t in targets]
        return pd.DataFrame(rows, columns=["return", "variance", "lower_bound"]).assign(segment=segments)

    @cached_property
    def _ends(self) -> list[float]:
        return [arc.end for arc in self.arcs]

    def _leaps(self, before: Arc, after: Arc) -> bool:
        below = before.variance(before.end) * (1 + self.tolerance) + self.problem.negligible
        return after.variance(after.start) > below

    def _out_of_reach(self, target: float) -> bool:
        return target > self.horizon or not any(doubt.start <= target <= doubt.end for doubt in self.doubts)

    def _find(self, target: float | None) -> tuple[Arc, float]:
        """The arc that serves a target, and the target, brought within it."""
        family, arcs = self.family, self.arcs
        target = -math.inf if target is None or target == -math.inf else as_number("target", target)
        target = max(target, family.reference - family.far)
        if target > self.highest + family.overreach:
            limit = self.problem.replace(min_return=target).formulation.target
            reason, fix = limit.conflict(self.highest, self.problem.K)
            raise InfeasibleError(reason, self._out_of_reach(target), [fix])
        # A target that passes an end only by rounding must not fall off a jump.
        first = bisect.bisect_left(self._ends, target - family.overreach)
        last = bisect.bisect_left(self._ends, min(target, self.highest))
        arc = arcs[first] if first < last and self._leaps(arcs[first], arcs[last]) else arcs[last]
        return arc, min(target, arc.end)
