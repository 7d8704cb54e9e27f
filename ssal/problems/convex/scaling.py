"""Units in which a program's variables, rows and objective are all of about size 1.

Every tolerance is applied in these units, so no answer depends on the caller's.
"""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np
from scipy import sparse

from ssal.inputs import Vector
from ssal.problems.convex.cones import Kind
from ssal.problems.convex.program import Program


def proportions(program: Program) -> Vector:
    """The entries of x relative to each other, judged by the rows in which several of them meet."""
    n = program.n
    rows = sparse.vstack([abs(program.A[:, :n]), np.sqrt(program.P.diagonal()[None, :n].clip(0))], "csr")
    rows = rows[np.diff(rows.indptr) > 1]
    weights = _largest(sparse.diags_array(1 / _largest(rows)).dot(rows).T) if rows.shape[0] else np.zeros(n)
    return 1 / np.where(weights > 0, weights, np.median(weights[weights > 0]) if weights.any() else 1.0)


def likely_sizes(program: Program, shape: Vector, reach: Vector) -> list[float]:
    """Guesses at x / shape, the likeliest first: by the right sides, the objective, and the bounds."""
    n = program.n
    with np.errstate(all="ignore"):
        by_rows = _row_sizes(program, np.zeros(len(program.q))) / _largest(abs(program.A[:, :n]) * shape)
        by_objective = np.abs(program.q[:n]) / (program.P.diagonal()[:n] * shape)
    usable = (sizes[np.isfinite(sizes) & (sizes > 0)] for sizes in (by_rows, by_objective, reach / shape))
    return [*(float(np.median(sizes)) for sizes in usable if sizes.size), 1.0]


def scaled(program: Program, typical_x: Vector) -> Program:
    """The same program in units that suit an x of this size. Columns scale by powers of 2, so exactly."""
    scale = np.exp2(np.round(np.log2(_column_sizes(program, typical_x))))
    columns = sparse.diags_array(scale)
    sizes = _row_sizes(program, scale)
    sizes[sizes == 0] = 1
    for cones in program.cones:
        cones.level(sizes)
    # Dividing s₂ by more than s₁ in s₁·exp(s₀/s₁) ≤ s₂ shifts s₀/s₁ by the logarithm.
    s0, s1, s2 = (program.rows_of(Kind.EXPONENTIAL, position) for position in range(3))
    rows = program.mixing((s0, s1, np.log(sizes[s1] / sizes[s2]))) @ sparse.diags_array(1 / sizes)
    P, q = columns @ program.P @ columns, program.q * scale
    unit = float(max(P.diagonal().max(), np.abs(q).max()) or 1.0)
    return dataclasses.replace(
        program,
        P=sparse.csr_array(P / unit),
        q=q / unit,
        constant=program.constant / unit,
        A=sparse.csr_array(rows @ program.A @ columns),
        b=rows @ program.b,
        scale=scale,
        unit=unit,
    )


def _column_sizes(program: Program, typical_x: Vector) -> Vector:
    """Spread outwards from x: a variable is as large as it must be to matter in its rows."""
    A = abs(program.A)
    sizes = np.concatenate([typical_x, np.zeros(A.shape[1] - program.n)])
    while not sizes.all():
        rows = _row_sizes(program, sizes)
        # A row that has only its right side may be a loose limit, so it is asked last.
        anchored = A @ sizes > 0
        anchored[program.linear :] = True
        known = np.count_nonzero(sizes)
        for asked in (rows * anchored, rows, _widened(program, rows)):
            weights = (asked > 0) @ A.power(2)
            fresh = (sizes == 0) & (weights > 0)
            if fresh.any():
                sizes[fresh] = (asked @ A)[fresh] / weights[fresh]
                break
        if np.count_nonzero(sizes) == known:
            sizes[sizes == 0] = 1
    return sizes


def _row_sizes(program: Program, columns: Vector) -> Vector:
    sizes = np.maximum(np.abs(program.b), _largest(abs(program.A) * columns))
    for cones in program.cones:
        cones.tie(sizes)
    return sizes


def _widened(program: Program, sizes: Vector) -> Vector:
    """The last resort: a cone's rows of unknown size are as large as its largest."""
    sizes = sizes.copy()
    for cones in program.cones:
        known = sizes[cones.rows]
        sizes[cones.rows] = np.where(known > 0, known, known.max(1, keepdims=True))
    return sizes


def _largest(matrix: Any) -> Vector:
    """Of each row."""
    return matrix.max(axis=1).toarray().ravel() if matrix.nnz else np.zeros(matrix.shape[0])
