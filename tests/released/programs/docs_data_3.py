import ssal
from ssal.market.bundled import bundled_prices
from ssal.market.estimates import estimate_market
from ssal.studies.backtest import backtest
from ssal.studies.frontier import frontier_table, tighten_bounds, trace_frontier
from ssal.studies.orders import order_list


def five_stocks(market):
    return ssal.Portfolio(market.mean, market.risk, K=5, a=0.05)


prices = bundled_prices()
points = list(trace_frontier(five_stocks(estimate_market(prices)), points=8))
print(frontier_table(tighten_bounds(points)))
print(backtest(prices, "2018-12-31", five_stocks).summary)
print(order_list(points[0].result.x, prices, budget=10_000).table)
