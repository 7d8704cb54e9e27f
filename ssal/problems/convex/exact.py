"""A convex problem for SCIP or CPLEX, and the tree for what they cannot take or settle."""

from __future__ import annotations

import math

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ssal.exact.cplex import solve_on_cplex
from ssal.exact.formulation import Cone, Formulation
from ssal.exact.model import MipOptions, MipOutcome
from ssal.exact.scip import solve_on_scip
from ssal.exact.tree import Node, Tree
from ssal.exact.watch import REPORT_SECONDS, Watch
from ssal.inputs import Indices
from ssal.problems.base import ROUNDING, Candidate
from ssal.problems.convex.cones import SECOND_ORDER
from ssal.problems.convex.model import Model, SolvedSupport
from ssal.problems.convex.nodes import BoxRelaxation
from ssal.problems.convex.program import Program
from ssal.sparse_set import SparseSet

MAGNIFIED = 100.0  # the solvers' tolerances are absolute, so typical values are made this large
OBJECTIVE_SIZE = 1000.0
LOOSE = 1e3  # times the typical size: with a bound beyond it, a switch that is all but off lets x through
AGREEMENT = 1e-5  # between a solver's bound and its support solved again, each with its tolerances


def suits_solvers(model: Model) -> bool:
    """Whether the model is linear, quadratic or second-order, with bounds that make good switches."""
    tight = (np.maximum(np.abs(model.Y.a), np.abs(model.Y.b)) <= LOOSE * model.scale).all()
    return bool(tight) and all(cones.kind in SECOND_ORDER for cones in model.program.cones)


def favours_solvers(model: Model) -> bool:
    """Whether a solver's cuts beat the tree's cheap nodes.

    They do where each cost falls on a single entry, under linear rows. Where a cost or a cone couples
    the entries, the tree is many times faster.
    """
    program = model.active_set.condensed if model.active_set else model.program
    P, used = sparse.csr_array(program.P), program.A != 0
    entries, others = used[:, : program.n].sum(axis=1), used[:, program.n :].sum(axis=1)
    coupled = P.nnz > np.count_nonzero(P.diagonal()) or ((entries > 1) & (others > 0)).any()
    return suits_solvers(model) and not (program.cones or coupled)


def branch_and_bound(
    model: Model, incumbent: Candidate | None, options: MipOptions, negligible: float, any_point: bool = False
) -> MipOutcome:
    """No verdict of a solver is passed on unless it stands when its support is solved again."""
    watch, record = Watch(options), _Record(model, incumbent, options.gap, negligible, any_point)
    nodes = 0
    if suits_solvers(model):
        form = _formulation(model, incumbent, any_point)
        outcome = (solve_on_cplex if options.solver == "cplex" else solve_on_scip)(form, options)
        if outcome.support is not None:
            record.solve_on(outcome.support)
        best, nodes = record.best, outcome.nodes
        if best is None:
            stands = outcome.support is None
        else:
            stands = (
                any_point
                or abs(best.objective - outcome.bound) <= AGREEMENT * abs(best.objective) + negligible
            )
        if stands or not outcome.finished:
            return outcome

    tree, due = Tree(BoxRelaxation(model), record, [Node.root(model.Y)]), math.inf

    def should_stop() -> bool:
        nonlocal due
        if (left := watch.seconds_left) > due:
            return False
        due = max(left - REPORT_SECONDS, 0)
        watch.objective = record.best.objective if record.best else math.inf
        watch.lower_bound, watch.nodes = tree.bound, nodes + tree.nodes
        return watch.asked_to_stop() or not left

    tree.run(should_stop=should_stop)
    support = record.best.support if record.best else None
    return MipOutcome(support, tree.bound, tree.finished, nodes + tree.nodes)


class _Record:
    """The tree's incumbent."""

    def __init__(
        self, model: Model, best: Candidate | None, gap: float, negligible: float, any_point: bool
    ) -> None:
        self.model, self.best, self.gap, self.negligible, self.any_point = (
            model,
            best,
            gap,
            negligible,
            any_point,
        )

    @property
    def cutoff(self) -> float:
        if self.best is None or self.any_point:
            return -math.inf if self.best else math.inf
        return self.best.objective - max(self.gap * abs(self.best.objective), self.negligible) / 2

    def solve_on(self, support: Indices) -> None:
        found = self.model.solve_on(support)
        if found and (self.best is None or found.objective < self.best.objective):
            self.best = found


def _formulation(model: Model, incumbent: Candidate | None, any_point: bool) -> Formulation:
    program, Y, n = model.program, model.Y, model.program.n
    u = incumbent.solution.u if isinstance(incumbent, SolvedSupport) else model.relaxed_point
    if model.active_set:
        program, u = model.active_set.condensed, u[model.active_set.kept]
    value = incumbent.objective if incumbent else model.relaxed.objective
    unit = max(abs(value), value - model.relaxed.objective, 1e-8 * program.unit) / OBJECTIVE_SIZE
    stretch = MAGNIFIED / model.scale
    limits = SparseSet(Y.K, Y.a * stretch, Y.b * stretch, Y.required)
    form = Formulation(limits, u[:n] * MAGNIFIED if incumbent else None, unit)
    v = np.array(form.x + [form.column(start * MAGNIFIED, -np.inf) for start in u[n:]])

    A, b = program.A, program.b * MAGNIFIED
    terms = [(v[A.indices[i:j]].tolist(), A.data[i:j]) for i, j in zip(A.indptr, A.indptr[1:], strict=False)]
    for i in range(program.linear):
        form.row(*terms[i], b[i] if i < program.equalities else -np.inf, b[i])

    def slack(i: int, low: float = -np.inf) -> int:
        return form.affine(terms[i][0], -terms[i][1], b[i], low)

    for cones in program.cones:
        for leading, rest in zip(cones.leading, cones.rest, strict=True):
            constant = [i for i in leading if not terms[i][0] and b[i] > 0]
            factors = [slack(i, low=0) for i in leading if i not in constant]
            twice = 2 // len(leading)  # a norm's cone is ‖rest‖² ≤ s₀·s₀
            weight = 1 / np.prod(b[constant]) ** twice
            form.cones.append(Cone([slack(i) for i in rest], [float(weight)] * len(rest), factors * twice))
    if not any_point:
        _add_objective(form, v, program)
    return form


def _add_objective(form: Formulation, v: Indices, program: Program) -> None:
    """As a sum of squares, completed so that no large terms cancel."""
    weight, constant = program.unit / form.unit, program.constant
    P, q = sparse.csr_array(program.P), program.q.copy()
    curved, labels = P.diagonal() > 0, connected_components(P, directed=False)[1]
    for block in (np.flatnonzero(labels == label) for label in np.unique(labels[curved])):
        values, vectors = np.linalg.eigh(P[block][:, block].toarray())
        for value, vector in zip(values, vectors.T, strict=True):
            if value > ROUNDING * values[-1]:
                # A nearly flat direction keeps its slope, or its square would be the huge term.
                slope = vector @ q[block]
                shift = slope / value if abs(slope) < LOOSE * value else 0.0
                q[block] -= value * shift * vector
                constant -= value * shift**2 / 2
                size = (weight * value / 2) ** 0.5
                form.square(form.affine(v[block].tolist(), vector * size / MAGNIFIED, shift * size), cost=1)
    for column, cost in zip(v, q, strict=True):
        form.cost[column] = float(weight * cost / MAGNIFIED)
    form.column(1, 1, 1, weight * constant)  # a column, so that the solver's relative gap is the true one
