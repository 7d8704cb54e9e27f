"""How the branch-and-bound tree bounds and splits a portfolio's nodes."""

from __future__ import annotations

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from ssal.exact.tree import Expansion, Node
from ssal.inputs import Indices, Mask, Vector
from ssal.problems.base import Candidate
from ssal.problems.portfolio.completions import NO_ASSET, completions
from ssal.problems.portfolio.dual import Dual
from ssal.problems.portfolio.fixing import fixed, settled
from ssal.problems.portfolio.perspective import Perspective, Relaxed
from ssal.problems.portfolio.program import SLACK, Program
from ssal.problems.portfolio.root import Root
from ssal.sparse_set import cheapest

TUNING_AFTER = 180  # nodes; by then a better diagonal is worth its cost
ROOT_WORK = 20  # the most that a root counts for, so that a small effort still gets its dive
MOST_LEAVES = 40  # from one node; more are better cut down by branching
THOROUGH = 2  # nodes with fewer held assets are solved to the end, as many nodes inherit their bound
MOST_PAIRED = 3_000  # free assets
LEADING = 24  # the assets whose every pairing is bounded at once


class Start(NamedTuple):
    """A parent's solution. If it `stands`, it solves the child too."""

    solver: Perspective
    relaxed: Relaxed
    stands: bool = False


class Case(NamedTuple):
    """Marks a node that belongs to a narrower range of counts, which has a relaxation of its own."""

    relaxation: PortfolioRelaxation
    start: Start | Case | None


class PortfolioRelaxation(Root):
    def __init__(self, program: Program, hint: Indices, weights: Vector, dual: Dual | None = None) -> None:
        super().__init__(program, hint, weights)
        self.dual = dual or Dual.plain(program)
        self.nodes, self.nothing = 0, np.zeros(program.n, dtype=bool)

    def expand(self, node: Node, cutoff: float) -> Expansion:
        if isinstance(node.start, Case):
            case = node.start.relaxation
            inner = case.expand(node._replace(start=node.start.start), cutoff)
            return inner._replace(children=[c._replace(start=Case(case, c.start)) for c in inner.children])
        if isinstance(near := node.start, Candidate):
            expansion, likely = fixed(self.dual, node, near, cutoff)
            if expansion:
                return expansion
            assets = np.union1d(near.support, likely)
            self.hint = assets, near.point(self.program.n)[assets]
            return Expansion(-math.inf, [node._replace(start=None)])
        if len(node.held) and not node.free.any() and (expansion := settled(self.dual, node, cutoff)):
            return expansion
        if node.start is None and self._is_root(node) and (count := self.fractional_count()):
            return self._split_on_count(node, count, cutoff)
        return self._expand(node, cutoff)

    def _split_on_count(self, node: Node, count: float, cutoff: float) -> Expansion:
        root, Y = self.solve_root(), self.program.Y
        halves = [dataclasses.replace(Y, K=int(count)), dataclasses.replace(Y, fewest=int(count) + 1)]
        near, far = (
            PortfolioRelaxation(dataclasses.replace(self.program, Y=half), root.assets, root.weights)
            for half in (halves if count % 1 < 0.5 else halves[::-1])
        )
        glance = far.expand(node, cutoff)  # so that its rounding is tried before the dive into the other
        children = [
            node._replace(start=Case(near, None)),
            node._replace(bound=glance.bound, start=Case(far, None)),
        ]
        return Expansion(root.bound.value, children, glance.support)  # each case pays for its own root

    def _is_root(self, node: Node) -> bool:
        Y = self.program.Y
        return len(node.held) == Y.required.sum() and node.free.sum() + len(node.held) == Y.allowed.sum()

    def _expand(self, node: Node, cutoff: float) -> Expansion:
        self.nodes += 1
        work = self.tune() if self.nodes == TUNING_AFTER else 0.0
        places = self.program.Y.K - len(node.held)
        if places <= 0:
            node = node._replace(free=self.nothing)
        if not len(node.held) and not node.free.any():
            return self._empty()
        relaxed = self._relaxed(node, cutoff)
        work, (bound, costs, leaving, _) = work + relaxed.work, relaxed.bound
        if bound >= cutoff:
            return Expansion(bound, work=work)
        free = node.free & (costs < cutoff - bound + leaving) if math.isfinite(bound + cutoff) else node.free
        if not free.any():
            if node.free.any():
                return Expansion(bound, [Node(node.held, free, start=Start(self.solver, relaxed))], work=work)
            return Expansion(max(bound, 0.0), support=node.held, work=work)

        sizes = np.zeros(len(free))
        sizes[relaxed.assets] = np.abs(relaxed.weights)
        wanted = relaxed.assets[free[relaxed.assets] & (np.abs(relaxed.weights) > SLACK)]
        wanted = wanted[np.argsort(-sizes[wanted], kind="stable")]
        support = self._rounded(node, wanted, sizes)
        node = Node(node.held, free, bound, Start(self.solver, relaxed))
        if len(node.held) and (places == 1 or (places == 2 and np.count_nonzero(free) <= MOST_PAIRED)):
            children, spent = self._completed(node, sizes, cutoff)
            work += spent
            if children is not None:
                return Expansion(max(bound, 0.0) if children else cutoff, children, support, work)
        return Expansion(max(bound, 0.0), self._branched(node, wanted, sizes), support, work)

    def _relaxed(self, node: Node, cutoff: float) -> Relaxed:
        start = node.start
        if start is None:
            root = self.solve_root()
            return (
                root._replace(work=min(root.work, ROOT_WORK))
                if self._is_root(node)
                else self.solved(node, cutoff, root)
            )
        if start.solver is not self.solver:
            return self.solved(node, cutoff, start.relaxed)
        relaxed = start.relaxed
        if start.stands:
            bound = self.solver.dual.bound(
                relaxed.tangent.constant, relaxed.bound.costs, node.held, node.free
            )
            return relaxed._replace(bound=bound, work=0.3)
        thorough = len(node.held) < THOROUGH or not node.free.any()
        return self.solver.solve(node, relaxed.playing, relaxed.values, cutoff, thorough)

    def _empty(self) -> Expansion:
        program, none = self.program, np.empty(0, dtype=np.intp)
        if program.Y.fewest or program.violation(none, np.zeros(0)) > SLACK:
            return Expansion(math.inf)
        return Expansion(program.constant, support=none)

    def _rounded(self, node: Node, wanted: Indices, sizes: Vector) -> Indices | None:
        """A support to try: the relaxation's own if it fits, and at a root its largest weights."""
        Y, held = self.program.Y, len(node.held)
        count = len(wanted)
        if not self.solver.crowded:  # a weight under its smallest position counts as part of a holding
            shares = sizes[wanted] / np.maximum(np.abs(self.solver.smallest[wanted]), SLACK)
            wanted, count = wanted[np.argsort(-shares, kind="stable")], round(np.minimum(shares, 1).sum())
        elif self.solver.curved and node.start is None:
            wanted = wanted[np.argsort(-np.sqrt(self.solver.d[wanted]) * sizes[wanted], kind="stable")]
        if held + count > Y.K and node.start is not None:
            return None
        return np.concatenate([node.held, wanted[: min(max(count, Y.fewest - held), Y.K - held)]])

    def _completed(self, node: Node, sizes: Vector, cutoff: float) -> tuple[list[Node] | None, float]:
        """A leaf for each completion that survives; with two places left, a node for the unpaired assets."""
        Y, relaxed = self.program.Y, node.start.relaxed
        leading: Mask | None = None
        if Y.K - len(node.held) == 2:
            leading = self.nothing.copy()
            merit = np.where(node.free, np.where(sizes > 0, -np.inf, relaxed.bound.costs), np.inf)
            leading[cheapest(merit, max(LEADING, int(np.count_nonzero(sizes))))] = True
        point = relaxed.assets, relaxed.weights, relaxed.tangent.multipliers
        found = completions(self.solver.dual, node.held, leading, node.free, point, cutoff)
        if found is None:
            return None, 0.5
        if len(found.bounds) > MOST_LEAVES and leading is not None:
            return None, found.work
        leaves: dict[frozenset[int], float] = {}
        for pair, bound in zip(
            found.pairs[:MOST_LEAVES].tolist(), found.bounds[:MOST_LEAVES].tolist(), strict=True
        ):
            leaves.setdefault(frozenset(pair) - {NO_ASSET}, bound)
        children = [
            Node(np.array([*node.held.tolist(), *added], dtype=np.intp), self.nothing, bound, node.start)
            for added, bound in leaves.items()
            if len(node.held) + len(added) >= Y.fewest
        ]
        if leading is not None and np.count_nonzero(rest := node.free & ~leading) > 1:
            children.append(node._replace(free=rest))
        elif len(found.bounds) > MOST_LEAVES:  # the others wait, for a better incumbent to thin them out
            rest = np.append(self.nothing, False)  # whose extra entry takes NO_ASSET
            rest[found.pairs[MOST_LEAVES:, 1]], rest[found.pairs[:MOST_LEAVES, 1]] = True, False
            children.append(node._replace(free=rest[:-1], bound=found.bounds[MOST_LEAVES]))
        return children, found.work

    def _branched(self, node: Node, wanted: Indices, sizes: Vector) -> list[Node]:
        """Hold the largest weights, then exclude each in turn with those before it held.

        As many are taken at once as can be held without changing the relaxation's solution.
        """
        solver, relaxed = self.solver, node.start.relaxed
        bound, costs, _, entering = relaxed.bound
        places = self.program.Y.K - len(node.held)
        settled = sizes[wanted] >= np.abs(solver.smallest[wanted]) - SLACK
        if solver.curved and solver.crowded:
            pull = np.sqrt(solver.d[wanted]) * sizes[wanted]
            left = places - np.arange(len(wanted))
            settled &= pull * left >= np.cumsum(pull[::-1])[::-1]
        count = min([*settled.tolist(), False].index(False), places - 2)
        if count <= 0:
            others = node.free.nonzero()[0]
            chosen = wanted[:1] if len(wanted) else others[cheapest(costs[others], 1)]
        else:
            chosen = wanted[:count]
        children, free, held = [], node.free, node.held.tolist()
        for asset in chosen.tolist():
            free = free.copy()
            free[asset] = False
            without = bound + max(entering - costs[asset], 0.0) if bound > -math.inf else bound
            children.append(Node(np.array(held, dtype=np.intp), free, without, node.start))
            held.append(asset)
        children.append(Node(np.array(held, dtype=np.intp), free, bound, Start(solver, relaxed, count > 0)))
        return children[::-1]
