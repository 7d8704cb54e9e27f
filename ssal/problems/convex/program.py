"""A cvxpy model, compiled once to matrices and cones."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from scipy import sparse

from ssal.errors import InputError
from ssal.inputs import Vector
from ssal.problems.convex.cones import Cones, Kind, grouped

INDEFINITE = 1e-8  # a negative eigenvalue beyond this is not rounding, and would make the bounds false
_TAG = -math.pi * 1e100  # a right side that no model has, so that a probe's rows can be found again


class Solution(NamedTuple):
    """What a convex solve gave. `u` is None if it found no point.

    Whatever happened, f(x) ≥ intercept + slopes·x for each x of X in the solve's box; with no point,
    0 ≥ the same.
    These two and `objective` are in the caller's units. `u`, and the slacks and multipliers, are scaled.
    """

    u: Vector | None
    objective: float
    intercept: float
    slopes: Vector
    miss: float = 0.0  # of the scaled constraints
    cone_point: tuple[Vector, Vector] | None = None  # s and z, from the interior-point method


@dataclass(frozen=True, eq=False)
class Program:
    """min unit·(½u'Pu + q'u + constant)  s.t.  s = b − Au is in the cones, floor ≤ x ≤ ceiling.

    The caller's variables are scale·u: first the n entries of x, then what else the model needs.
    The rows are `equalities` with s = 0, then up to `linear` those with s ≥ 0, then the `cones`.
    """

    P: Any
    q: Vector
    constant: float
    A: Any
    b: Vector
    equalities: int
    linear: int
    cones: list[Cones]
    floor: Vector
    ceiling: Vector
    scale: Vector
    unit: float = 1.0

    @property
    def n(self) -> int:
        return len(self.floor)

    @cached_property
    def is_sum_of_squares(self) -> bool:
        """Then no terms of the objective cancel, and it is never below its constant."""
        return not self.q.any() and self.P.nnz == np.count_nonzero(self.P.diagonal())

    def x(self, u: Vector) -> Vector:
        return u[: self.n] * self.scale[: self.n]

    def rows_of(self, kind: Kind, position: int) -> Any:
        """One row of every cone of this kind."""
        return np.concatenate(
            [np.empty(0, int), *(c.rows[:, position] for c in self.cones if c.kind is kind)]
        )

    def mixing(self, *entries: tuple[Any, Any, Any]) -> Any:
        """The identity on the rows, plus these (rows, columns, values)."""
        shape = len(self.b), len(self.b)
        terms = (sparse.csr_array((np.broadcast_to(v, len(i)), (i, j)), shape) for i, j, v in entries)
        return sum(terms, sparse.eye_array(len(self.b), format="csr"))

    @cached_property
    def rotate(self) -> Any:
        """From a second-order cone's first two rows to their sum and difference, for each rotated cone."""
        first, second = self.rows_of(Kind.ROTATED, 0), self.rows_of(Kind.ROTATED, 1)
        return self.mixing((first, second, 1), (second, first, 1), (second, second, -2))

    @cached_property
    def unrotate(self) -> Any:
        first, second = self.rows_of(Kind.ROTATED, 0), self.rows_of(Kind.ROTATED, 1)
        return self.mixing(
            (first, first, -0.5), (first, second, 0.5), (second, first, 0.5), (second, second, -1.5)
        )


def compiled(x: Any, objective: Any, constraints: list[Any]) -> tuple[Program, dict[Any, Any]]:
    """The program, and for each cvxpy variable the matrix that gives its entries from scale·u."""
    others = [v for v in cp.Problem(cp.Minimize(objective), constraints).variables() if v.id != x.id]
    parts = [[cp.real(v), cp.imag(v)] if v.is_complex() else [v] for v in (x, *others)]
    probed = cp.hstack([cp.vec(part, order="F") for each in parts for part in each])
    tags = _TAG * np.arange(probed.size, 0, -1)
    model = cp.Problem(cp.Minimize(objective), [*constraints, probed == tags])
    data, _, inverse = model.get_problem_data(cp.CLARABEL, solver_opts={})
    A, b, dims = sparse.csr_array(data["A"]), data["b"], data["dims"]
    A.eliminate_zeros()

    probes = np.flatnonzero(np.isin(b[: dims.zero], tags))
    probes = probes[np.argsort(b[probes])]
    own = A[probes[: x.size]].indices
    order = np.concatenate([own, np.delete(np.arange(A.shape[1]), own)])
    A = A[:, order]
    readers, first = {}, 0
    for variable, each in zip((x, *others), parts, strict=True):
        blocks = probes[first : first + len(each) * variable.size].reshape(len(each), -1)
        readers[variable] = sum(A[rows] * factor for rows, factor in zip(blocks, (1, 1j), strict=False))
        first += blocks.size

    P = sparse.csr_array(data["P"] if data.get("P") is not None else (len(order), len(order)))[order][
        :, order
    ]
    P.eliminate_zeros()
    free = np.full(x.size, np.inf)
    program = Program(
        P, data["c"][order], float(inverse[-1][cp.settings.OFFSET]), A, b, dims.zero, dims.zero + dims.nonneg,
        grouped(dims, _twins(A)), -free, free, np.ones(len(order)),
    )  # fmt: skip
    program = _with_bounds(program, probes)
    # With p and q in rows of their own, each can have its own scale.
    program = dataclasses.replace(program, A=program.rotate @ program.A, b=program.rotate @ program.b)
    if not all(np.isfinite(part).all() for part in (P.data, program.q, program.A.data, program.b)):
        raise InputError("The model holds an infinite number other than an open limit: make it finite.")
    if least_eigenvalue(P) < -INDEFINITE:  # cvxpy's own test is absolute, and psd_wrap skips it
        raise InputError("The objective is not convex: a matrix in it has a negative eigenvalue. Repair it.")
    return program, readers


def least_eigenvalue(P: Any) -> float:
    """Of a sparse symmetric matrix, once it is scaled to a unit diagonal. At most 1."""
    own = P.diagonal()
    coupled = np.flatnonzero(np.diff(P.indptr) > (own != 0))
    if own.min() < 0 or not own[coupled].all():
        return -math.inf
    sizes = np.sqrt(own[coupled])
    return float(np.linalg.eigvalsh(P[coupled][:, coupled].toarray() / np.outer(sizes, sizes)).min(initial=1))


def _twins(A: Any) -> Any:
    """Which rows match the next but for signs: cvxpy writes ‖rest‖² ≤ pq as ‖(p − q, 2·rest)‖ ≤ p + q."""
    return (abs(abs(A[:-1]) - abs(A[1:])).sum(axis=1) == 0) & (np.diff(A.indptr)[:-1] > 0)


def _with_bounds(program: Program, probes: Any) -> Program:
    """Without the probes, rows that always hold, and limits on one entry of x, which become its bounds."""
    A, b, index = program.A, program.b, np.arange(len(program.b))
    counts, inequality = np.diff(A.indptr), (program.equalities <= index) & (index < program.linear)
    keep = ~(inequality & ((b == np.inf) | ((counts == 0) & (b >= 0))))
    keep[probes] = False
    single = np.flatnonzero(keep & inequality & (counts == 1))
    single = single[A.indices[A.indptr[single]] < program.n]
    keep[single] = False
    entry, coefficient = A.indices[A.indptr[single]], A.data[A.indptr[single]]
    floor, ceiling = program.floor.copy(), program.ceiling.copy()
    np.maximum.at(floor, entry, np.where(coefficient < 0, b[single] / coefficient, -np.inf))
    np.minimum.at(ceiling, entry, np.where(coefficient > 0, b[single] / coefficient, np.inf))
    dropped = len(b) - keep.sum()
    return dataclasses.replace(
        program,
        A=A[keep],
        b=b[keep],
        equalities=program.equalities - len(probes),
        linear=int(program.linear - dropped),
        cones=[dataclasses.replace(cones, rows=cones.rows - dropped) for cones in program.cones],
        floor=floor,
        ceiling=ceiling,
    )
