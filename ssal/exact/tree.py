"""Branch and bound over supports, for "at most K nonzeros, each in [a, b]".

The tree knows nothing of the objective. A problem's `Relaxation` bounds a node and splits it, and the
tree keeps the open nodes, so that it can give a valid bound whenever it is stopped, and go on later.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from ssal.inputs import Indices, Mask
from ssal.sparse_set import SparseSet

OPEN_NODE_BYTES = 50_000_000  # past this the search is depth-first, which opens only one path
NODE_OVERHEAD_BYTES = 2_000


class Node(NamedTuple):
    """The supports that contain all of `held`, and otherwise only entries that are `free`.

    A held entry uses one of the K places and lies in [a, b]. No point of the node is below `bound`.
    `start` is whatever the relaxation wants to pass from a parent to its children.
    """

    held: Indices
    free: Mask
    bound: float = -math.inf
    start: Any = None

    @classmethod
    def root(cls, Y: SparseSet) -> Node:
        return cls(Y.required.nonzero()[0], Y.allowed & ~Y.required)

    def split(self, entry: int) -> list[Node]:
        """The child that holds `entry`, then the one that excludes it."""
        free = self.free.copy()
        free[entry] = False
        held = np.concatenate([self.held, [entry]])
        return [Node(held, free, self.bound, self.start), Node(self.held, free, self.bound, self.start)]


class Expansion(NamedTuple):
    """What a relaxation found out about one node.

    bound     no point of the node is below it. It must hold whatever a subsolver returned.
    children  nodes that cover all of its points below the cutoff, the most promising first.
              With none, `bound` is final: if that is under the cutoff, the proof stays open by as much.
    support   one that is worth solving for a better incumbent
    work      the cost, in units of one small QP
    """

    bound: float
    children: Sequence[Node] = ()
    support: Indices | None = None
    work: float = 1.0


class Relaxation(Protocol):
    def expand(self, node: Node, cutoff: float) -> Expansion:
        """Bound `node`, and split it unless none of its points can be below `cutoff`, which may be inf."""


class Incumbent(Protocol):
    @property
    def cutoff(self) -> float:
        """Only points below this are of interest. It never rises."""

    def solve_on(self, support: Indices) -> object:
        """Solve a sorted support, and keep it if it is the best so far."""


class Tree:
    """Dives from the open node of least bound, so that the gap closes steadily and leaves come early."""

    def __init__(self, relaxation: Relaxation, incumbent: Incumbent, roots: Iterable[Node]) -> None:
        self.relaxation, self.incumbent = relaxation, incumbent
        self.nodes, self.work = 0, 0.0
        self._order = itertools.count()
        self._waiting = sorted((root.bound, next(self._order), root) for root in roots)
        self._path: list[Node] = []
        self._unsettled = math.inf

    @property
    def finished(self) -> bool:
        return not self._path and not (self._waiting and self._waiting[0][0] < self.incumbent.cutoff)

    @property
    def bound(self) -> float:
        """No feasible point is below this. It is inf if there is none."""
        open_bounds = [node.bound for node in self._path] + [entry[0] for entry in self._waiting[:1]]
        return min(self.incumbent.cutoff, self._unsettled, *open_bounds)

    def run(self, work: float = math.inf, should_stop: Callable[[], object] | None = None) -> None:
        """Go on until the tree is finished, `work` more is spent, or `should_stop` gives a true answer."""
        limit = self.work + work
        while self.work < limit and not self.finished and not (should_stop and should_stop()):
            node = self._path.pop() if self._path else heapq.heappop(self._waiting)[2]
            if node.bound < self.incumbent.cutoff:
                self._expand(node)

    def _expand(self, node: Node) -> None:
        bound, children, support, work = self.relaxation.expand(node, self.incumbent.cutoff)
        self.nodes, self.work = self.nodes + 1, self.work + work
        bound = bound if bound > node.bound else node.bound  # which also drops a NaN
        if support is not None and bound < self.incumbent.cutoff:
            self.incumbent.solve_on(np.sort(support))
        if not children:
            self._unsettled = min(self._unsettled, bound)
            return
        first, *others = (
            child if child.bound >= bound else child._replace(bound=bound) for child in children
        )
        if len(self._waiting) * (len(node.free) + NODE_OVERHEAD_BYTES) > OPEN_NODE_BYTES:
            self._path.extend(reversed(others))
        else:
            for child in others:
                heapq.heappush(self._waiting, (child.bound, next(self._order), child))
        self._path.append(first)
