import ssal
from ssal.market.simulate import simulate_market

problem = ssal.Portfolio(*simulate_market(40), K=5, a=0.05, b=0.4, min_return=0.02)
result = ssal.solve(problem)
exact = ssal.solve_exact(problem, time_limit=30, start=result)
assert ssal.lower_bound(problem) <= exact.objective <= result.objective
print(exact.status, ssal.stationarity(result).satisfied)
