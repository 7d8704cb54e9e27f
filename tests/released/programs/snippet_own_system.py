import ssal
from math import inf
from ssal.studies.applications.own_signal import example, given, measured

A, observations = given(example('matrix'), example('observations'))
problem = ssal.SparseRecovery(A, observations, K=10, a=-inf, b=inf)
settings = ssal.Settings(rho=0.22299611233333375, omega=0.5, tol=6.771543948455997e-06, max_iter=300, start='zero', growth=1.02, seed=0)
result = ssal.solve(problem, settings)
print(result.summary)
print(result.objective)
