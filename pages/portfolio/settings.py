"""A portfolio's goal, its usual limits, its account and its tests. limits.py declares the rarer limits."""

from pages.market.parameters import Stretching
from pages.portfolio.benchmark import BUNDLED
from pages.portfolio.limits import LINEAR_LIMITS, NUMBER_LIMITS
from pages.portfolio.parameters import Ranges, Text
from pages.portfolio.scenario import PortfolioScenario
from pages.runs.solver_parameters import solver_parameters
from pages.shell.parameters import Choice, Names, Number, Switch
from ssal.studies.goals import GOALS

_DEFAULT = PortfolioScenario()

K = Number(
    "portfolio.K",
    "Most holdings K",
    "The portfolio may hold this many assets, or fewer.",
    _DEFAULT.K,
    1,
    200,
    step=1,
    span=(1, 20),
    marks=(25, 30, 40, 50, 75, 100),
)
A = Number(
    "portfolio.a",
    "Smallest holding a",
    "An asset is either not held at all, or gets at least this share of the budget.",
    _DEFAULT.a,
    0,
    100,
    step=0.5,
    unit="%",
    span=(0, 30),
)
B = Number(
    "portfolio.b",
    "Largest holding b",
    "No asset gets more than this share of the budget.",
    _DEFAULT.b,
    0.5,
    100,
    step=1,
    unit="%",
    span=(1, 100),
)
TARGET = Stretching(
    "portfolio.target",
    "Target return, a year",
    "The least expected return: the mean return per period times the periods in a year.",
    _DEFAULT.target,
    -1000,
    10_000,
    step=0.5,
    unit="%",
    span=(0, 35),
    marks=(40, 50, 60, 80, 100, 120, 140),
)
LIMITS = (K, A, B, TARGET)
GOAL = Choice("portfolio.goal", "Goal", "What the portfolio is the best at.", _DEFAULT.goal, GOALS)
VOLATILITY = Stretching(
    "portfolio.volatility",
    "Most volatility, a year",
    "The portfolio has the highest expected return among those that are no riskier than this.",
    _DEFAULT.volatility,
    0,
    10_000,
    step=0.5,
    unit="%",
    span=(0, 60),
)
RISK_FREE = Number(
    "portfolio.risk_free",
    "Risk-free rate, a year",
    "The Sharpe ratio is the return above this rate, divided by the volatility.",
    _DEFAULT.risk_free,
    -100,
    100,
    step=0.25,
    unit="%",
    span=(0, 10),
)
GOAL_SETTINGS = (GOAL, VOLATILITY, RISK_FREE)
BENCHMARK = Text(
    "portfolio.benchmark",
    "Index",
    "The bundled S&P 500, any ticker on Yahoo, or a column of the prices, which is then not an asset.",
    BUNDLED,
    examples=("column:KO", "yahoo:^GSPC", ""),
    longest=300,
)
SPECIFIC_CAP = Stretching(
    "portfolio.specific_cap",
    "Cap on specific risk (0 is none)",
    "The most volatility a year that may come from the holdings' own risks, which no factor explains.",
    0.0,
    0,
    1000,
    step=0.5,
    unit="%",
    span=(0, 30),
)
MUST_HOLD = Names("portfolio.must_hold", "Must hold", "Each gets at least the smallest holding.", ())
EXCLUDE = Names("portfolio.exclude", "Exclude", "These are never held.", ())
SECTOR_LIMITS = Ranges("portfolio.sector_limits", "Sector limits", "A floor and a cap on a sector.", ())
EXTRA = (
    SPECIFIC_CAP,
    MUST_HOLD,
    EXCLUDE,
    SECTOR_LIMITS,
    LINEAR_LIMITS,
    *(n.parameter for n in NUMBER_LIMITS),
)
CURRENT = Text(
    "portfolio.current",
    "Today's holdings",
    "A ticker and an amount on each line; a short is negative. Empty means that you start from cash.",
    "",
    examples=("KO 60\nXOM 40", "KO"),
)
UNIT = Choice(
    "portfolio.current_unit",
    "The amounts are",
    "Weights need not add up to 100: the rest is cash. Shares are valued at the last prices.",
    "weights",
    {"weights": "Weights, in percent", "shares": "Share counts", "values": "Money"},
)
CASH = Number(
    "portfolio.cash",
    "Cash beside them",
    "With the proceeds of short sales. Negative if it is borrowed.",
    0.0,
    -1e12,
    1e12,
    step=100,
    slider=False,
)
FRACTIONAL = Switch(
    "orders.fractional", "Fractional shares", "Order parts of a share, as some brokers allow.", False
)
WALK = Switch(
    "walk.run",
    "Run a walk-forward test",
    "Refit through the history, beside equal weights, no limit on the count, and the index.",
    False,
)
WINDOW = Number(
    "walk.window",
    "Window",
    "The history that each fit sees.",
    3.0,
    0.05,
    100,
    step=0.25,
    unit=" years",
    span=(0.25, 10),
)
EVERY = Choice(
    "walk.every",
    "Rebalance",
    "In between, the shares stay and the weights drift.",
    "6",
    {"1": "Monthly", "3": "Quarterly", "6": "Twice a year", "12": "Yearly"},
)
BUDGET = Number(
    "orders.budget",
    "Cash budget",
    "In the currency of the prices.",
    10_000.0,
    1,
    1e12,
    step=1000,
    slider=False,
)
SOLVER = solver_parameters("portfolio", _DEFAULT.solver)
