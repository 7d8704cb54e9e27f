import io

import ssal
from ssal.market.bundled import bundled_prices
from ssal.market.estimates import estimate_market

file = io.StringIO(bundled_prices().to_csv(sep=";", decimal=","))  # or a path, or a list of them
market = estimate_market(ssal.read_prices(file), model="ledoit-wolf")
result = ssal.solve(ssal.Portfolio(market.mean, market.risk, K=5, a=0.02, b=0.4))
print(result.x[result.x > 0])
