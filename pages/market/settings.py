"""The market that the portfolio pages share."""

from pages.market.sources import SimulatedMarket
from pages.runs.solver_parameters import seed_parameter
from pages.shell.parameters import Choice, Day, Names, Number, Switch

SOURCE = Choice(
    "market.source",
    "Prices",
    "Weekly prices that come with the program, the paper's random factor model, or your own stocks.",
    "bundled",
    {
        "bundled": "20 US stocks, 2010–2022",
        "simulated": "Simulated market",
        "upload": "Your files",
        "yahoo": "Yahoo",
    },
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
FREQUENCY = Choice(
    "market.frequency",
    "Returns",
    "The period of one return. It cannot be shorter than the spacing of the prices.",
    "native",
    {"native": "As often as the prices", "daily": "Daily", "weekly": "Weekly", "monthly": "Monthly"},
)
MODEL = Choice(
    "market.model",
    "Risk model",
    "With many assets and few periods the sample covariance is unreliable; the others steady it. "
    "The two factor models allow a cap on specific risk.",
    "sample",
    {
        "sample": "Sample covariance",
        "ledoit-wolf": "Ledoit–Wolf shrinkage",
        "sector": "Sector factors, as in the paper",
        "statistical": "Statistical factors",
    },
)
OWN_TABLE = Switch(
    "market.own_table", "Use my sectors and bounds", "Switch it off to set your entries aside.", False
)
# The last download. A link carries these, so that its reader can fetch the same prices.
TICKERS = Names("market.tickers", "Tickers", "Yahoo's symbols.", ())
FIRST_DAY = Day("market.first_day", "Download from", "The first date to fetch.", None)
LAST_DAY = Day("market.last_day", "Download to", "The last date to fetch.", None)
