"""Find the supports that make up the frontier: by solves, by proof along the arcs, and by swaps."""

from __future__ import annotations

import bisect
import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np

from ssal.errors import InfeasibleError, InputError
from ssal.inputs import Vector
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

SOLVES = 4  # whole solves, evenly spread: their restarts reach supports that no swap does
RANGES = 8  # that the proof takes one at a time, from the top, where it is easiest
PROOF, SMALL_PROOF = (450, 250), (20_000, 20_000)  # in small QPs: in all, and without finishing a range
PROOF_STEP, FIRST_TURN = 50, 250
FEW_SUPPORTS = 1_000  # with no more than this, the proof along the arcs is seen through
MOST_PROBES, PATIENCE = 110, 20
POINT_PROOFS = 20
EVEN_PROBES, HARD_SOLVES, PROBES_FOR_A_FIND = 32, 40, 6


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
        self.floors = [(-math.inf, safest.lower_bound)]
        self.probed = [-math.inf, family.reference, math.inf]  # the targets of solves and probes, in order
        self.settled = self.probed.copy()  # and of those that were proven, or had their chance
        self.closed = {family.reference: safest.proven}  # whether each proof at a single target succeeded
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
        for start in self.starts() if supports > FEW_SUPPORTS else ():
            self._solve_at(start)
            yield
        yield from self._try_proof(*(PROOF if supports > FEW_SUPPORTS else SMALL_PROOF))
        yield from self._probe_all()
        yield from self._prove_corners()
        yield from self._solve_where_hard()

    def prove(self, work: float = math.inf, should_stop: Callable[[], object] | None = None) -> bool:
        """Go on with the proof along the arcs, for this much more work. Gives whether it is complete."""
        limit, allowance = self.work + work, 0.0
        # Every range gets a bound first, then ever longer turns, so that a hard one holds up no other.
        while any(proof.open for proof in self.proofs):
            for proof in reversed(self.proofs):
                while proof.open and proof.work <= allowance:
                    if self.work >= limit or (should_stop and should_stop()):
                        return False
                    proof.step()
            allowance = 2 * allowance or FIRST_TURN
        return True

    @property
    def work(self) -> float:
        """Of the chains and the proof along them, in small QPs."""
        return self.sketch.work + sum(proof.work for proof in self.proofs)

    def starts(self) -> Iterator[float]:
        """The targets for whole solves."""
        return iter(self._spread(SOLVES))

    def corners(self, *, jumps: bool = False) -> list[float]:
        """Just past each change of holdings: the curve peaks there, so a missing support shows first."""
        pairs, beats = itertools.pairwise(self.sketch.envelope.known), self.sketch.beats
        return [
            one.end + 2 * self.family.resolution
            for one, other in pairs
            if not one.holds_as(other)
            and (not jumps or beats(one.variance(one.end), other.variance(one.end)))
        ]

    def matters(self, target: float) -> bool:
        """Whether a better portfolio may exist at a target, and is worth looking for."""
        parts = (part for proof in self.proofs if proof.start <= target <= proof.end for part in proof.open)
        return target < self.grid[-1] and any(part.start <= target <= part.end for part in parts)

    def _spread(self, count: int) -> list[float]:
        shares = (np.arange(count) + 0.5) / count
        return np.interp(shares, np.linspace(0, 1, len(self.grid)), self.grid).tolist()

    def _solve_at(self, target: float) -> bool:
        """Gives whether that lowered the curve."""
        bisect.insort(self.probed, target)
        bisect.insort(self.settled, target)
        try:
            result = solve(self.problem.replace(min_return=target))
        except InfeasibleError:  # its search is not bound to find what a chain has reached
            return False
        self.floors.append((target, result.lower_bound))
        self.closed[target] = result.proven
        return self.sketch.take(np.asarray(result.x), target)

    def _try_proof(self, work: float, patience: float) -> Iterator[None]:
        limit, unfinished, since = self.work + work, len(self.proofs), self.work
        while self.work < min(limit, since + patience) and not self.prove(PROOF_STEP):
            if (left := sum(bool(proof.open) for proof in self.proofs)) < unfinished:
                unfinished, since = left, self.work
            yield

    def _probe_all(self, most: int = MOST_PROBES) -> Iterator[None]:
        """At every corner, and then within long arcs."""
        even = self._spread(EVEN_PROBES)
        while len(self.probed) < most:
            target = self._loneliest(self.corners(), self.probed)
            target = self._loneliest(even, self.probed, np.gradient(even) / 2) if target is None else target
            if target is None:
                return
            self._probe(target)
            yield

    def _prove_corners(self) -> Iterator[None]:
        proofs = POINT_PROOFS
        while proofs and len(self.probed) < MOST_PROBES + POINT_PROOFS:
            if (target := self._next_to_prove()) is None:
                return
            bisect.insort(self.settled, target)
            if self._probe(target, self.problem.effort.proof):  # a find earns another proof
                yield from self._probe_all()
            else:
                proofs -= 1
            yield

    def _solve_where_hard(self) -> Iterator[None]:
        """Beside a failed proof, a better support may be several swaps away: that takes a whole solve."""
        for target in self._spread(HARD_SOLVES):
            attempts = sorted(self.closed)
            after = bisect.bisect(attempts, target)
            hard = not all(self.closed[near] for near in attempts[max(after - 1, 0) : after + 1])
            if hard and self.matters(target):
                if self._solve_at(target):
                    yield from self._probe_all(len(self.probed) + PROBES_FOR_A_FIND)
                yield

    def _next_to_prove(self) -> float | None:
        """Jumps come first: few supports reach past one, so swaps are least to be trusted there."""
        target = self._loneliest(self.corners(jumps=True), self.settled)
        return self._loneliest(self.corners(), self.settled) if target is None else target

    def _loneliest(
        self, targets: list[float], done: list[float], apart: float | Vector = 0.0
    ) -> float | None:
        """Of the targets that matter, the furthest from those `done`, if it is more than `apart`."""
        ends, after = np.array(done), np.searchsorted(done, targets)
        room = np.minimum(ends[after] - targets, targets - ends[after - 1]) - apart - self.family.resolution
        ranked = (targets[i] for i in np.argsort(-room, kind="stable") if room[i] > 0)
        return next(filter(self.matters, ranked), None)

    def _probe(self, target: float, proof: float = 0) -> bool:
        """Swaps from the supports on either side of a target, or this much branch and bound.

        Gives whether that lowered the curve.
        """
        bisect.insort(self.probed, target)
        problem, envelope = self.problem.replace(min_return=target), self.sketch.envelope
        sides = [envelope.at(side).assets for side in (target, target - 4 * self.family.resolution)]
        search, alike = Search(problem), len(np.setxor1d(sides[0], sides[1])) <= 1
        if not (seeds := [seed for assets in sides[: 2 - alike] if (seed := search.solve_on(assets))]):
            return False
        best = search.best
        search.relaxation = PortfolioRelaxation(problem.program, best.support, best.values / problem.unit)
        if search.prove(proof):
            bisect.insort(self.settled, target)
        for seed in () if proof else seeds:
            Swaps(search).explore([seed], PATIENCE)
        self.floors.append((target, search.bound))
        if proof:
            self.closed[target] = search.proven
        lower = self.sketch.beats(search.best.objective, envelope(target))
        return lower and self.sketch.take(search.best.point(problem.n), target)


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
