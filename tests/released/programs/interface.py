"""Every name in `ssal`, with the arguments and fields that the documentation gives it."""

import cvxpy as cp
import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.linalg import aslinearoperator

import ssal
import ssal.baselines.exact
import ssal.mip
from ssal import (
    Check, ConvexProblem, FactorModel, InfeasibleError, InputError, Iterate, Portfolio, Problem, Progress,
    Result, SSALResult, Settings, SparseRecovery, Stationarity, Status, iterate, lower_bound,
    penalty_decomposition, project, read_prices, solve, solve_exact, stationarity,
)

assert ssal.baselines.exact.solve_exact is solve_exact
assert ssal.mip.Progress is Progress

names = list("ABCDEF")
mean = pd.Series([0.010, 0.014, 0.008, 0.020, 0.012, 0.016], names)
loadings = np.array([[0.8], [1.1], [0.5], [1.5], [0.9], [1.2]])
specific = np.array([0.0010, 0.0020, 0.0008, 0.0040, 0.0015, 0.0025])
risk = FactorModel(loadings=loadings, factor_covariance=np.array([[0.001]]), specific_variance=specific)
problem = Portfolio(mean, risk, 3, 0.1, 0.6, 0.013, 0.001)
assert isinstance(problem, Problem)
assert (problem.K, problem.min_return, problem.max_specific_risk) == (3, 0.013, 0.001)
assert np.isclose(problem.best_return(), 0.0168, atol=2e-3)

seen = []
settings = Settings(rho=problem.rho_scale, omega=0.3, tol=1e-4, max_iter=500, start="zero", growth=1, seed=0)
result = solve(problem, settings, refine=True, history=True, on_iterate=seen.append, warm_start=None)
assert isinstance(result, SSALResult) and isinstance(result, Result)
assert result.status in ("converged", "cycling", "iteration limit") and result.summary
assert list(result.x.index) == names and len(result.support) == 3
assert result.lower_bound <= result.objective <= result.unrefined_objective
assert result.gap >= 0 and result.seconds > 0 and result.repaired in (True, False)
assert len(result.unrefined_x) == 6 and len(result.history) == len(seen) >= result.iterations
assert isinstance(result.last, Iterate)
assert all(isinstance(check, Check) and check.ok for check in problem.checks(result.x))
assert solve(problem.replace(K=4), warm_start=result.x).objective <= result.objective * (1 + 1e-9)

for choice in (Settings.paper(problem), Settings.tuned(problem), Settings(start=result.x)):
    it = next(iter(iterate(problem, choice)))
    assert len(it.x) == len(it.y) == len(it.lam) == 6 and it.residual >= 0 and it.rho > 0 and it.objective > 0

for formulation in ("perspective", "mip0"):
    exact = solve_exact(
        problem, time_limit=60, formulation=formulation, solver="scip", start=False, on_progress=lambda _: False
    )
    assert exact.status == "optimal" and np.isclose(exact.objective, result.objective, rtol=1e-4)
assert lower_bound(problem) <= result.objective * (1 + 1e-9)
for found in (stationarity(result), stationarity(problem, result.x)):
    assert isinstance(found, Stationarity) and found.satisfied and found.residual < 1e-6
    assert len(found.nu) == len(found.eta) == len(found.kappa)
assert penalty_decomposition(problem).objective >= result.objective * (1 - 1e-9)
assert list(project([0.5, 0.004, 0.2, 0.1], K=2, a=0.01, b=0.3)) == [0.3, 0, 0.2, 0]

A = np.random.default_rng(0).normal(size=(20, 30))
truth = np.zeros(30)
truth[[4, 17]] = 1, 2
for matrix in (A, csr_array(A), aslinearoperator(A)):
    recovery = SparseRecovery(A=matrix, observations=A @ truth, K=2, a=0, b=np.inf)
    assert np.allclose(solve(recovery).x, truth, atol=1e-6)

x = cp.Variable(3)
convex = ConvexProblem(x=x, objective=cp.sum_squares(x - [1, 3, 2]), constraints=[cp.sum(x) == 4], K=2, a=1, b=5)
assert np.allclose(solve(convex).x, [0, 2.5, 1.5], atol=1e-5)

try:
    solve(problem.replace(min_return=0.5))
except InfeasibleError as error:
    assert error.proven
else:
    raise AssertionError("an impossible return was accepted")
assert issubclass(InputError, ValueError)
print(result.summary)
