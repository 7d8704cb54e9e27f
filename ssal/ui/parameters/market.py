"""The market that the portfolio pages share."""

from ssal.studies.scenario_market import SimulatedMarket
from ssal.ui.parameters.kinds import Choice, Day, Names, Number
from ssal.ui.parameters.solver import seed_parameter

SOURCE = Choice(
    "market.source",
    "Prices",
    "Real weekly prices that come with the program, or the paper's random factor model.",
    "bundled",
    {"bundled": "20 US stocks, 2010–2022", "simulated": "Simulated market"},
)
STOCKS = Names(
    "market.stocks", "Stocks", "The stocks to choose from; empty means all.", (), placeholder="All"
)
START = Day("market.start", "From", "The first date used; empty means the earliest there is.", None)
END = Day("market.end", "To", "The last date used; empty means the latest there is.", None)
SIZE = Number("market.size", "Number of assets n", "The size of the market.", SimulatedMarket.size, 20, 2000)
SEED = seed_parameter(
    "market.seed", "Seed of the market", "Each seed is another market.", SimulatedMarket.seed
)
