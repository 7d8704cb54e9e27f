import ssal
from ssal.market.simulate import simulate_market

mean, risk = simulate_market(40, seed=3)
problem = ssal.Portfolio(mean, risk, K=5, a=0.05, b=0.4, min_return=0.003461538461538461)
settings = ssal.Settings(rho=0.0006950063846387082, omega=0.3, tol=1e-06, max_iter=500, start='zero', growth=1.05, seed=0)
result = ssal.solve(problem, settings)
print(result.summary)
print(result.x[result.x != 0])
