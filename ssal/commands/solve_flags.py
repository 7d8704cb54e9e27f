"""The flags of `ssal solve`, and the library's messages in their terms."""

import argparse
import math
import re
from pathlib import Path

from ssal.commands import reading
from ssal.market.estimates import MODELS
from ssal.market.returns import FREQUENCIES
from ssal.market.tables import UNITS
from ssal.studies.goals import GOALS

BUNDLED_INDEX, YAHOO = "sp500", "yahoo:"
# Arguments of `Portfolio` whose flag has the same name and unit.
SAME_NAMED = ("min_holdings", "budget", "max_gross", "max_turnover", "trading_cost")
Range = tuple[str, float | None, float | None]


def _fraction(text: str) -> float:
    try:
        value = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        value = math.nan
    if math.isnan(value):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number such as 0.05 or 5%")
    return value


def _size(text: str) -> float:
    if not 0 <= (value := _fraction(text)) < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} must be a finite number, 0 or more")
    return value


def _range(text: str) -> Range:
    name, _, ends = text.rpartition("=")
    if not name or ends.count(":") != 1 or ends.strip() == ":":
        raise argparse.ArgumentTypeError(f"{text!r} is not NAME=FLOOR:CAP, as in Energy=5%:30% or beta=:1.1")
    floor, cap = (_fraction(end.strip()) if end.strip() else None for end in ends.split(":"))
    return name.strip(), floor, cap


def add_arguments(parser: argparse.ArgumentParser) -> None:
    file: dict = {"type": Path, "metavar": "FILE"}
    share: dict = {"type": _size, "metavar": "SHARE"}
    assets: dict = {"action": "append", "default": [], "metavar": "ASSET"}
    ranges: dict = {"action": "append", "default": [], "type": _range, "metavar": "NAME=FLOOR:CAP"}

    add = parser.add_argument
    add("files", nargs="+", **file, help=f"{reading.FILES_HELP}, or one OR-Library file")
    add("-K", "-k", type=int, default=10, help="most holdings (default 10)")
    add("-a", type=_fraction, default=0.01, help="smallest weight (default 0.01); -0.2 allows shorts of 20%%")
    add("-b", type=_fraction, default=1.0, help="largest weight of a holding (default 1)")
    add("--model", choices=MODELS, default="sample", help="risk model (default sample)")
    add("--frequency", choices=FREQUENCIES, help="of the returns (default: that of the prices)")
    add("--time-limit", type=_size, default=10.0, metavar="SECONDS", help="for the proof (default 10)")
    add("--out", "-o", **file, help="also write the holdings as CSV")

    add = parser.add_argument_group("the goal, in annual figures such as 0.1 or 10%%").add_argument
    add("--goal", choices=GOALS, help="default: the one that the flags below imply, or else least-risk")
    add("--target", type=_fraction, metavar="RETURN", help="least return, net of trading costs")
    add("--volatility", type=_size, metavar="RISK", help="most risk, for most-return")
    add("--risk-free", type=_fraction, metavar="RETURN", help="for sharpe (default 0)")
    add(
        "--benchmark",
        metavar="INDEX",
        help=f"to track or compare with: a column of the prices, a file, {YAHOO}TICKER, or {BUNDLED_INDEX}",
    )

    add = parser.add_argument_group("limits; those that name something may be repeated").add_argument
    add("--hold", **assets, help="must be held")
    add("--exclude", **assets, help="must not be held")
    add("--min-holdings", type=int, metavar="N", help="fewest holdings; the same as K for exactly K")
    add("--budget", type=_fraction, metavar="SHARE", help="sum of the weights (default 1); 0 is neutral")
    add("--max-gross", **share, help="cap on longs plus shorts")
    add("--max-specific-risk", type=_size, metavar="RISK", help="annual volatility; needs a factor model")
    add("--sector-limit", **ranges, help="on a sector's weight; either end may be blank")
    add("--limit", **ranges, help="on the weighted sum of a column of --assets")
    add("--sectors", **file, help="table with columns Ticker and Sector")
    add("--bounds", **file, help="table with columns Ticker, Min and Max; overrides -a, -b")
    add("--assets", **file, help="table with Ticker, and any of Sector, Min, Max and columns of numbers")

    add = parser.add_argument_group("rebalancing and orders").add_argument
    add("--current", **file, help="today's holdings: Ticker, and Weight, Shares or Value")
    add("--unit", choices=UNITS, help="of --current, if no heading tells")
    add("--max-turnover", **share, help="cap on purchases plus sales")
    add("--trading-cost", **share, help="of the value traded")
    add("--cash", type=_fraction, metavar="AMOUNT", help="beside holdings in shares or values (default 0)")
    add("--worth", type=_size, metavar="AMOUNT", help="of the whole account, otherwise; prints the orders")
    add("--fractional", action="store_true", help="order parts of a share")
    add("--orders", **file, help="also write the orders as CSV")

    add = parser.add_argument_group("tests out of sample").add_argument
    add("--against-k", action="store_true", help="print the tracking error for each count up to K")
    add("--walk-forward", action="store_true", help="refit and rebalance through the history")
    add("--window", type=int, metavar="N", help="returns in each fit (default three years, at most half)")
    add("--every", type=int, metavar="N", help="periods between rebalancings (default a quarter)")
    reading.add_arguments(parser)


def in_flags(message: str) -> str:
    """Name each argument of `Portfolio` by its flag."""
    flags = {name: "--" + name.replace("_", "-") for name in SAME_NAMED if "_" in name}
    flags["sector_limits"] = "--sector-limit"
    return re.sub(rf"\b({'|'.join(flags)})\b", lambda match: flags[match[0]], message)
