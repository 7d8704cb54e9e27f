"""A scenario's frontiers for several K, and its test out of sample."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property

import pandas as pd

from pages.market.sources import PriceMarket
from pages.portfolio.limits import check_specific_cap
from pages.portfolio.scenario import PortfolioScenario
from ssal import InfeasibleError, InputError, Portfolio
from ssal.market.estimates import Market
from ssal.studies import frontier
from ssal.studies.backtest import Backtest, backtest
from ssal.studies.frontier import FrontierPoint


@dataclass(frozen=True, eq=False)
class Curve:
    highest_return: float  # where the curve will end, at most
    points: tuple[FrontierPoint, ...] = ()

    @cached_property
    def table(self) -> pd.DataFrame:
        return frontier.frontier_table(self.points)

    @cached_property
    def weights(self) -> pd.DataFrame:
        return frontier.frontier_weights(self.points)

    def nearest(self, position: int) -> FrontierPoint:
        return min(frontier.efficient_points(self.points), key=lambda point: abs(point.position - position))


@dataclass(frozen=True, eq=False)
class Frontiers:
    """What is known so far. Each is a snapshot, so one thread can draw it while another goes on."""

    assets: pd.DataFrame
    unconstrained: pd.DataFrame
    curves: Mapping[int, Curve] = field(default_factory=dict)
    refusals: Mapping[int, str] = field(default_factory=dict)

    def with_point(self, K: int, point: FrontierPoint) -> "Frontiers":
        curve = self.curves.get(K) or Curve(point.problem.best_return())
        return replace(self, curves={**self.curves, K: replace(curve, points=(*curve.points, point))})


def without_target(scenario: PortfolioScenario, market: Market, K: int) -> Portfolio:
    problem = replace(scenario, K=K).stated_problem(market).replace(min_return=None)
    check_specific_cap(problem, market.periods_per_year)
    return problem


def trace_frontiers(
    scenario: PortfolioScenario, counts: Sequence[int], points: int
) -> Iterator[tuple[float, str, Frontiers]]:
    """Yield the share done, what is being done, and the picture. All curves come before the slower bounds."""
    market = scenario.market.load()
    found = Frontiers(
        frontier.single_assets(market.mean, market.risk),
        frontier.unconstrained_frontier(market.mean, market.risk, 50),
    )
    yield 0, "Solving…", found
    for done, K in enumerate(counts):
        furthest = 0
        try:
            for point in frontier.trace_frontier(without_target(scenario, market, K), points):
                found, furthest = found.with_point(K, point), max(furthest, point.position + 1)
                yield 0.7 * (done + furthest / points) / len(counts), f"Solving for K = {K}…", found
        except InfeasibleError as error:
            found = replace(found, refusals={**found.refusals, K: str(error)})
    for done, (K, curve) in enumerate(found.curves.items()):
        for point in frontier.tighten_bounds(curve.points):
            found = found.with_point(K, point)
            share = (done + point.position / points) / len(found.curves)
            yield 0.7 + 0.3 * share, f"Narrowing the band for K = {K}…", found
    yield 1, "Done", found


def out_of_sample(scenario: PortfolioScenario, fit_until: date | None, place: float) -> Backtest:
    """Fit on the prices up to a date (by default, two thirds of them) and hold.

    The target is `place` (0 to 1) of the way up the frontier of those prices. A target read off the full
    history would look ahead.
    """
    source = scenario.market
    if not isinstance(source, PriceMarket):
        raise InputError("This market has no price history to test on.")
    prices = source.prices()

    def make_problem(past: Market) -> Portfolio:
        if absent := set(scenario.extra.within(source.load()).must_hold) - set(past.mean.index):
            raise InputError(f"The must-hold {min(absent)} has too few prices by then. Choose a later date.")
        problem = without_target(scenario, past, scenario.K)
        return problem.replace(min_return=frontier.target_at(problem, place))

    until = fit_until or prices.index[2 * len(prices) // 3].date()
    return backtest(
        prices,
        until,
        make_problem,
        frequency=source.frequency,
        model=source.model,
        sectors=source.all_sectors(),
    )
