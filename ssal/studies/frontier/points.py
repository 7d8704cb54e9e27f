"""Frontiers as solved points, with and without the limits on holdings."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import TypeAlias, cast

import numpy as np
import pandas as pd

from ssal.certificates import lower_bound
from ssal.errors import InfeasibleError, InputError
from ssal.problems.portfolio.problem import Portfolio
from ssal.problems.portfolio.risk import FactorModel
from ssal.result import Result
from ssal.solver import solve

Mean: TypeAlias = pd.Series | np.ndarray
Risk: TypeAlias = pd.DataFrame | np.ndarray | FactorModel

_BISECTIONS = 7
_ROUNDING = 1e-7  # relative
_BELOW_TOP = 1e-9  # of the range of returns: at the very top the feasible set is a single point


@dataclass(frozen=True, eq=False)
class FrontierPoint:
    """The best portfolio found for one target."""

    position: int  # among the targets, from the lowest
    target: float
    expected_return: float
    result: Result
    lower_bound: float  # no portfolio that reaches the target has less variance

    @property
    def variance(self) -> float:
        return self.result.objective

    @property
    def problem(self) -> Portfolio:
        return cast(Portfolio, self.result.problem)


def unconstrained_frontier(mean: Mean, risk: Risk, points: int = 40) -> pd.DataFrame:
    """Return and variance of long-only portfolios, from minimum variance to the best asset."""
    problem = Portfolio(mean, risk, K=len(mean))
    safest = problem.relaxation()
    targets = _targets(float(problem.mean @ safest), problem.mean.max(), points)
    weights = [safest, *(problem.replace(min_return=target).relaxation() for target in targets[1:])]
    return pd.DataFrame(
        [(problem.mean @ x, problem.objective(x)) for x in weights], columns=["return", "variance"]
    )


def single_assets(mean: Mean, risk: Risk) -> pd.DataFrame:
    problem = Portfolio(mean, risk, K=1)
    return pd.DataFrame({"return": problem.mean, "variance": problem.risk.variances}, index=problem.labels)


def trace_frontier(problem: Portfolio, points: int = 30) -> Iterator[FrontierPoint]:
    """Yield points as they are solved, for targets from the minimum-variance return to the highest.

    The problem's own `min_return` is ignored. Each solve starts from the neighbour below. A second sweep
    comes back down, and yields a position again where the neighbour above leads to something better.
    Raises InfeasibleError if the limits allow no portfolio at all.
    """
    safest = solve(problem.replace(min_return=None))
    targets = _targets(_expected_return(safest), _highest_return(problem, safest), points)
    found = [_point(0, targets[0], safest)]
    yield found[0]
    for position, target in enumerate(targets[1:], 1):
        if found[-1].expected_return >= target:
            continue  # the last portfolio overshot its target, and is the answer here too
        if result := _solve_near(problem.replace(min_return=target), found[-1].result):
            found.append(_point(position, target, result))
            yield found[-1]

    above = found[-1]
    for point in reversed(found[:-1]):
        proven = point.variance <= point.lower_bound * (1 + _ROUNDING)
        if not proven and set(point.result.support) != set(above.result.support):
            result = _solve_near(point.problem, above.result)
            if result and result.objective < point.variance * (1 - _ROUNDING):
                point = _point(point.position, point.target, result)
                yield point
        above = point


def target_at(problem: Portfolio, place: float) -> float:
    """The return that lies `place` (0 to 1) of the way from the least risky portfolio's to the highest."""
    safest = solve(problem.replace(min_return=None))
    ends = _targets(_expected_return(safest), _highest_return(problem, safest), 2)
    return float(ends[0] + place * (ends[-1] - ends[0]))


def tighten_bounds(points: Iterable[FrontierPoint]) -> Iterator[FrontierPoint]:
    """The efficient points again, with the slower and tighter lower bound: a separate, optional pass."""
    for point in efficient_points(points):
        yield replace(point, lower_bound=max(point.lower_bound, lower_bound(point.problem)))


def efficient_points(points: Iterable[FrontierPoint]) -> list[FrontierPoint]:
    """By rising return: the latest point at each position, without repeated or dominated ones."""
    latest = {point.position: point for point in points}
    kept: list[FrontierPoint] = []
    for point in sorted(latest.values(), key=lambda point: (point.expected_return, -point.position)):
        while kept and kept[-1].variance >= point.variance * (1 - _ROUNDING):
            kept.pop()
        if not kept or point.expected_return > kept[-1].expected_return + _return_tolerance(point):
            kept.append(point)
    return kept


def frontier_table(points: Iterable[FrontierPoint]) -> pd.DataFrame:
    """The efficient points by position. Join with a line only those of the same `segment`.

    At each return, the true frontier's variance lies between `lower_bound` and `variance`.
    """
    kept = efficient_points(points)
    table = pd.DataFrame(
        [(p.target, p.expected_return, p.variance, p.lower_bound, len(p.result.support)) for p in kept],
        index=pd.Index([point.position for point in kept], name="position"),
        columns=["target", "return", "variance", "lower_bound", "holdings"],
    )
    # A bound for one target holds for every higher one.
    table["lower_bound"] = np.minimum(table["lower_bound"].cummax(), table["variance"])
    table["segment"] = np.cumsum(
        [i > 0 and _follows_gap(kept[i - 1], p) for i, p in enumerate(kept)], dtype=int
    )
    return table


def frontier_weights(points: Iterable[FrontierPoint]) -> pd.DataFrame:
    """Weights with the rows of `frontier_table`, for the assets that are held somewhere."""
    kept = efficient_points(points)
    weights = pd.DataFrame(
        [np.asarray(point.result.x) for point in kept],
        index=pd.Index([point.position for point in kept], name="position"),
        columns=kept[0].problem.labels if kept else None,
    )
    return weights.loc[:, (weights != 0).any()]


def landmarks(table: pd.DataFrame, risk_free: float = 0.0) -> pd.DataFrame:
    """A frontier's rows of least variance and, if any beats `risk_free` per period, of best Sharpe ratio."""
    sharpe = (table["return"] - risk_free) / np.sqrt(table["variance"].clip(lower=np.finfo(float).tiny))
    rows = {"Minimum variance": table["variance"].idxmin()}
    if sharpe.max() > 0:
        rows["Best Sharpe ratio"] = sharpe.idxmax()
    return table.assign(sharpe=sharpe, position=table.index).loc[list(rows.values())].set_axis(list(rows))


def risk_against_k(
    problem: Portfolio, counts: Iterable[int], on_count: Callable[[int], object] = lambda K: None
) -> pd.DataFrame:
    """The least variance found for each K, at the problem's target; NaN where none was feasible."""
    rows = {}
    previous: Result | None = None
    for K in sorted(set(counts)):
        on_count(K)
        try:
            result: Result = solve(problem.replace(K=K))
        except InfeasibleError:
            if previous is None:
                rows[K] = (np.nan, np.nan, np.nan)
                continue
            result = previous
        # What a smaller K allowed is still allowed, so the curve cannot rise.
        if previous is not None and previous.objective < result.objective:
            result = solve(problem.replace(K=K), warm_start=np.asarray(previous.x))
        rows[K] = (result.objective, result.lower_bound, len(result.support))
        previous = result
    return pd.DataFrame.from_dict(
        rows, orient="index", columns=["variance", "lower_bound", "holdings"]
    ).rename_axis("K")


def _targets(lowest: float, highest: float, points: int) -> np.ndarray:
    if not isinstance(points, int | np.integer) or points < 2:
        raise InputError(f"points is {points!r}; a frontier needs a whole number of at least 2.")
    if highest - lowest <= _ROUNDING * abs(highest):
        return np.array([lowest])
    return np.linspace(lowest, highest - _BELOW_TOP * (highest - lowest), points)


def _highest_return(problem: Portfolio, safest: Result) -> float:
    """`best_return` leaves out the cap on specific risk, so under a cap the top is found by bisection."""
    highest = problem.best_return()
    if problem.max_specific_risk is None:
        return highest
    best, target = safest, highest
    for _ in range(_BISECTIONS):
        if result := _solve_near(problem.replace(min_return=target), best):
            best = result
        else:
            highest = target
        if _expected_return(best) >= highest - _ROUNDING * abs(highest):
            break
        target = (_expected_return(best) + highest) / 2
    return _expected_return(best)


def _expected_return(result: Result) -> float:
    return cast(Portfolio, result.problem).net_return(result.x)


def _point(position: int, target: float, result: Result) -> FrontierPoint:
    expected_return = _expected_return(result)
    return FrontierPoint(position, float(target), expected_return, result, result.lower_bound)


def _solve_near(problem: Portfolio, neighbour: Result) -> Result | None:
    for start in np.asarray(neighbour.x), None:
        try:
            return solve(problem, warm_start=start)
        except InfeasibleError as error:
            if error.proven:
                break
    return None


def _return_tolerance(point: FrontierPoint) -> float:
    return _ROUNDING * float(np.abs(point.problem.mean).max())


def _follows_gap(before: FrontierPoint, point: FrontierPoint) -> bool:
    """Whether the returns just below this point's have no efficient portfolio.

    That shows when the best portfolio for a target overshoots it, or when a target in between has no point
    of its own. A single holding is cut off too, when a second cannot be mixed in by degrees.
    """
    problem = point.problem
    isolated = len(point.result.support) == 1 and (problem.K == 1 or problem.a.min() > 0)
    spacing = (point.target - before.target) / (point.position - before.position)
    reached = min(point.target, before.expected_return + spacing)
    return bool(isolated or point.expected_return > reached + 10 * _return_tolerance(point))
