import ssal
from ssal.market.bundled import bundled_prices, bundled_sectors
from ssal.market.estimates import estimate_market

market = estimate_market(bundled_prices(), model="sector", sectors=bundled_sectors())
problem = ssal.Portfolio(
    market.mean,
    market.risk,
    K=6,
    a=0.05,
    b=0.4,
    min_return=0.003,
    sectors=market.sectors,
    sector_limits={"Energy": (0.1, None), "Health Care": (0, 0.2)},
    must_hold=["AAPL"],
    exclude=["KO"],
)
result = ssal.solve(problem)
for check in problem.checks(result.x):
    print(check.name, check.detail, check.ok)
print("Highest return within these limits:", problem.best_return())
