"""A `ConvexProblem` against the same problem as a `Portfolio`, and the tree against SCIP."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

import ssal
from benchmarks.harness import Figure, side_by_side
from ssal.inputs import Matrix, Vector

BOUNDS = 0.005, 0.3
PROOF_SECONDS = 20


def index_market(seed: int, stocks: int, days: int) -> tuple[Matrix, Vector]:
    """Daily returns from three factors, and an index of all the stocks."""
    rng = np.random.default_rng(seed)
    loadings = np.vstack([rng.uniform(0.5, 1.5, stocks), rng.normal(0, 0.5, (2, stocks))])
    specific = rng.normal(size=(days, stocks)) * rng.uniform(0.008, 0.025, stocks)
    returns = rng.normal(0, 0.01, (days, 3)) @ loadings + specific
    return returns, returns @ rng.dirichlet(np.ones(stocks))


def in_cvxpy(returns: Matrix, index: Vector, K: int) -> ssal.Problem:
    import cvxpy as cp

    x = cp.Variable(returns.shape[1])
    error = cp.sum_squares(returns @ x - index) / len(index)
    return ssal.ConvexProblem(x, error, [cp.sum(x) == 1], K, *BOUNDS)


def convex(_shared: Path, stocks: int = 100, days: int = 500, K: int = 10) -> Iterator[Figure]:
    def error(build: Callable[[], ssal.Problem]) -> float:
        return ssal.solve(build()).objective

    excesses, times = [], []
    for seed in range(5):
        market = index_market(seed, stocks, days)
        general, special = (
            partial(in_cvxpy, *market, K),
            partial(ssal.Portfolio.tracking, *market, K, *BOUNDS),
        )
        excesses.append(error(general) / error(special) - 1)
        times.append(side_by_side(partial(error, general), partial(error, special), repeats=1))
    name = f"ConvexProblem tracking with {K} of {stocks} stocks"
    ours, theirs = max(times, key=lambda pair: pair[0] / pair[1])
    yield Figure(f"{name}: error above Portfolio's", 100 * max(excesses), "%", at_most=1, detail="worst of 5")
    detail = f"worst of 5: {ours:.2f} s against {theirs:.2f} s"
    yield Figure(f"{name}: time over Portfolio's", ours / theirs, "×", at_most=20, detail=detail)

    problem = in_cvxpy(*index_market(0, stocks // 4, days), K // 2)
    start = ssal.solve(problem, prove=False)
    tree, scip = (ssal.solve_exact(problem, PROOF_SECONDS, solver=s, start=start) for s in ("tree", "scip"))
    yield Figure(
        f"ConvexProblem proof with {problem.K} of {problem.n} stocks: SCIP's time over the tree's",
        scip.seconds / tree.seconds if tree.proven else 0.0,
        "×",
        at_least=1,
        detail=f"{tree.seconds:.2f} s against {scip.seconds:.2f} s ({scip.status})",
    )
