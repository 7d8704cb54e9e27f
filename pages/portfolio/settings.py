"""The limits on a portfolio."""

from pages.market.parameters import Ranges, Stretching
from pages.portfolio.scenario import PortfolioScenario
from pages.runs.solver_parameters import solver_parameters
from pages.shell.parameters import Names, Number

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
EXTRA = (SPECIFIC_CAP, MUST_HOLD, EXCLUDE, SECTOR_LIMITS)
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
