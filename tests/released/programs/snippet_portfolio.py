import ssal
from ssal.market.estimates import estimate_market
from ssal.market.bundled import bundled_prices

prices = bundled_prices()
market = estimate_market(prices.loc['2012-01-01':None], frequency='monthly', model='ledoit-wolf')
mean, risk = market.mean, market.risk
problem = ssal.Portfolio(mean, risk, K=4, a=0.05, b=0.4, min_return=0.013333333333333334)
settings = ssal.Settings(rho=0.0009145746922761205, omega=0.3, tol=1e-06, max_iter=500, start='zero', growth=1.05, seed=0)
result = ssal.solve(problem, settings)
print(result.summary)
print(result.x[result.x != 0])
