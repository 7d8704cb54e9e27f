"""The curved cones of a compiled model, in groups of one kind and size."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

import clarabel
import numpy as np

from ssal.inputs import Indices, Mask, Matrix, Vector


class Kind(Enum):
    NORM = auto()  # ‖rest‖ ≤ s₀
    ROTATED = auto()  # ‖rest‖² ≤ s₀·s₁
    POWER = auto()  # ‖rest‖ ≤ Π sᵢ^αᵢ
    EXPONENTIAL = auto()  # s₁·exp(s₀/s₁) ≤ s₂
    SEMIDEFINITE = auto()


SECOND_ORDER = (Kind.NORM, Kind.ROTATED)


@dataclass(frozen=True, eq=False)
class Cones:
    """A cone in each line of `rows`. For the first three kinds, `powers` holds the leading rows' α."""

    kind: Kind
    rows: Indices
    powers: Matrix

    @property
    def leading(self) -> Indices:
        return self.rows[:, : self.powers.shape[1]]

    @property
    def rest(self) -> Indices:
        return self.rows[:, self.powers.shape[1] :]

    def for_clarabel(self) -> Iterator[tuple[int, Any]]:
        """Each cone with its first row. A rotated cone is a second-order one after `Program.unrotate`."""
        size = self.rows.shape[1]
        for first, powers in zip(self.rows[:, 0].tolist(), self.powers.tolist(), strict=True):
            match self.kind:
                case Kind.POWER if size == 3:
                    yield first, clarabel.PowerConeT(powers[0])
                case Kind.POWER:
                    yield first, clarabel.GenPowerConeT(powers, size - len(powers))
                case Kind.EXPONENTIAL:
                    yield first, clarabel.ExponentialConeT()
                case Kind.SEMIDEFINITE:
                    yield first, clarabel.PSDTriangleConeT(int((2 * size) ** 0.5))
                case _:
                    yield first, clarabel.SecondOrderConeT(size)

    def faces(self, vanishing: Mask) -> tuple[Indices, Matrix]:
        """The cones that a row fixed at 0 squeezes flat, as in √0 or 0·log 0, and what is left of them.

        That is a sign for each row: it is ≥ 0, ≤ 0, or with a sign of 0 equal to 0.
        """
        zero, signs = vanishing[self.rows], np.zeros(self.rows.shape)
        if self.kind is Kind.EXPONENTIAL:
            flat, signs[:] = zero[:, 1:].any(axis=1), (-1, 0, 1)
        else:
            flat = vanishing[self.leading].any(axis=1)
            signs[:, : self.powers.shape[1]] = 1
        return np.flatnonzero(flat), (signs * ~zero)[flat]

    def price_faces(self, flat: Indices, s: Vector, z: Vector, vanishing: Mask) -> None:
        """Any multiplier suits a row fixed at 0. Its true slope is infinite: give it the chord's up to 1."""
        rows, count = self.rows[flat], self.powers.shape[1]
        opened = np.where(vanishing[rows], 1.0, s[rows].clip(1e-300))
        if self.kind is Kind.EXPONENTIAL:
            gain = -z[rows[:, 0]] * np.log(opened[:, 2])
        else:
            gain = np.linalg.norm(z[rows[:, count:]], axis=1) * (opened[:, :count] ** self.powers[flat]).prod(
                1
            )
        z[rows] = np.where(vanishing[rows], gain[:, None], z[rows])

    def tie(self, sizes: Vector) -> None:
        """Fill in the sizes of rows (0 if unknown) that follow from the others in their cone."""
        if self.kind is Kind.EXPONENTIAL:
            linked = self.rows[:, :2]
            sizes[linked] = np.where(sizes[linked] > 0, sizes[linked], sizes[linked].max(1, keepdims=True))
            return
        if self.kind is Kind.SEMIDEFINITE:
            sizes[self.rows] = sizes[self.rows].max(1, keepdims=True)
            return
        # Σ α·log(leading) − log(rest) = 0 on the boundary, which settles one unknown.
        members = np.column_stack([sizes[self.leading], sizes[self.rest].max(1, initial=0)])
        weights = np.column_stack([self.powers, -np.ones(len(members))])
        unknown = members == 0
        total = (weights * np.log(members + unknown)).sum(1, keepdims=True)
        members += np.exp(np.where(unknown & (unknown.sum(1, keepdims=True) == 1), -total / weights, -np.inf))
        sizes[self.leading], sizes[self.rest] = members[:, :-1], members[:, -1:]

    def level(self, sizes: Vector) -> None:
        """Change positive row sizes so that dividing by them maps each cone onto itself."""
        if self.kind is Kind.EXPONENTIAL:  # its last row is free, at the price of a shear: see `scaled`
            sizes[self.rows[:, 0]] = sizes[self.rows[:, 1]]
        elif self.kind in (Kind.NORM, Kind.SEMIDEFINITE):
            sizes[self.rows] = sizes[self.rows].max(1, keepdims=True)
        else:
            sizes[self.rest] = (sizes[self.leading] ** self.powers).prod(1, keepdims=True)

    def curvature(self, s: Vector, z: Vector) -> tuple[Vector, Matrix]:
        """The Lagrangian's Hessian in each cone's rows, as diag(d) + w·w': d and w, shaped like `rows`.

        It is exact along the boundary for norms and exponentials. Other kinds count as flat.
        """
        s, z = s[self.rows], z[self.rows]
        d, w = np.zeros_like(s), np.zeros_like(s)
        with np.errstate(all="ignore"):
            if self.kind is Kind.EXPONENTIAL:
                w[:, 1:] = np.sqrt(np.abs(z[:, :1]) * s[:, 1:2]) / s[:, 1:] * [1, -1]
            elif self.kind is Kind.NORM:
                d[:, 1:] = z[:, :1] / s[:, :1]
            elif self.kind is Kind.ROTATED:
                d[:, 2:] = 2 * (z[:, :2].sum(1) / s[:, :2].sum(1))[:, None]
        return np.nan_to_num(d), np.nan_to_num(w)


def grouped(dims: Any, is_rotated: Any) -> list[Cones]:
    """From cvxpy's list of cones. `is_rotated` tells by the first row of a second-order cone."""
    listed: list[tuple[Kind, int, Any]] = [(Kind.NORM, size, [1.0]) for size in dims.soc]
    listed += [(Kind.SEMIDEFINITE, side * (side + 1) // 2, []) for side in dims.psd]
    listed += [(Kind.EXPONENTIAL, 3, [])] * dims.exp
    listed += [(Kind.POWER, 3, [alpha, 1 - alpha]) for alpha in dims.p3d]
    listed += [(Kind.POWER, len(alphas) + 1, list(alphas)) for alphas in getattr(dims, "pnd", ())]
    groups, first = defaultdict(list), dims.zero + dims.nonneg
    for kind, size, powers in listed:
        if kind is Kind.NORM and size > 2 and is_rotated[first]:
            kind, powers = Kind.ROTATED, [0.5, 0.5]
        groups[kind, size].append((first, powers))
        first += size
    return [
        Cones(kind, np.array([f for f, _ in each])[:, None] + np.arange(size), np.array([p for _, p in each]))
        for (kind, size), each in groups.items()
    ]
