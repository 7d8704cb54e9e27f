"""How the branch-and-bound tree bounds and splits a convex problem's nodes."""

from __future__ import annotations

import math

import numpy as np

from ssal.exact.tree import Expansion, Node
from ssal.problems.convex.interior import FEASIBLE
from ssal.problems.convex.model import NEAR, Model

INTERIOR_WORK = 20  # an interior-point solve, in small QPs
SMALL = 100  # variables, up to which a solve costs little more than its call


class BoxRelaxation:
    """Held entries lie in [a, b], and free ones in the box around it and zero."""

    def __init__(self, model: Model) -> None:
        self.model, self.hull = model, model.Y.hull()

    def expand(self, node: Node, cutoff: float) -> Expansion:
        model, Y = self.model, self.model.Y
        missing = Y.required.copy()  # the caller's Y does not know what the constraints require
        missing[node.held] = False
        if (missing & ~node.free).any() or len(node.held) + np.count_nonzero(missing) > Y.K:
            return Expansion(math.inf, work=0)
        if missing.any():
            node = Node(np.concatenate([node.held, missing.nonzero()[0]]), node.free & ~missing)
        places = Y.K - len(node.held)
        node = node if places > 0 else node._replace(free=node.free & False)
        solution, work = node.start, 0.3
        if solution is None:
            low, high = (np.where(node.free, end, 0.0) for end in self.hull)
            low[node.held], high[node.held] = Y.a[node.held], Y.b[node.held]
            solution = model.solve(low, high, certify=True)
            by_active_set = solution.u is not None and solution.cone_point is None
            size = np.count_nonzero(low < high) + (0 if by_active_set else len(model.program.q) - len(low))
            work = (1 if by_active_set else INTERIOR_WORK) * (1 + (size / SMALL) ** 2)
        bound = model.bound(solution, node)
        if bound >= cutoff or not node.free.any():
            return Expansion(bound, support=node.held, work=work)
        if solution.u is None:  # a breakdown: smaller nodes may fare better
            return Expansion(bound, node._replace(start=None).split(int(node.free.argmax())), work=work)

        x, costs, free = model.program.x(solution.u), model.costs(solution)[1], node.free
        if bound > -math.inf:  # holding an entry adds its cost, less that of the one it displaces
            displaced = np.append(np.sort(costs[free]), np.zeros(places))[places - 1].clip(max=0)
            free = free & (bound + costs - displaced < cutoff)
        if not free.any():
            return Expansion(bound, [Node(node.held, free)], work=work)
        sizes = np.where(free, np.abs(x) / model.scale, -1)
        wanted = np.argsort(-sizes, kind="stable")[: min(np.count_nonzero(sizes > NEAR), places + 1)]
        support = np.concatenate([node.held, wanted[:places]])
        short = np.maximum(Y.a - x, x - Y.b) / model.scale > FEASIBLE
        # While the count is met, only an entry between zero and its interval is worth branching on.
        urgent = wanted[short[wanted]] if len(wanted) <= places else wanted
        entry = int(urgent[0] if len(urgent) else sizes.argmax())
        holding, excluding = Node(node.held, free).split(entry)
        if places > 1 and not short[entry]:
            holding = holding._replace(start=solution)
        rounds = len(wanted) <= places or cutoff == math.inf
        return Expansion(bound, [holding, excluding], support if rounds else None, work)
