"""How the branch-and-bound tree bounds and splits a portfolio's nodes."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ssal.exact.tree import Expansion, Node
from ssal.inputs import Indices, Mask, Vector
from ssal.problems.portfolio.completions import completions
from ssal.problems.portfolio.diagonal import weighted_diagonal
from ssal.problems.portfolio.perspective import Perspective, Relaxed
from ssal.problems.portfolio.program import SLACK, Program
from ssal.problems.portfolio.risk import DenseCovariance
from ssal.sparse_set import cheapest

USEFUL_DIAGONAL = 0.02  # of the variances: a smaller d saves fewer nodes than it costs
TUNING_AFTER = 400  # nodes; by then a better diagonal is worth its cost
TUNED_ASSETS = 50
TUNING_ROUNDS = 4
MOST_LEAVES = 40  # from one node; more are better cut down by branching
THOROUGH = 3  # nodes with fewer held assets are solved to the end, as many nodes inherit their bound
LEADING = 24  # the assets whose every pairing is bounded at once


class Start(NamedTuple):
    """A parent's solution. If it `stands`, it solves the child too."""

    solver: Perspective
    relaxed: Relaxed
    stands: bool = False


class PortfolioRelaxation:
    def __init__(self, program: Program, hint: Indices, weights: Vector) -> None:
        """The root's working set begins with the assets `hint`, at these weights."""
        self.program, self.hint, self.nodes = program, (hint, weights), 0
        d = program.risk.separable_variance
        dense = isinstance(program.risk, DenseCovariance)
        useful = not dense or d[hint].sum() > USEFUL_DIAGONAL * program.risk.variances[hint].sum()
        # Without finite bounds, only curvature keeps the dual finite.
        self.solver = Perspective(
            program, d if useful or np.isinf(program.reach).any() else 0 * d, crowded=True
        )
        self.root: Relaxed | None = None
        self.nothing = np.zeros(program.n, dtype=bool)

    def solve_root(self) -> Relaxed:
        """The whole problem's relaxation, which also shows whether K binds."""
        if self.root is None:
            self.root = self._solved(Node.root(self.program.Y), math.inf)
            smallest, x = np.abs(self.solver.smallest[self.root.assets]), np.abs(self.root.weights)
            count = np.minimum(x / np.maximum(smallest, SLACK), 1).sum()
            Y = self.program.Y
            if count < Y.K - 0.5 and smallest.any() and (self.solver.curved or count < Y.fewest):
                self._use(Perspective(self.program, self.solver.d, crowded=False))
        return self.root

    def tune(self) -> float:
        """Move a covariance matrix's d to where it tightens the root most. Gives the work done."""
        risk, latest = self.program.risk, self.solve_root()
        if not isinstance(risk, DenseCovariance) or not risk.separable_variance.any():
            return 0.0
        best, worth = (latest, self.solver), np.zeros(self.program.n)
        for step in range(TUNING_ROUNDS):
            d = np.maximum(self.solver.d, risk.separable_variance)[latest.assets]
            x, gain = np.abs(latest.weights), np.zeros(self.program.n)
            typical = (np.sqrt(d) @ x) / self.program.Y.K / np.sqrt(np.maximum(d, SLACK * self.program.scale))
            size = typical if self.solver.crowded else np.abs(self.solver.smallest[latest.assets])
            gain[latest.assets] = d * x * np.maximum(size - x, 0)
            if not gain.any():
                break
            worth += (gain / gain.sum() - worth) / min(step + 1, 2.5)
            near = np.union1d(cheapest(latest.bound.costs, TUNED_ASSETS), cheapest(-worth, TUNED_ASSETS))
            near = near[risk.separable_variance[near] > 0]
            diagonal = weighted_diagonal(risk, near, worth[near])
            latest = self._use(Perspective(self.program, diagonal, crowded=self.solver.crowded))
            if latest.bound.value > best[0].bound.value:
                best = latest, self.solver
        self.root, self.solver = best
        return 40.0 * TUNING_ROUNDS

    def expand(self, node: Node, cutoff: float) -> Expansion:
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
        if places <= 2 and len(node.held):
            children, spent = self._completed(node, sizes, cutoff)
            work += spent
            if children is not None:
                return Expansion(max(bound, 0.0) if children else cutoff, children, support, work)
        return Expansion(max(bound, 0.0), self._branched(node, wanted, sizes), support, work)

    def _relaxed(self, node: Node, cutoff: float) -> Relaxed:
        start = node.start
        if start is None:
            root = self.solve_root()
            whole = len(node.held) == self.program.Y.required.sum() and node.free.sum() + len(node.held) == (
                self.program.Y.allowed.sum()
            )
            return root if whole else self._solved(node, cutoff, root)
        if start.solver is not self.solver:
            return self._solved(node, cutoff, start.relaxed)
        relaxed = start.relaxed
        if start.stands:
            bound = self.solver.dual.bound(
                relaxed.tangent.constant, relaxed.bound.costs, node.held, node.free
            )
            return relaxed._replace(bound=bound, work=0.3)
        thorough = len(node.held) < THOROUGH or not node.free.any()
        return self.solver.solve(node, relaxed.index, relaxed.values, cutoff, thorough)

    def _solved(self, node: Node, cutoff: float, near: Relaxed | None = None) -> Relaxed:
        """From weights that are not in the present solver's pieces."""
        assets, weights = self.hint if near is None else (near.assets, near.weights)
        x = np.zeros(self.program.n)
        x[assets] = weights
        index = self.solver.pieces.of(assets)
        return self.solver.solve(node, index, self.solver.pieces.filled(index, x), cutoff, thorough=True)

    def _use(self, solver: Perspective) -> Relaxed:
        self.solver = solver
        self.root = self._solved(Node.root(self.program.Y), math.inf, self.root)
        return self.root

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
            leading[cheapest(merit, max(LEADING, np.count_nonzero(sizes)))] = True
        point = relaxed.assets, relaxed.weights, relaxed.tangent.multipliers
        found = completions(self.solver.dual, node.held, leading, node.free, point, cutoff)
        if found is None:
            return None, 0.5
        survivors, work = found
        if len(survivors) > MOST_LEAVES and leading is not None:
            return None, work
        children = [
            Node(np.array([*node.held.tolist(), *added], dtype=np.intp), self.nothing, bound, node.start)
            for added, bound in sorted(survivors.items(), key=lambda entry: entry[1])
            if len(node.held) + len(added) >= Y.fewest
        ]
        if leading is not None and np.count_nonzero(rest := node.free & ~leading) > 1:
            children.append(node._replace(free=rest))
        return children, work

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
            chosen = wanted[:1] if len(wanted) else np.where(node.free, costs, np.inf).argmin(keepdims=True)
            chosen = chosen if node.free[chosen[0]] else node.free.argmax(keepdims=True)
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
