"""`ssal solve FILE... -K 10`: a sparse minimum-variance portfolio from price files."""

import argparse
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from ssal import InfeasibleError, InputError, Portfolio, Result, lower_bound, solve
from ssal.commands import reading
from ssal.exports import to_csv
from ssal.market.estimates import MODELS, Market, estimate_market
from ssal.market.orlib import is_orlib, read_orlib
from ssal.market.reading.context import AmbiguousInputError, DataWarning
from ssal.market.returns import FREQUENCIES
from ssal.market.tables import read_bounds, read_sectors
from ssal.market.wording import listed


def _fraction(text: str) -> float:
    try:
        return float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number such as 0.05 or 5%") from None


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", type=Path, metavar="FILE", help=f"{reading.FILES_HELP}, or one OR-Library file")
    add("-K", "-k", type=int, default=10, help="most holdings (default 10)")
    add("-a", type=_fraction, default=0.01, help="smallest weight of a holding (default 0.01)")
    add("-b", type=_fraction, default=1.0, help="largest weight of a holding (default 1)")
    add(
        "--target",
        type=_fraction,
        metavar="RETURN",
        help="least annual return, as 0.1 or 10%% (default none)",
    )
    add("--model", choices=MODELS, default="sample", help="risk model (default sample)")
    add("--frequency", choices=FREQUENCIES, help="of the returns (default: that of the prices)")
    add("--sectors", type=Path, metavar="FILE", help="table with columns Ticker and Sector")
    add(
        "--bounds", type=Path, metavar="FILE", help="table with columns Ticker, Min and Max; overrides -a, -b"
    )
    add("--hold", action="append", default=[], metavar="ASSET", help="must be held; may be repeated")
    add("--exclude", action="append", default=[], metavar="ASSET", help="must not be held; may be repeated")
    add("--out", "-o", type=Path, metavar="FILE", help="also write the holdings as CSV")
    reading.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    """Print the portfolio; warnings and errors go to standard error. Returns the exit status."""
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", DataWarning)
            market = _market(args)
            problem = _problem(args, market)
        for remark in [*(w.message for w in caught if w.category is DataWarning), *market.notes]:
            _say(f"warning: {remark}", aside=True)
        result = solve(problem)
        holdings = _holdings(result, market)
        _report(result, holdings, market)
        if args.out:
            _write(holdings, args)
    except AmbiguousInputError as error:
        _say(f"ssal: {reading.with_flags(error)}", aside=True)
    except (InputError, InfeasibleError) as error:
        _say(f"ssal: {error}", aside=True)
    else:
        return 0
    return 1


def _say(text: str, aside: bool = False) -> None:
    """Names from a file cannot send control codes to the terminal."""
    stream = sys.stderr if aside else sys.stdout
    print("".join(c if c.isprintable() else " " for c in text), file=stream)


def _market(args: argparse.Namespace) -> Market:
    sectors = read_sectors(args.sectors, encoding=args.encoding) if args.sectors else None
    if len(args.files) == 1 and args.files[0].is_file() and is_orlib(args.files[0]):
        if args.model != "sample" or args.frequency or args.sectors:
            raise InputError(
                "An OR-Library file has no prices, so leave out --model, --frequency and --sectors."
            )
        return read_orlib(args.files[0])
    report = reading.read(args.files, args)
    _say(f"Read {report.summary}")
    for alert in report.alerts:
        _say(f"warning: {alert}", aside=True)
    return estimate_market(report.prices, frequency=args.frequency, model=args.model, sectors=sectors)


def _problem(args: argparse.Namespace, market: Market) -> Portfolio:
    assets = market.mean.index
    a, b = args.a, args.b
    if args.bounds:
        bounds = read_bounds(args.bounds, decimal=args.decimal, encoding=args.encoding)
        if len(unknown := bounds.index.difference(assets)):
            _say(f"warning: These have bounds but no prices: {listed(unknown)}.", aside=True)
        bounds = bounds.reindex(assets)
        a, b = bounds["a"].fillna(a), bounds["b"].fillna(b)
    K, per_year = min(args.K, len(assets)), market.periods_per_year
    problem = Portfolio(market.mean, market.risk, K, a, b, must_hold=args.hold, exclude=args.exclude)
    if args.target is None:
        return problem
    problem.check_feasible()
    if args.target > (best := problem.best_return() * per_year):
        raise InfeasibleError(
            f"The target is {args.target:.2%} a year, but these limits allow at most {best:.2%}."
        )
    return problem.replace(min_return=args.target / per_year)


def _holdings(result: Result, market: Market) -> pd.DataFrame:
    table = pd.DataFrame({"weight": np.asarray(result.x)}, index=market.mean.index.rename("asset"))
    if market.sectors is not None:
        table["sector"] = market.sectors
    return table[table["weight"] != 0].sort_values("weight", ascending=False)


def _report(result: Result, holdings: pd.DataFrame, market: Market) -> None:
    width = max(len("Asset"), *map(len, holdings.index))
    _say(f"{'Asset':<{width}}   Weight")
    for asset, row in holdings.iterrows():
        _say(f"{asset:<{width}}  {row['weight']:7.2%}  {row.get('sector', '')}".rstrip())
    annual_return = market.mean @ np.asarray(result.x) * market.periods_per_year
    bound = min(max(result.lower_bound, lower_bound(result.problem)), result.objective)
    volatility, least = np.sqrt(np.maximum([result.objective, bound], 0) * market.periods_per_year)
    _say(
        f"Holds {len(holdings)} of {len(market.mean)}. "
        f"Expected return {annual_return:.2%} and volatility {volatility:.2%} a year."
    )
    _say(f"No portfolio within these limits has a volatility below {np.floor(least * 1e4) / 1e4:.2%}.")


def _write(holdings: pd.DataFrame, args: argparse.Namespace) -> None:
    inputs = [path for path in (*args.files, args.sectors, args.bounds) if path]
    if args.out.resolve() in (path.resolve() for path in inputs):
        raise InputError(f"{args.out} is an input file and was not overwritten. Give --out another name.")
    try:
        args.out.write_bytes(to_csv(holdings))
    except OSError as error:
        raise InputError(
            f"{args.out} cannot be written ({error.strerror}). Give --out another path."
        ) from None
