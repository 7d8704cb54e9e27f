"""Any compiled program with x in a box, by Clarabel's interior-point method."""

from __future__ import annotations

import math
from typing import Any

import clarabel
import numpy as np
from scipy import sparse

from ssal.inputs import Indices, Mask, Vector
from ssal.problems.convex.cones import SECOND_ORDER
from ssal.problems.convex.program import Program, Solution

FEASIBLE = 1e-9  # what a point may miss a scaled row by; well inside the promised 1e-8
# Clarabel can lose its way near the end, so each further try asks for less and takes shorter steps.
TOLERANCES_AND_STEPS = ((1e-12, 0.99), (1e-10, 0.9), (1e-9, 0.6))
ACCURATE = 1e-7  # a larger scaled gap or dual residual is a breakdown
FAR = 1e4  # a proof of infeasibility covers variables up to this many times their typical size

Places = tuple[Vector, Vector, int]  # `SparseSet.shares`, and how many places they may fill


class Unbounded(Exception):
    """The objective falls without end."""


class InteriorPoint:
    def __init__(self, program: Program) -> None:
        self.program, self.A, self.P = program, sparse.csc_array(program.A), sparse.csc_array(program.P)
        self.cones = dict(cone for cones in program.cones for cone in cones.for_clarabel())

    def solve(
        self,
        low: Vector,
        high: Vector,
        pull: tuple[Vector, Vector] | None = None,
        places: Places | None = None,
    ) -> Solution:
        """`pull` adds ½ Σ weights·(u − centre)² over x. The box and `places` are scaled, like it."""
        program, n = self.program, self.program.n
        u = np.zeros(len(program.q))
        u[:n] = np.where(low == high, low, 0)
        loose = np.flatnonzero(low < high)
        free = np.concatenate([loose, np.arange(n, len(u))])
        P, q = self.P[:, free][free], (program.q + self.P @ u)[free]
        if pull is not None:
            weights, centre = (np.pad(part[loose], (0, len(u) - n)) for part in pull)
            P, q = P + sparse.diags_array(weights), q - weights * centre
        A, b = self.A[:, free], program.b - self.A @ u
        vanishing = (np.bincount(A.indices, minlength=len(b)) == 0) & (b == 0)
        rows = _Rows(program, self.cones, vanishing)

        limits, ends = _limits(low, high, loose, len(free), places)
        width = limits.shape[1]
        P.resize(width, width)
        A.resize(len(b), width)
        data = (
            sparse.triu(P, format="csc"),
            np.pad(q, (0, width - len(q))),
            sparse.vstack([rows.matrix @ A, limits], "csc"),
            np.concatenate([rows.matrix @ b, ends]),
            [*rows.cones, clarabel.NonnegativeConeT(len(ends))],
        )
        best: Solution | None = None
        for tolerance, step in TOLERANCES_AND_STEPS:
            found = clarabel.DefaultSolver(*data, _settings(tolerance, step)).solve()
            status, z = str(found.status), rows.multipliers(found.z)
            if status.endswith("PrimalInfeasible"):
                return self._certificate(z)
            if status == "DualInfeasible":
                raise Unbounded
            gap = abs(found.obj_val - found.obj_val_dual) / max(abs(found.obj_val), 1)
            if not (gap <= ACCURATE and found.r_dual <= ACCURATE):
                continue
            u[free] = found.x[: len(free)]
            u[:n] = np.clip(u[:n], low, high)
            s = program.b - self.A @ u
            miss = rows.miss(s, np.array(found.s)[: len(b)])
            if best is None or miss < best.miss:
                for cones, flat in rows.flat:
                    cones.price_faces(flat, s, z, vanishing)
                best = self._solution(u.copy(), s, z, miss)
            if best.miss <= FEASIBLE:
                break
        if best is not None and best.miss <= ACCURATE:
            return best
        # Near the edge of feasibility the objective only distracts from a certificate.
        found = clarabel.DefaultSolver(
            0 * data[0], 0 * data[1], *data[2:], _settings(*TOLERANCES_AND_STEPS[0])
        ).solve()
        return self._certificate(rows.multipliers(found.z))

    def _solution(self, u: Vector, s: Vector, z: Vector, miss: float) -> Solution:
        program, n = self.program, self.program.n
        Pu = self.P @ u
        gradient = Pu + program.q + z @ self.A
        # The other variables' slopes should vanish. What is left is charged over their typical size.
        left = gradient[n:] @ u[n:] - np.abs(gradient[n:]) @ np.maximum(np.abs(u[n:]), 1)
        return Solution(
            u,
            objective=program.unit * float((0.5 * Pu + program.q) @ u + program.constant),
            intercept=program.unit * float(program.constant - 0.5 * Pu @ u - program.b @ z + left),
            slopes=program.unit * gradient[:n] / program.scale[:n],
            miss=miss,
            cone_point=(s, z),
        )

    def _certificate(self, z: Vector) -> Solution:
        """Farkas: z'(b − Au) ≥ 0 for every feasible u. `Model.bound` tells whether that rules out the box."""
        program, n = self.program, self.program.n
        z = z / (np.abs(z).max(initial=0) or 1.0)
        gradient = z @ self.A
        intercept = -float(program.b @ z + FAR * np.abs(gradient[n:]).sum() + FEASIBLE)
        return Solution(
            None, math.inf, program.unit * intercept, program.unit * gradient[:n] / program.scale[:n]
        )


class _Rows:
    """The program's rows as Clarabel takes them. A flat cone has no interior, so it becomes linear rows."""

    def __init__(self, program: Program, curved: dict[int, Any], vanishing: Mask) -> None:
        self.program, self.flat = program, []
        self.on_face, signs = np.zeros(len(vanishing), dtype=bool), np.zeros(len(vanishing))
        for cones in program.cones:
            flat, face = cones.faces(vanishing)
            self.on_face[cones.rows[flat]], signs[cones.rows[flat]] = True, face
            self.flat.append((cones, flat))
        self.matrix = program.unrotate
        if self.on_face.any():
            kept = sparse.diags_array(1.0 - self.on_face) @ program.unrotate
            self.matrix = kept + sparse.diags_array(np.where(signs < 0, -1.0, self.on_face))
            linear = clarabel.ZeroConeT(1), clarabel.NonnegativeConeT(1)
            curved = curved | {int(row): linear[bool(signs[row])] for row in self.on_face.nonzero()[0]}
        self.cones = [
            clarabel.ZeroConeT(program.equalities),
            clarabel.NonnegativeConeT(program.linear - program.equalities),
            *(curved[row] for row in sorted(curved)),
        ]

    def multipliers(self, found: list[float]) -> Vector:
        z, inequalities = (
            np.nan_to_num(found[: len(self.on_face)]),
            slice(self.program.equalities, self.program.linear),
        )
        z[inequalities] = z[inequalities].clip(0)
        return z @ self.matrix

    def miss(self, s: Vector, inside: Vector) -> float:
        """How far s is from the cones: measured where that is easy, else to Clarabel's point inside them."""
        program, s = self.program, self.matrix @ s
        misses = np.abs(s - inside)
        misses[program.equalities : program.linear] = -s[program.equalities : program.linear]
        for cones in program.cones:
            if cones.kind in SECOND_ORDER:
                rows = cones.rows[~self.on_face[cones.rows[:, 0]]]
                misses[rows] = np.linalg.norm(s[rows[:, 1:]], axis=1, keepdims=True) - s[rows[:, :1]]
        return float((misses / np.maximum(np.abs(inside), 1)).max(initial=0))


def _limits(
    low: Vector, high: Vector, loose: Indices, columns: int, places: Places | None
) -> tuple[Any, Vector]:
    """Rows·u ≤ ends. There is always a spare column in [0, 1], since Clarabel needs something to solve."""
    k = len(loose)
    shares = np.arange(columns + 1, columns + 1 + (k if places else 0))
    width = columns + 1 + len(shares)
    eye = sparse.eye_array(width, format="csr")
    ends = np.concatenate([high[loose], [1], -low[loose], [0]])
    finite = np.isfinite(ends)
    sizes = np.maximum(np.abs(ends[finite]), 1)  # so that a loose bound does not set the solver's scale
    index, signs = np.tile(np.append(np.arange(k), columns), 2)[finite], np.repeat([1, -1], k + 1)[finite]
    rows = sparse.csr_array((signs / sizes, index, np.arange(len(index) + 1)), (len(index), width))
    if not places:
        return rows, ends[finite] / sizes
    up, down, count = places
    taken = [sparse.diags_array(share[loose]) @ eye[:k] - eye[shares] for share in (up, -down)]
    total = sparse.csr_array(eye[shares].sum(axis=0)[None])
    return sparse.vstack([rows, *taken, total]), np.concatenate(
        [ends[finite] / sizes, np.zeros(2 * k), [count]]
    )


def _settings(tolerance: float, step: float) -> Any:
    settings = clarabel.DefaultSettings()
    settings.verbose = settings.chordal_decomposition_enable = False
    settings.max_threads = 1  # so that runs repeat exactly
    settings.max_step_fraction = step
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = tolerance
    settings.tol_infeas_rel = min(100 * tolerance, 1e-8)
    return settings
