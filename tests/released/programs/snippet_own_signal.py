import ssal
from math import inf
from ssal.studies.applications.own_signal import example, given, measured

A, observations = measured(example('signal'), *(45, 'orthonormal', 1.0, 0))
problem = ssal.SparseRecovery(A, observations, K=10, a=-inf, b=inf)
settings = ssal.Settings(rho=0.225, omega=0.5, tol=7.5239021881283195e-06, max_iter=300, start='zero', growth=1.02, seed=0)
result = ssal.solve(problem, settings)
print(result.summary)
print(result.objective)
