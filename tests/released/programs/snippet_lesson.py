import ssal
from ssal.market.estimates import estimate_market
from ssal.market.bundled import bundled_prices

prices = bundled_prices()
market = estimate_market(prices, model='sample')
mean, risk = market.mean, market.risk
problem = ssal.Portfolio(mean, risk, K=5, a=0.05, b=0.4, min_return=0.003461538461538461)
settings = ssal.Settings(rho=0.00023697285754590292, omega=0.3, tol=1e-06, max_iter=100, start='zero', growth=1.0, seed=0)
result = ssal.solve(problem, settings)
print(result.summary)
print(result.x[result.x != 0])

import ssal
from ssal.market.estimates import estimate_market
from ssal.market.bundled import bundled_prices

prices = bundled_prices()
market = estimate_market(prices, model='sample')
mean, risk = market.mean, market.risk
problem = ssal.Portfolio(mean, risk, K=5, a=0.05, b=0.4, min_return=0.003461538461538461)
settings = ssal.Settings(rho=0.002369728575459029, omega=0.3, tol=1e-06, max_iter=100, start='zero', growth=1.0, seed=0)
result = ssal.solve(problem, settings)
print(result.summary)
print(result.x[result.x != 0])
