"""A scenario's frontiers for several K: traced first, and then proven."""

import math
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from pages.portfolio.fixes import reworded
from pages.portfolio.scenario import PortfolioScenario
from ssal import InfeasibleError, Portfolio, Result
from ssal.market.estimates import Market
from ssal.studies import frontier
from ssal.studies.frontier.tracer import SOLVES
from ssal.studies.goals import check_feasible
from ssal.studies.history import without_count

DRAWN_POINTS = 240  # about one for every three pixels of a curve
RELAXED_POINTS = 50
REDRAW_SECONDS = 0.25
TRACING_SECONDS, LEAST_STEPS = 5, 40  # past both, what a curve still lacks is left to its proof
TURN = 100  # small QPs that one curve's proof gets before the next one's


@dataclass(frozen=True, eq=False)
class Curve:
    frontier: frontier.Frontier

    @cached_property
    def table(self) -> pd.DataFrame:
        return self.frontier.table(DRAWN_POINTS)

    @cached_property
    def weights(self) -> pd.DataFrame:
        """With the rows of `table`, for the assets that are held somewhere."""
        rows = [np.asarray(self.frontier.weights(target)) for target in self.table["return"]]
        weights = pd.DataFrame(rows, columns=self.frontier.problem.labels)
        return weights.loc[:, (weights != 0).any()]

    @property
    def span(self) -> float:
        return self.frontier.highest - self.frontier.lowest

    def share(self, target: float) -> float:
        """How far up the curve a return lies, from 0 to 1."""
        return (target - self.frontier.lowest) / self.span if self.span else 0.0

    def earned(self, share: float) -> float:
        """The return of the portfolio that serves this far up the curve."""
        target = self.frontier.lowest + min(share, 1) * self.span
        return min(self.frontier.problem.net_return(self.frontier.weights(target)), self.frontier.highest)

    def best_sharpe(self, risk_free: float) -> float | None:
        try:
            return self.frontier.sharpe_target(risk_free)
        except InfeasibleError:
            return None

    @property
    def proven_share(self) -> float:
        """Of its range of returns."""
        proven = sum(end - start for start, end in self.frontier.proven_ranges)
        return 1.0 if self.frontier.proven else min(proven / (self.span or math.inf), 0.99)


class Chosen(NamedTuple):
    K: int
    target: float
    result: Result


@dataclass(frozen=True, eq=False)
class Frontiers:
    """What is known so far. The curves are snapshots, so one thread can draw them while another goes on."""

    assets: pd.DataFrame
    unconstrained: pd.DataFrame
    curves: Mapping[int, Curve] = field(default_factory=dict)
    refusals: Mapping[int, str] = field(default_factory=dict)
    tracers: Mapping[int, frontier.Tracer] = field(default_factory=dict)

    def with_curve(self, K: int, tracer: frontier.Tracer) -> "Frontiers":
        curves, tracers = {**self.curves, K: Curve(tracer.frontier())}, {**self.tracers, K: tracer}
        return replace(self, curves=curves, tracers=tracers)

    @property
    def unproven(self) -> list[int]:
        return [K for K, curve in self.curves.items() if not curve.frontier.proven]


def without_target(scenario: PortfolioScenario, market: Market, K: int) -> Portfolio:
    problem = replace(scenario, K=K).stated_problem(market).replace(min_return=None)
    check_feasible(problem, market.periods_per_year)
    return problem


def relaxed_frontier(problem: Portfolio) -> pd.DataFrame:
    """With any number of holdings. That curve is convex and has no gaps, so points draw it well."""
    free, rows = without_count(problem).replace(min_return=None), []
    try:
        lowest, highest = free.net_return(free.relaxation()), free.best_return()
        for share in (1 - np.cos(np.linspace(0, 0.9999 * np.pi, RELAXED_POINTS))) / 2:
            x = free.replace(min_return=lowest + share * (highest - lowest)).relaxation()
            rows.append((free.net_return(x), free.objective(x)))
    except InfeasibleError:  # above the top that a cap on specific risk sets; or each K says what is wrong
        pass
    return pd.DataFrame(rows, columns=["return", "variance"], dtype=float)


def trace_frontiers(
    scenario: PortfolioScenario, counts: Sequence[int]
) -> Iterator[tuple[float, str, Frontiers]]:
    """Yield the share done, what is being done, and the picture."""
    market = scenario.market.load()
    assets = frontier.single_assets(market.mean, market.risk)
    found = Frontiers(assets, relaxed_frontier(scenario.stated_problem(market)))
    for done, K in enumerate(counts):
        doing = f"Tracing K = {K}…"
        yield done / len(counts), doing, found
        try:
            tracer, due = frontier.Tracer(without_target(scenario, market, K)), -math.inf
        except InfeasibleError as error:
            found = replace(found, refusals={**found.refusals, K: reworded(str(error))})
            continue
        deadline = time.monotonic() + TRACING_SECONDS
        for steps, _ in enumerate(tracer.explore()):
            if steps >= LEAST_STEPS and time.monotonic() >= deadline:
                break
            if steps >= SOLVES and time.monotonic() >= due:
                found, due = found.with_curve(K, tracer), time.monotonic() + REDRAW_SECONDS
            yield (done + steps / (steps + 40)) / len(counts), doing, found
        found = found.with_curve(K, tracer)
    yield 1, "Done", found


def prove_frontiers(found: Frontiers, seconds: float) -> Iterator[tuple[float, str, Frontiers]]:
    """Go on with each curve's proof in turn, until all are proven or the time is up."""
    began = due = time.monotonic()
    tracers = {K: found.tracers[K] for K in found.unproven}
    while tracers and time.monotonic() < began + seconds:
        for K, tracer in list(tracers.items()):
            if tracer.prove(TURN):
                found = found.with_curve(K, tracers.pop(K))
            time.sleep(0)  # lets a waiting thread have the interpreter
        if (now := time.monotonic()) >= min(due, began + seconds):
            for K, tracer in tracers.items():
                found = found.with_curve(K, tracer)
            due = now + 2 * REDRAW_SECONDS
        yield (now - began) / seconds, "Proving the curves optimal…", found
