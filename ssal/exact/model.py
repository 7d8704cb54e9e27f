"""The mixed-integer model that portfolios and least squares both become."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ssal.errors import InputError
from ssal.inputs import Indices, Matrix, Vector
from ssal.sparse_set import SparseSet

MAX_VARIABLES = 2_000
MAX_COEFFICIENTS = 400_000
GAP = 1e-6


@dataclass(frozen=True)
class Progress:
    """Where an exact solve stands."""

    seconds: float
    objective: float
    lower_bound: float
    nodes: int


@dataclass(frozen=True)
class MipOptions:
    time_limit: float
    perspective: bool = True
    solver: str = "scip"
    on_progress: Callable[[Progress], object] | None = None  # a true answer stops the solve


@dataclass(frozen=True, eq=False)
class MipOutcome:
    """`support` is None if no point was found; if also `finished`, none exists."""

    support: Indices | None
    bound: float
    finished: bool
    nodes: int


@dataclass(frozen=True, eq=False)
class QuadraticModel:
    """min ‖root'x − target‖² + Σ diagonal·δ  s.t.  floors ≤ rows·x ≤ ceilings,  cap_row·δ ≤ 1,  x in Y.

    δ stands for x² (MIP₀) or for x²/z, where z switches x on (the perspective form).
    The true objective is `unit` times this one, plus `offset`.
    """

    root: Matrix
    target: Vector
    diagonal: Vector
    rows: Matrix
    floors: Vector
    ceilings: Vector
    cap_row: Vector | None
    Y: SparseSet
    unit: float
    offset: float = 0.0

    def in_true_units(self, value: float) -> float:
        return value * self.unit + self.offset if abs(value) < 1e19 else float(np.sign(value) * np.inf)


def refuse_if_large(variables: int, terms: int) -> None:
    if variables > MAX_VARIABLES or variables * terms > MAX_COEFFICIENTS:
        raise InputError(
            f"The exact solver takes at most {MAX_VARIABLES:,} variables and {MAX_COEFFICIENTS:,} "
            f"coefficients; this problem has {variables:,} and {variables * terms:,}. "
            "Use fewer variables, or rely on the lower bound."
        )
