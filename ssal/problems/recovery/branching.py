"""Leaps and bounds: the nodes of the branch-and-bound tree for least squares.

A node's bound is the fit on every column that it may still use. Its children hold the columns that the fit
would miss most and leave out the next one, which costs a known amount, so most are never opened. Where
that fit says little, as with more columns than rows, the node's supports are screened all at once instead.
"""

from __future__ import annotations

import math
from functools import cached_property

import daqp
import numpy as np

from ssal.exact.tree import Expansion, Node
from ssal.inputs import Indices, Mask, Matrix, Vector
from ssal.problems.recovery.bounded import by_factorisation
from ssal.problems.recovery.completions import completions, cost
from ssal.problems.recovery.floors import Floor, floor, floors
from ssal.problems.recovery.sensing import Sensing
from ssal.sparse_set import SparseSet

LARGEST_SIDE = 2_000  # the shorter one; past it a single node would overrun a time limit by seconds
ELEMENTS_PER_NODE = 25_000  # array elements that take as long as a small node
MOST_ELEMENTS = 12_000_000  # in one screening, which bounds its memory and the wait for a stop
MOST_SURVIVORS = 200  # more show that the cutoff is poor, and the node is split instead
FEW_SURVIVORS = 4  # these are quicker to try than to screen again
CHUNK_ELEMENTS = 100_000  # of survivors that are screened together, to stay in the cache
MOST_GUESSED = 300  # columns in the QP that guesses which bounds bind
FEW_COLUMNS = 100  # a fit on these costs no more than screening their pairs
RIDGE = 1e-10  # makes dependent columns fit for guessing and ranking; no bound rests on it

ENUMERABLE = 3_000_000  # supports; `solve` always finishes the proof up to here
SUPPORTS_PER_NODE = 20  # the fewest that a unit of work settles, with a margin
SHORT_PROOF, SHORT_PROOF_COLUMNS = 300, 64  # the work that `solve` spends on other small problems


def can_branch(shape: tuple[int, int], K: int) -> bool:
    return K <= 2 or min(shape) <= LARGEST_SIDE


def proof_effort(shape: tuple[int, int], Y: SparseSet) -> float:
    """The work that `solve` spends on the tree."""
    (p, n), K = shape, Y.K
    if K > 2 and n > MOST_GUESSED:
        return 0
    supports = math.comb(n, K)
    if supports <= ENUMERABLE:
        if ((Y.a > 0) | (Y.b < 0)).any():  # smaller supports must be searched too
            with_fewer = sum(math.comb(n, size) for size in range(K + 1))
            supports = with_fewer if with_fewer <= 10 * ENUMERABLE else supports
        return 10 * SHORT_PROOF + supports / SUPPORTS_PER_NODE
    return SHORT_PROOF if n <= min(p, SHORT_PROOF_COLUMNS) else 0


class SubsetRelaxation:
    """Inside, the columns and the target have length 1, and `columns` holds them as rows."""

    def __init__(self, sensing: Sensing, Y: SparseSet) -> None:
        assert sensing.matrix is not None
        worth_compressing = Y.K > 2 or len(Y.a) <= FEW_COLUMNS
        A, b, self.constant = (
            sensing.compressed if worth_compressing else (sensing.matrix, sensing.observations, 0.0)
        )
        size = float(np.linalg.norm(b)) or 1.0
        self.columns, self.target, self.unit = (
            np.ascontiguousarray((A / sensing.lengths).T),
            b / size,
            size**2,
        )
        self.K, self.a, self.b = Y.K, Y.a * sensing.lengths / size, Y.b * sensing.lengths / size
        self.low, self.high = np.minimum(self.a, 0), np.maximum(self.b, 0)
        self.gapped = bool(((Y.a > 0) | (Y.b < 0)).any())
        self.bounded = bool(np.isfinite(Y.a).any() or np.isfinite(Y.b).any())

    def expand(self, node: Node, cutoff: float) -> Expansion:
        places, room = self.K - len(node.held), (cutoff - self.constant) / self.unit
        free = node.free.nonzero()[0] if places else node.held[:0]
        if len(free) <= places:
            return self._without_count(node, free, room)
        index, rows = np.concatenate([node.held, free]), len(self.target)
        informative = self._is_worth_a_fit(len(index), places)
        relaxed = self._floor(index, len(node.held)) if informative else Floor(0.0)
        work = 1 + self.bounded + informative * rows * len(index) ** 2 / (10 * ELEMENTS_PER_NODE)
        if relaxed.value >= room:
            return Expansion(self._outside(relaxed.value), work=work)
        order, costs = self._ranked(node.held, free, relaxed, informative)
        least = relaxed.value + float(costs[places])  # one of the places + 1 dearest must go
        if least >= room:
            return Expansion(self._outside(least), work=work)

        support = None
        elements = sum(cost(len(free), size, rows) for size in self._sizes(places))
        cheaper = places <= 2 or elements < ELEMENTS_PER_NODE * _nodes_expected(
            costs, places, room - relaxed.value
        )
        if cheaper and (elements <= MOST_ELEMENTS or places == 1):
            children, complete, spent = self._screened(node, free, places, room)
            work += (elements + spent) / ELEMENTS_PER_NODE
            if complete:
                return Expansion(self._outside(least if children else room), children, work=work)
            support = children[0].held
        elif relaxed.x is not None and np.count_nonzero(relaxed.x[len(node.held) :]) <= places:
            support = np.union1d(node.held, index[relaxed.x != 0])
        depth = max(places - 2, 1)
        children, left = [], node.free.copy()
        for i, bound in enumerate((relaxed.value + costs[:depth]).tolist()):
            left[order[i]] = False
            if bound < room:
                children.append(
                    Node(np.concatenate([node.held, order[:i]]), left.copy(), self._outside(bound))
                )
        children.append(Node(np.concatenate([node.held, order[:depth]]), left))
        return Expansion(self._outside(least), children[::-1], support, work)

    def _is_worth_a_fit(self, count: int, places: int) -> bool:
        """More columns than rows fit anything unless bounds hold them back, and pairs are quick anyway."""
        if count <= len(self.target):
            return places > 2 or count <= FEW_COLUMNS
        return self.bounded and count <= min(3 * len(self.target), FEW_COLUMNS)

    def _outside(self, value: float) -> float:
        """In the objective's own units. Rounded up, so that `room` never comes back below the cutoff."""
        return (self.constant + value * self.unit) * (1 + 4 * math.ulp(1.0))

    def _sizes(self, places: int) -> range:
        """How many places a support may fill. Where an entry can be zero, fewer need no search."""
        return range(1 if self.gapped else places, places + 1)

    def _box(self, index: Indices, held: int) -> tuple[Vector, Vector]:
        low, high = self.low[index], self.high[index]
        if self.gapped:
            low[:held], high[:held] = self.a[index[:held]], self.b[index[:held]]
        return low, high

    def _floor(self, index: Indices, held: int) -> Floor:
        columns, (low, high), guess = self.columns[index], self._box(index, held), None
        if self.bounded and len(index) <= MOST_GUESSED:
            gram = columns @ columns.T + RIDGE * np.eye(len(index))
            no_rows = np.zeros((0, len(index)))
            x, _, flag, info = daqp.solve(
                gram, -(columns @ self.target), no_rows, high, low, primal_tol=1e-12
            )
            if flag > 0:
                guess = np.where(info["lam"] < 0, low, np.where(info["lam"] > 0, high, x))
        return floor(columns, self.target, low, high, guess)

    def _ranked(
        self, held: Indices, free: Indices, relaxed: Floor, informative: bool
    ) -> tuple[Indices, Vector]:
        """The free entries, dearest first, with what leaving each out is sure to cost."""
        if relaxed.drop_costs is not None:
            order = np.argsort(-relaxed.drop_costs[len(held) :])
            return free[order], relaxed.drop_costs[len(held) :][order]
        if informative and len(held) + len(free) <= len(self.target):
            columns = self.columns[np.concatenate([held, free])]
            inverse = np.linalg.inv(columns @ columns.T + RIDGE * np.eye(len(columns)))
            worth = ((inverse @ (columns @ self.target)) ** 2 / inverse.diagonal())[len(held) :]
        else:
            rest = self._projected(held, free)
            worth = (rest[:-1] @ rest[-1]) ** 2 / (np.einsum("ij,ij->i", rest[:-1], rest[:-1]) + RIDGE)
        return free[np.argsort(-worth)], np.zeros(len(free))

    def _projected(self, held: Indices, free: Indices) -> Matrix:
        """The free columns, then the target, without what the held ones explain."""
        vectors = np.concatenate([self.columns[free], self.target[None]])
        if len(held):
            basis = np.linalg.qr(self.columns[held].T)[0]
            vectors -= vectors @ basis @ basis.T
        return vectors

    def _screened(
        self, node: Node, free: Indices, places: int, room: float
    ) -> tuple[list[Node], bool, float]:
        """The node's supports that may beat the cutoff, best first; whether that is all; and the cost."""
        rest, spent = self._projected(node.held, free), 0.0
        found = [(0.5 * float(rest[-1] @ rest[-1]), node.held)] * self.gapped
        for size in reversed(self._sizes(places)):
            choices, bounds = completions(rest[:-1], rest[-1], self.a[free], self.b[free], size, room)
            order, width = np.argsort(bounds), len(node.held) + size
            elements = (width + 1) * (len(self.target) + width)
            chunk = max(CHUNK_ELEMENTS // elements, 1)
            for start in range(0, len(order), chunk):
                part = order[start : start + chunk]
                supports = np.hstack([np.tile(node.held, (len(part), 1)), free[choices[part]]])
                values = bounds[part]
                if len(order) > FEW_SURVIVORS:
                    box = self.a[supports], self.b[supports]
                    values = np.maximum(values, floors(self.columns[supports], self.target, *box, room))
                    spent += len(part) * elements * width
                found += [(float(values[i]), supports[i]) for i in (values < room).nonzero()[0]]
                if len(found) > MOST_SURVIVORS:
                    return self._leaves(found, room), False, spent
        return self._leaves(found, room), True, spent

    def _leaves(self, found: list[tuple[float, Indices]], room: float) -> list[Node]:
        found.sort(key=lambda pair: pair[0])
        return [Node(held, self._nothing, self._outside(value)) for value, held in found if value < room]

    @cached_property
    def _nothing(self) -> Mask:
        return np.zeros(len(self.columns), dtype=bool)

    def _without_count(self, node: Node, free: Indices, room: float) -> Expansion:
        """There is a place for every entry, so only the gaps between 0 and [a, b] are left to branch on."""
        index = np.concatenate([node.held, free])
        columns, (low, high) = self.columns[index], self._box(index, len(node.held))
        x = by_factorisation(columns.T, self.target, low, high)
        value = float(floors(columns[None], self.target, low[None], high[None], room, x[None])[0])
        in_gap = np.minimum(np.abs(x), np.maximum(self.a[index] - x, x - self.b[index]))
        work = 3 + len(index) / 3 + len(self.target) * len(index) ** 2 / ELEMENTS_PER_NODE
        children = node.split(int(index[in_gap.argmax()])) if in_gap.max(initial=0) > 0 else []
        return Expansion(self._outside(value), children, index[x != 0], work)


def _nodes_expected(costs: Vector, places: int, gap: float) -> float:
    """Roughly, if a branch ends once it has left out enough of the dearest entries to close the gap."""
    typical, spare = float(costs[places // 2]), len(costs) - places
    exclusions = int(gap / typical) if gap < typical * spare else spare
    return math.comb(places - 2 + exclusions, exclusions)
