"""Rank the adds, drops and swaps from a support, by a quadratic model of the Lagrangian."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ssal.inputs import Indices, Matrix
from ssal.problems.base import Candidate, Move
from ssal.problems.convex.model import Model, SolvedSupport
from ssal.problems.convex.program import Program, Solution
from ssal.problems.moves import LocalModel, move_scores, ranked_moves
from ssal.sparse_set import cheapest, entry_costs

MOST_ENTRANTS = 400
STIFF = 1e4  # a penalty of this much scaled curvature stands in for an equality
SOFT = 1e-9  # and this little keeps a flat direction invertible
LINEAR = 0.05  # of `rho_scale`: the curvature that an objective with none is given


class Neighbours:
    def __init__(self, model: Model, rho_scale: float) -> None:
        self.model, self.rho_scale = model, rho_scale
        self.fixed: Matrix | None = None
        if model.active_set:  # the same Hessian at every point
            self.fixed = _hessian(model.active_set.condensed, None, np.arange(model.program.n))

    def moves(self, candidate: Candidate) -> Iterator[Move]:
        model, inside, slopes = self.model, candidate.support, candidate.multipliers
        outside = np.setdiff1d(model.Y.allowed.nonzero()[0], inside, assume_unique=True)
        flat = not (model.program.P.nnz or model.program.cones)
        floor = (LINEAR if flat else SOFT) * self.rho_scale
        if len(outside) > MOST_ENTRANTS:
            typical = model.program.unit / model.scale**2
            costs = entry_costs(slopes, typical, model.Y.a, model.Y.b)[outside]
            outside = np.sort(outside[cheapest(costs, MOST_ENTRANTS)])
        both, k = np.concatenate([inside, outside]), len(inside)
        if self.fixed is None:
            assert isinstance(candidate, SolvedSupport)
            H = _hessian(model.program, candidate.solution, both)
            rows, own = H[:k], H.diagonal()
        else:
            rows, own = self.fixed[inside][:, both], self.fixed.diagonal()[both]
        local = LocalModel(
            outside,
            rows[:, :k] + floor * np.eye(k),
            rows[:, k:],
            own[k:] + floor,
            slopes[inside],
            slopes[outside],
        )
        return ranked_moves(candidate, outside, move_scores(model.Y, candidate, local))


def _hessian(program: Program, solution: Solution | None, entries: Indices) -> Matrix:
    """Half the Lagrangian's Hessian in these entries of x, while the other variables follow at their best."""
    others = np.arange(program.n, len(program.q))
    columns, k = np.concatenate([entries, others]), len(entries)
    bends = _bends(program, solution) @ program.A[:, columns]
    H = sparse.csc_array(sparse.csr_array(program.P)[columns][:, columns] + bends.T @ bends)
    reduced = H[:k, :k].toarray()
    if len(others):
        cross = H[k:, :k].toarray()
        reduced -= cross.T @ splu(sparse.csc_array(H[k:, k:] + SOFT * sparse.eye_array(len(others)))).solve(
            cross
        )
    scale = program.scale[entries]
    return 0.5 * program.unit * reduced / np.outer(scale, scale)


def _bends(program: Program, solution: Solution | None) -> Any:
    """B, where B'B is the curvature in the slacks. A cone that binds also holds its slack to its boundary."""
    own = np.where(np.arange(len(program.b)) < program.equalities, STIFF, 0.0)
    blocks = []
    if solution and solution.cone_point:
        s, z = solution.cone_point
        for cones in program.cones:
            d, w = cones.curvature(s, z)
            own[cones.rows] = d.clip(0, STIFF)
            normal = z[cones.rows] * np.sqrt(STIFF / (np.abs(z[cones.rows]).max(1, keepdims=True) + SOFT))
            starts = np.arange(0, cones.rows.size + 1, cones.rows.shape[1])
            for line in (w.clip(-(STIFF**0.5), STIFF**0.5), normal):
                blocks.append(
                    sparse.csr_array((line.ravel(), cones.rows.ravel(), starts), (len(line), len(s)))
                )
    return sparse.vstack([sparse.diags_array(np.sqrt(own)), *blocks], "csr")
