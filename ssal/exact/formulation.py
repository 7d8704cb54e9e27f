"""The mixed-integer model as columns, rows and cones. It is written here once, for every solver."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from ssal.exact.model import MipOutcome, QuadraticModel
from ssal.inputs import Indices, Matrix, Vector
from ssal.sparse_set import SparseSet

SOLVER_INFINITY = 1e19  # SCIP and CPLEX write infinity as 1e20 or more


class Column(NamedTuple):
    low: float
    high: float
    binary: bool
    start: float


class Row(NamedTuple):
    columns: list[int]
    coefficients: list[float]
    floor: float
    ceiling: float


class Indicator(NamedTuple):
    """sign·column ≤ 0 while the switch is off. It does the work of an infinite bound."""

    column: int
    sign: int
    switch: int


class Cone(NamedTuple):
    """Σ weights·columns² ≤ the product of the `factors`: none, one or two columns, never negative."""

    columns: list[int]
    weights: list[float]
    factors: list[int]


class Formulation:
    """min cost·columns + x'·hessian·x / 2 + constant. It begins as x in Y, with the switches z."""

    def __init__(self, Y: SparseSet, start: Vector | None, unit: float = 1.0, offset: float = 0.0) -> None:
        self.unit, self.offset, self.has_start = unit, offset, start is not None
        self.columns: list[Column] = []
        self.rows: list[Row] = []
        self.indicators: list[Indicator] = []
        self.cones: list[Cone] = []
        self.cost: list[float] = []
        self.hessian: Matrix | None = None
        self.constant = 0.0

        guess = np.zeros(len(Y.a)) if start is None else start
        self.x = [self.column(*entry) for entry in zip(guess, *Y.hull(), strict=True)]
        switches = zip((guess != 0) | Y.required, Y.required, Y.allowed | Y.required, strict=True)
        self.z = [self.column(*entry, binary=True) for entry in switches]
        self.row(self.z, np.ones(len(self.z)), Y.fewest or -np.inf, Y.K)
        for x, z, a, b in zip(self.x, self.z, Y.a, Y.b, strict=True):
            for sign, limit in ((1, b), (-1, -a)):
                if limit < np.inf:
                    self.row([x, z], [sign, -limit], ceiling=0)
                else:
                    self.indicators.append(Indicator(x, sign, z))

    def column(
        self, start: float, low: float = 0, high: float = np.inf, cost: float = 0, binary: bool = False
    ) -> int:
        self.columns.append(Column(float(low), float(high), binary, float(start)))
        self.cost.append(float(cost))
        return len(self.columns) - 1

    def row(
        self, columns: Iterable[int], coefficients: Any, floor: float = -np.inf, ceiling: float = np.inf
    ) -> None:
        terms = [(int(j), float(c)) for j, c in zip(columns, coefficients, strict=True) if c]
        if floor > -np.inf or ceiling < np.inf:
            self.rows.append(Row([j for j, _ in terms], [c for _, c in terms], float(floor), float(ceiling)))

    def affine(self, columns: list[int], coefficients: Any, constant: float = 0, low: float = -np.inf) -> int:
        """A new column that equals coefficients·columns + constant."""
        new = self.column(np.dot(coefficients, [self.columns[j].start for j in columns]) + constant, low)
        self.row([*columns, new], [*coefficients, -1], -constant, -constant)
        return new

    def square(self, column: int, cost: float, switch: int | None = None) -> int:
        """A new column that is at least column², or column² / switch."""
        new = self.column(self.columns[column].start ** 2, cost=cost)
        self.cones.append(Cone([column], [1.0], [new] if switch is None else [new, switch]))
        return new

    def distance(self, weights: Vector, centre: Vector) -> int:
        """A new column that is at least Σ weights·|x − centre|.

        Each term is written |x − centre·z| + |centre|·(1 − z), which is tighter for a fractional z.
        """
        counted, terms = np.flatnonzero(weights), []
        for i in counted:
            x, z, c = self.x[i], self.z[i], centre[i]
            terms.append(self.column(abs(self.columns[x].start - c)))
            for sign in (1, -1):
                self.row([terms[-1], x, z], [1, -sign, sign * c + abs(c)], floor=abs(c))
        return self.affine(terms, weights[counted])

    def reject(self, support: Indices) -> None:
        signs = np.full(len(self.z), -1.0)
        signs[support] = 1
        self.row(self.z, signs, ceiling=len(support) - 1)

    def in_true_units(self, value: float) -> float:
        if abs(value) >= SOLVER_INFINITY:
            return float(np.sign(value) * np.inf)
        return (value + self.constant) * self.unit + self.offset

    def outcome(self, values: Any, bound: float, finished: bool, nodes: int) -> MipOutcome:
        """From a solver's value for each column, or None, and its bound, which leaves `constant` out."""
        if values is None:
            return MipOutcome(None, np.inf if finished else self.in_true_units(bound), finished, nodes)
        values = np.asarray(values)
        on = values[self.z] > 0.5
        return MipOutcome(on.nonzero()[0], self.in_true_units(bound), finished, nodes, values[self.x] * on)


def formulate(
    model: QuadraticModel, start: Vector | None, perspective: bool, *, takes_hessian: bool = False
) -> Formulation:
    """For a solver that takes no Hessian, each square in the objective gets a column and a cone."""
    form = Formulation(model.Y, start, model.unit, model.offset)
    x, n = form.x, len(form.x)
    v = x + [form.distance(*np.broadcast_arrays(*pair, np.zeros(n))[:2]) for pair in model.absolute]
    for row, floor, ceiling in zip(model.rows, model.floors, model.ceilings, strict=True):
        form.row(v, row, floor, ceiling)
    for j, cost in enumerate(() if model.linear is None else model.linear):
        form.cost[v[j]] = float(cost)
    for support in model.rejected:
        form.reject(support)

    curved = np.flatnonzero(model.diagonal).tolist()
    cap = [] if model.cap_row is None else model.cap_row[curved].tolist()
    lifted = perspective or not takes_hessian
    if lifted:
        delta = [form.square(x[i], model.diagonal[i], form.z[i] if perspective else None) for i in curved]
        if cap:
            form.row(delta, cap, ceiling=1)
    elif cap:
        form.cones.append(Cone(curved, cap, []))

    if takes_hessian:
        half = model.root @ model.root.T + np.diag(model.diagonal * (not lifted))
        form.hessian = half + half.T if half.any() else None  # exactly symmetric
        form.cost[:n] = (form.cost[:n] - 2 * model.root @ model.target).tolist()
        form.constant = float(model.target @ model.target)
    else:
        for loadings, target in zip(model.root.T, model.target, strict=True):
            form.square(form.affine(x, loadings, -target), cost=1)
    return form
