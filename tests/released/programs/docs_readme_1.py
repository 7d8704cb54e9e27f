import ssal
from ssal.market.bundled import bundled_prices

returns = bundled_prices().pct_change().dropna()  # weekly; ssal.read_prices reads your own files
problem = ssal.Portfolio(returns.mean(), returns.cov(), K=5, a=0.05, b=0.4, min_return=0.0035)
result = ssal.solve(problem)  # feasible to 1e-8, or an error that says why not
print(result.x[result.x > 0])
print(result.summary)
print(result.objective, "is at least", ssal.lower_bound(problem))
print(ssal.solve_exact(problem, time_limit=30).status)
