"""A portfolio program as the one mixed-integer model."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

import numpy as np

from ssal.exact import SOLVERS, MipOptions, MipOutcome, QuadraticModel
from ssal.inputs import Matrix, Vector
from ssal.problems.base import Candidate
from ssal.problems.portfolio.nodes import PortfolioRelaxation
from ssal.problems.portfolio.program import Program, Row
from ssal.problems.portfolio.risk import FactorModel, matrix_root

PERCENT = 100.0  # weights in percent keep x² far above the solvers' tolerances
TYPICAL_OBJECTIVE = 1_000  # and so does this, for the objective
LEAST_OBJECTIVE = 1e-6  # of a typical variance: the yardstick when the known point has no risk


def linear_model(program: Program, gain: Row | None = None, scale: float = 1.0) -> QuadraticModel:
    """The linear limits and Y, on weights times `scale`. It maximises the row `gain`, if there is one."""
    absolute = [
        (r, weights[r], centre)
        for weights, centre in program.distances
        for r in np.flatnonzero(weights.any(axis=1))
    ]
    rows: Matrix = np.hstack([program.rows, -np.eye(len(program.floors))[:, [r for r, _, _ in absolute]]])
    terms: Sequence[tuple[Vector, Vector]] = [(weights, centre) for _, weights, centre in absolute]
    cost = None if gain is None else np.append(-gain.coefficients, np.zeros(len(terms)))
    if cost is not None and gain is not None and np.any(gain.weights):
        terms = [*terms, (np.zeros(program.n) + gain.weights, np.zeros(program.n) + gain.centre)]
        rows, cost = np.pad(rows, [(0, 0), (0, 1)]), np.append(cost, 1.0)
    low, high = program.reach
    return QuadraticModel(
        root=np.zeros((program.n, 0)),
        target=np.zeros(0),
        diagonal=np.zeros(program.n),
        rows=rows,
        floors=program.floors * scale,
        ceilings=program.ceilings * scale,
        cap_row=None,
        Y=dataclasses.replace(program.Y, a=low * scale, b=high * scale),
        unit=1.0,
        linear=cost,
        absolute=tuple((weights, centre * scale) for weights, centre in terms),
    )


def branch_and_bound(
    program: Program, incumbent: Candidate | None, feasible: Candidate, options: MipOptions
) -> MipOutcome:
    """The paper's MIP₀, or its MIQCQP₁ with the specific risk counted once."""
    risk, known = program.risk, incumbent or feasible
    if isinstance(risk, FactorModel):
        root, d = risk.root, risk.specific_variance
    else:
        d = np.zeros(program.n)
        if options.perspective:
            relaxation = PortfolioRelaxation(program, known.support, known.values)
            relaxation.tune()
            d = relaxation.solver.d
        root = matrix_root(risk.matrix - np.diag(d))
    unit = max(known.objective, LEAST_OBJECTIVE * program.scale) / TYPICAL_OBJECTIVE
    target: Vector = np.zeros(root.shape[1])
    linear, offset = None, program.constant
    if program.linear is not None:
        # Completing the square keeps a small tracking error from being the difference of large terms.
        target = np.linalg.lstsq(root, -0.5 * program.linear)[0]
        linear, offset = (
            (program.linear + 2 * root @ target) / (PERCENT * unit),
            offset - float(target @ target),
        )
    model = linear_model(program, scale=PERCENT)
    Y = model.Y
    if program.cap == 0:
        Y = dataclasses.replace(Y, a=np.where(d > 0, 0.0, Y.a), b=np.where(d > 0, 0.0, Y.b))
    model = dataclasses.replace(
        model,
        root=root / (PERCENT * unit**0.5),
        target=target / unit**0.5,
        diagonal=d / (PERCENT**2 * unit),
        linear=linear,
        cap_row=d / (PERCENT**2 * program.cap) if program.cap else None,
        Y=Y,
        unit=unit,
        offset=offset,
    )
    start = None if incumbent is None else incumbent.point(program.n) * PERCENT
    return SOLVERS[options.solver](model, start, options)
