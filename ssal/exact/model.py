"""What a problem hands to a mixed-integer solver, and what it gets back."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from ssal.errors import InputError
from ssal.inputs import Indices, Matrix, Vector
from ssal.sparse_set import SparseSet

MAX_VARIABLES = 2_000
MAX_COEFFICIENTS = 400_000
GAP = 1e-6  # relative; the solvers' feasibility tolerances leave about this much anyway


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
    gap: float = GAP


@dataclass(frozen=True, eq=False)
class MipOutcome:
    """`support` is None if no point was found; if also `finished`, none exists."""

    support: Indices | None
    bound: float
    finished: bool
    nodes: int
    point: Vector | None = None  # x in the model's units, and only to the solver's tolerances


@dataclass(frozen=True, eq=False)
class QuadraticModel:
    """min ‖root'x − target‖² + diagonal·δ + linear·v  s.t.  floors ≤ rows·v ≤ ceilings,  cap_row·δ ≤ 1.

    x is in Y, on none of the `rejected` supports. z switches x on, and δ stands for x² (MIP₀) or for
    x²/z (the perspective form). Where [a, b] holds 0, an entry that is switched on may still be 0.
    v is x, then Σ weights·|x − centre| for each pair in `absolute`. A solver may overstate those sums,
    so use them only where less is better. The true objective is `unit` times this one, plus `offset`.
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
    linear: Vector | None = None  # over x, or over all of v
    absolute: tuple[tuple[Vector, Vector], ...] = ()
    rejected: tuple[Indices, ...] = ()


def refuse_if_large(variables: int, terms: int) -> None:
    if variables > MAX_VARIABLES or variables * terms > MAX_COEFFICIENTS:
        raise InputError(
            f"The exact solver takes at most {MAX_VARIABLES:,} variables and {MAX_COEFFICIENTS:,} "
            f"coefficients; this problem has {variables:,} and {variables * terms:,}. "
            "Use fewer variables, or rely on the lower bound."
        )
