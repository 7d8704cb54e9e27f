"""Find the supports that make up the frontier: by solves, by proof along the arcs, and by swaps."""

from __future__ import annotations

import bisect
import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np

from ssal.errors import InfeasibleError, InputError
from ssal.problems.portfolio.nodes import PortfolioRelaxation
from ssal.problems.portfolio.problem import Portfolio
from ssal.refine import Swaps
from ssal.search import Search
from ssal.solver import solve
from ssal.studies.frontier.curve import Doubt, Frontier
from ssal.studies.frontier.family import Family
from ssal.studies.frontier.proof import RangeProof
from ssal.studies.frontier.sketch import Sketch
from ssal.studies.frontier.top import Top, reach_top

SOLVES = 5  # whole solves, evenly spread: their restarts reach supports that no swap does
RANGES = 8  # that the proof takes one at a time, from the top, where it is easiest
PROOF, SMALL_PROOF = 700, 20_000  # in small QPs
FEW_SUPPORTS = 1_000  # with no more than this, the proof along the arcs is seen through
MOST_PROBES, PATIENCE = 250, 20
POINT_PROOFS = 24
EVEN_PROBES = 32


def efficient_frontier(problem: Portfolio) -> Frontier:
    """The least variance at every target return, as arcs. The problem's own `min_return` is ignored.

    Raises InfeasibleError if the limits allow no portfolio at all. The work is counted, so runs repeat.
    """
    return Tracer(problem).finished()


class Tracer:
    """The frontier in the making. `explore` finds it, and `prove` goes on for as long as its caller likes."""

    def __init__(self, problem: Portfolio, sketch: Callable[[Family], Sketch] = Sketch) -> None:
        if not isinstance(problem, Portfolio):
            raise InputError(f"A frontier needs a Portfolio, not a {type(problem).__name__}.")
        self.problem = problem = problem.replace(min_return=None)
        safest = solve(problem)
        self.family = family = Family(problem, problem.net_return(safest.x))
        self.sketch = sketch(family)
        self.sketch.take(np.asarray(safest.x))
        self.top = reach_top(self.sketch)
        self.grid = _grid(family, self.top)
        self.floors, self.probed = [(-math.inf, safest.lower_bound)], [-math.inf, family.reference, math.inf]
        ends = [family.reference - family.far] * (not safest.proven) + self.grid
        ends += [self.top.limit] * (self.top.limit > self.top.reached + 4 * family.resolution)
        self.proofs = [RangeProof(self.sketch, start, end) for start, end in itertools.pairwise(ends)]

    def frontier(self) -> Frontier:
        """The curve as it stands."""
        doubts = [Doubt(part.start, part.end, part.bounds) for proof in self.proofs for part in proof.open]
        arcs = tuple(self.sketch.envelope.known)
        return Frontier(self.family, arcs, self.top.limit, tuple(doubts), tuple(self.floors))

    def finished(self) -> Frontier:
        for _ in self.explore():
            pass
        return self.frontier()

    def explore(self) -> Iterator[None]:
        """Yields between steps, so that a caller can show the curve so far, or stop."""
        Y = self.problem.Y
        supports = sum(math.comb(int(Y.allowed.sum()), count) for count in range(min(Y.K, 12) + 1))
        for target in self.starts() if supports > FEW_SUPPORTS else ():
            self._solve_at(target)
            yield
        limit = self.work + (PROOF if supports > FEW_SUPPORTS else SMALL_PROOF)
        while self.work < limit and not self.prove(min(PROOF / 4, limit - self.work)):
            yield
        yield from self._probe_all()
        corners = [target for target in self.corners() if self.matters(target)]
        for target in corners[:: math.ceil(len(corners) / POINT_PROOFS) or 1]:
            self._probe(target, self.problem.effort.proof)
            yield
        yield from self._probe_all()

    def prove(self, work: float = math.inf, should_stop: Callable[[], object] | None = None) -> bool:
        """Go on with the proof along the arcs, for this much more work. Gives whether it is complete."""
        limit = self.work + work
        for roots_only in (True, False):  # every range gets a bound before any is seen through
            for proof in reversed(self.proofs):
                while proof.open and not (roots_only and proof.work):
                    if self.work >= limit or (should_stop and should_stop()):
                        return False
                    proof.step()
        return True

    @property
    def work(self) -> float:
        """Of the chains and the proof along them, in small QPs."""
        return self.sketch.work + sum(proof.work for proof in self.proofs)

    def starts(self) -> Iterator[float]:
        """The targets for whole solves."""
        return iter(self._spread(SOLVES))

    def corners(self) -> list[float]:
        """Just past each change of holdings: the curve peaks there, so a missing support shows first."""
        pairs = itertools.pairwise(self.sketch.envelope.known)
        return [one.end + 2 * self.family.resolution for one, other in pairs if not one.holds_as(other)]

    def matters(self, target: float) -> bool:
        """Whether a better portfolio may exist at a target, and is worth looking for."""
        parts = (part for proof in self.proofs if proof.start <= target <= proof.end for part in proof.open)
        return target < self.grid[-1] and any(part.start <= target <= part.end for part in parts)

    def _spread(self, count: int) -> list[float]:
        shares = (np.arange(count) + 0.5) / count
        return np.interp(shares, np.linspace(0, 1, len(self.grid)), self.grid).tolist()

    def _solve_at(self, target: float) -> None:
        bisect.insort(self.probed, target)
        try:
            result = solve(self.problem.replace(min_return=target))
        except InfeasibleError:  # its search is not bound to find what a chain has reached
            return
        self.floors.append((target, result.lower_bound))
        self.sketch.take(np.asarray(result.x), target)

    def _probe_all(self) -> Iterator[None]:
        """At every corner, the furthest from earlier probes first, and then within long arcs."""
        even = self._spread(EVEN_PROBES)
        while len(self.probed) < MOST_PROBES:
            target = self._loneliest(self.corners(), self.family.resolution)
            target = self._loneliest(even, np.gradient(even) / 2) if target is None else target
            if target is None:
                return
            self._probe(target)
            yield

    def _loneliest(self, targets: list[float], least: float | np.ndarray) -> float | None:
        probed = np.array(self.probed)
        after = np.searchsorted(probed, targets)
        room = np.minimum(probed[after] - targets, targets - probed[after - 1]) - least
        ranked = (targets[i] for i in np.argsort(-room, kind="stable") if room[i] > 0)
        return next(filter(self.matters, ranked), None)

    def _probe(self, target: float, proof: float = 0) -> None:
        """From the supports on either side of a target: swaps, or this much branch and bound."""
        bisect.insort(self.probed, target)
        problem, envelope = self.problem.replace(min_return=target), self.sketch.envelope
        search, before = Search(problem), target - 4 * self.family.resolution
        seeds = [seed for side in (target, before) if (seed := search.solve_on(envelope.at(side).assets))]
        if not seeds:
            return
        best = search.best
        search.relaxation = PortfolioRelaxation(problem.program, best.support, best.values / problem.unit)
        if not search.prove(proof) and not proof:
            for seed in dict.fromkeys(seeds):
                Swaps(search).explore([seed], PATIENCE)
        self.floors.append((target, search.bound))
        if self.sketch.beats(search.best.objective, envelope(target)):
            self.sketch.take(search.best.point(problem.n), target)


def _grid(family: Family, top: Top) -> list[float]:
    """The ends of the ranges."""
    lowest, problem = family.reference, family.problem
    span = max(top.reached - lowest, 0.0)
    unlevered = 2 * float(np.ptp(problem.mean)) * problem.unit
    if span <= RANGES * family.resolution:
        return [lowest, lowest + span]
    if 0 < 10 * unlevered < span:  # with leverage, the holdings change most near the bottom
        return [lowest, *(lowest + np.geomspace(unlevered / RANGES, span, RANGES)).tolist()]
    return np.linspace(lowest, lowest + span, RANGES + 1).tolist()
