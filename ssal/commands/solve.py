"""`ssal solve FILE... -K 10`: a sparse portfolio from price files, with its proof, orders and tests."""

import argparse
import math
import sys
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from ssal import InfeasibleError, InputError, InputWarning, Portfolio, Result, solve_exact
from ssal.commands import reading
from ssal.commands.solve_flags import add_arguments, in_flags
from ssal.commands.solve_inputs import Request, read_request
from ssal.exports import to_csv
from ssal.market.reading.context import AmbiguousInputError, DataWarning
from ssal.studies.goals import Aim, sharpe_ratio
from ssal.studies.orders import Orders, order_list
from ssal.studies.tracking import tracking_against_k
from ssal.studies.walk_forward import SPARSE, walk_forward

__all__ = ["add_arguments", "run"]

_LAST_PART = 0.25  # of the time limit: kept from the proof of a frontier, for that at its best point
_PERCENT = {
    "annual_return": "Growth a year",
    "volatility": "Volatility",
    "max_drawdown": "Worst fall",
    "tracking_error": "Tracking error",
    "turnover": "Turnover a year",
    "costs": "Costs a year",
}


def run(args: argparse.Namespace) -> int:
    """Print the portfolio; warnings and errors go to standard error. Returns the exit status."""
    try:
        with warnings.catch_warnings(record=True) as caught:
            for category in DataWarning, InputWarning:
                warnings.simplefilter("always", category)
            request = read_request(args, _say, _warn)
            today = request.limits | ({} if args.current else {"max_turnover": None})
            stated = request.goal.stated(request.market, request.tracked, **today)
            for remark in [w.message for w in caught if w.category in (DataWarning, InputWarning)]:
                _warn(str(remark))
            status = _solve(args, request, stated)
            if args.against_k:
                _against_k(args, request)
            if args.walk_forward:
                _walk_forward(args, request)
    except (InputError, InfeasibleError) as error:
        return _refuse(error)
    return status


def _solve(args: argparse.Namespace, request: Request, stated: Portfolio) -> int:
    """A conflict here does not stop the tests out of sample: the past may have had none."""
    deadline = time.perf_counter() + args.time_limit
    try:
        aim = request.goal.aim(
            stated, request.market.periods_per_year, prove_until=deadline - _LAST_PART * args.time_limit
        )
        start = aim.solve()
    except InfeasibleError as error:
        return _refuse(error)
    _answer(args, request, aim, solve_exact(aim.problem, max(deadline - time.perf_counter(), 0), start=start))
    return 0


def _refuse(error: Exception) -> int:
    message = reading.with_flags(error) if isinstance(error, AmbiguousInputError) else in_flags(str(error))
    _say(f"ssal: {message}", aside=True)
    return 1


def _say(text: str, aside: bool = False) -> None:
    """Names from a file cannot send control codes to the terminal."""
    stream = sys.stderr if aside else sys.stdout
    print("".join(c if c.isprintable() else " " for c in text), file=stream)


def _warn(text: str) -> None:
    _say(f"warning: {text}", aside=True)


def _table(title: str, table: pd.DataFrame) -> None:
    for line in ["", title, *table.rename_axis(None).to_string().split("\n")]:
        _say(line)


def _answer(args: argparse.Namespace, request: Request, aim: Aim, result: Result) -> None:
    holdings = result.x.rename("weight").rename_axis("asset").to_frame()
    if request.market.sectors is not None:
        holdings["sector"] = request.market.sectors
    holdings = holdings[holdings["weight"] != 0].sort_values("weight", ascending=False)
    width = max(map(len, ["Asset", *holdings.index]))
    _say(f"{'Asset':<{width}}   Weight")
    for asset, row in holdings.iterrows():
        _say(f"{asset:<{width}}  {row['weight']:7.2%}  {row.get('sector', '')}".rstrip())
    _report(request, aim, result, args.time_limit)
    if args.out:
        _write(holdings, "--out", args)
    if request.worth is not None and (len(holdings) or args.current):
        terms = {name: request.limits[name] for name in ("current", "trading_cost") if name in request.limits}
        orders = order_list(result.x, request.prices, request.worth, fractional=args.fractional, **terms)
        _show_orders(orders, request.worth)
        if args.orders:
            _write(orders.table.assign(action=orders.actions), "--orders", args)


def _report(request: Request, aim: Aim, result: Result, seconds: float) -> None:
    goal, problem, x, per_year = request.goal, aim.problem, result.x, request.market.periods_per_year
    risk, least = np.sqrt(np.maximum([result.objective, result.lower_bound], 0) * per_year)
    measure = "tracking error" if problem.benchmark else "volatility"
    net = " after costs" if np.any(problem.trading_cost) else ""
    _say(
        f"Holds {len(result.support)} of {problem.n}. "
        f"Expected return {problem.net_return(x) * per_year:.2%}{net} and {measure} {risk:.2%} a year."
    )
    if goal.kind == "sharpe":
        _say(f"Sharpe ratio {sharpe_ratio(problem, x, per_year, goal.risk_free):.3f}.")
    if not len(result.support):
        _say("Holding nothing has no risk. For a neutral book, give --target or --volatility.")
    if x.min() < 0 or problem.budget != 1:
        long, short = x.clip(lower=0).sum(), abs(x.clip(upper=0).sum())
        _say(f"Long {long:.2%}, short {short:.2%}, gross {long + short:.2%}.")
    if problem.current is not None:
        _say(f"Turnover {(x - problem.current).abs().sum():.2%}.")
    for name, (values, *_) in problem.linear_limits.items():
        _say(f"{name}: {round(values @ x, 9) + 0:.4g}.")
    for sector in problem.sector_limits:
        _say(f"{sector}: {x[problem.sectors == sector].sum():.2%}.")

    earning, least = "" if aim.weights is None else " that earns as much", math.floor(least * 1e4) / 1e4
    _say(f"No portfolio within these limits{earning} has a {measure} below {least:.2%}.")
    if result.proven and aim.proven:
        _say("Proven optimal.")
    else:
        _say(f"Not proven optimal in {seconds:g} s: raise --time-limit to go on.")


def _show_orders(orders: Orders, worth: float) -> None:
    table = orders.table
    shown = {
        "Order": orders.actions,
        "Shares": table["shares"].abs().map(lambda count: f"{count:,.4f}".removesuffix(".0000")),
        "Price": table["price"].map("{:,.2f}".format),
        "Amount": table["cost"].abs().map("{:,.2f}".format),
        "Weight after": table["actual_weight"].map("{:.2%}".format),
    }
    _table(f"Orders for an account worth {worth:,.2f}, at the last prices:", pd.DataFrame(shown))
    _say(f"Fees {orders.fees:,.2f}, cash left {orders.cash_left:,.2f}.")
    for note in orders.notes:
        _warn(note)


def _history_limits(request: Request, *without: str) -> dict:
    """Today's holdings say nothing of the past."""
    dropped = {"current", "sectors", *without}
    limits = {name: value for name, value in request.limits.items() if name not in dropped}
    return limits | {"sectors": request.market.sectors}


def _prices(request: Request) -> pd.DataFrame:
    assert request.prices is not None
    return request.prices[request.market.mean.index]


def _percentages(table: pd.DataFrame) -> pd.DataFrame:
    return table.map(lambda share: "-" if pd.isna(share) else f"{share:.2%}")


def _against_k(args: argparse.Namespace, request: Request) -> None:
    limits = _history_limits(request, "K", "max_turnover", "trading_cost")
    counts = range(1, request.limits["K"] + 1)
    table = tracking_against_k(_prices(request), request.index, counts, frequency=args.frequency, **limits)
    shown = _percentages(table[["in_sample", "out_of_sample"]]).set_axis(
        ["In sample", "Out of sample"], axis=1
    )
    _table(f"Tracking error a year by K, fitted until {table.attrs['fit_until'].date()}:", shown)


def _walk_forward(args: argparse.Namespace, request: Request) -> None:
    def progress(done: float, day: pd.Timestamp) -> None:
        if sys.stderr.isatty():
            print(f"\rWalking forward: {day.date()}, {done:.0%}", end="\n" * (done == 1), file=sys.stderr)

    options = {name: getattr(args, name) for name in ("window", "every", "frequency", "model")}
    test = walk_forward(
        _prices(request),
        request.goal,
        request.index,
        on_progress=progress,
        **options,
        **_history_limits(request),
    )
    shown = _percentages(test.summary.filter(list(_PERCENT)).rename(columns=_PERCENT))
    first, last = test.growth.index[[0, -1]].date
    _table(f"Walk-forward test from {first} to {last}, in {len(test.turnover)} windows:", shown.T)
    for day, reason in test.infeasible[SPARSE].loc[lambda reasons: reasons != ""].items():
        _warn(f"Holdings kept on {day.date()}. {in_flags(reason)}")
    for note in test.notes:
        _warn(note)


def _write(table: pd.DataFrame, flag: str, args: argparse.Namespace) -> None:
    path = getattr(args, flag.removeprefix("--"))
    inputs = [*args.files, args.sectors, args.bounds, args.assets, args.current, args.benchmark]
    if path.resolve() in (Path(name).resolve() for name in inputs if name):
        raise InputError(f"{path} is an input file and was not overwritten. Give {flag} another name.")
    if flag == "--orders" and args.out and path.resolve() == args.out.resolve():
        raise InputError(f"{path} already has the holdings. Give --orders another name.")
    try:
        path.write_bytes(to_csv(table))
    except OSError as error:
        raise InputError(f"{path} cannot be written ({error.strerror}). Give {flag} another path.") from None
