"""With explicit settings, `iterate` gives the same iterates in every release."""

import numpy as np

import ssal
from ssal.market.simulate import simulate_market
from ssal.signals import synthetic_measurement
from ssal.studies.teaching.plane import PlaneProblem

portfolio = ssal.Portfolio(*simulate_market(30, seed=1), K=4, a=0.05, b=0.5, min_return=0.02)
signal = synthetic_measurement(p=24, n=64, sparsity=4, noise=0.01, seed=1).problem(K=4, a=1e-5, b=10)
found = []
for problem, rho in [(portfolio, 0.002), (signal, 0.4), (PlaneProblem(K=1, smallest=1.0), 0.8)]:
    *_, it = ssal.iterate(problem, ssal.Settings(rho=rho, omega=0.5, tol=1e-14, max_iter=6))
    found.append([float(it.objective), float(it.residual)])
expected = [
    [0.0009290315997976372, 0.0009291844219694084],
    [0.00786571065934448, 0.014055650168284396],
    [0.5429514431378843, 0.02130436504749849],
]
assert np.allclose(found, expected, rtol=1e-5, atol=0)
print(found)
