"""From the flags of `ssal solve` and the files they name to a market, a goal and limits."""

import argparse
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from ssal import FactorModel, InputError
from ssal.commands import reading
from ssal.commands.solve_flags import BUNDLED_INDEX, SAME_NAMED, YAHOO, Range
from ssal.market import bundled_index
from ssal.market.estimates import Market, estimate_market
from ssal.market.orlib import is_orlib, read_orlib
from ssal.market.prices import PriceReport
from ssal.market.tables import read_asset_table, read_bounds, read_holdings, read_sectors, spelt_like
from ssal.market.wording import listed
from ssal.studies.columns import column_limits
from ssal.studies.goals import Goal
from ssal.studies.orders import MOST_LEVERAGE, weights_of
from ssal.studies.tracking import coverage_notes, download_index, index_returns

Say = Callable[[str], None]


@dataclass(frozen=True, eq=False)
class Request:
    goal: Goal
    market: Market
    limits: dict[str, Any]  # arguments of `Portfolio`
    prices: pd.DataFrame | None
    index: pd.Series | None  # its prices
    tracked: pd.Series | None  # its returns
    worth: float | None  # of the account, if there are to be orders


def read_request(args: argparse.Namespace, say: Say, warn: Say) -> Request:
    goal = _goal(args)
    _refuse_idle_flags(args, goal)
    report, index, tracked = None, None, None
    if len(args.files) == 1 and args.files[0].is_file() and is_orlib(args.files[0]):
        for flag in ("frequency", "benchmark", "walk_forward", "worth", "orders", "sectors", "model"):
            if getattr(args, flag) not in (None, False, "sample"):
                raise InputError(f"An OR-Library file has no prices, so leave out {_flag(flag)}.")
        prices, market = None, read_orlib(args.files[0])
        table = _asset_table(args, market.mean.index, warn)
    else:
        report = reading.read(args.files, args)
        say(f"Read {report.summary}")
        for alert in report.alerts:
            warn(alert)
        prices, index = _benchmark(args, report.prices, warn)
        table = _asset_table(args, prices.columns, warn)
        market = estimate_market(
            prices, frequency=args.frequency, model=args.model, sectors=table.get("Sector")
        )
    if index is not None and goal.kind == "track":
        tracked = index_returns(index, prices, args.frequency)
    for note in [*market.notes, *([] if tracked is None else coverage_notes(tracked))]:
        warn(note)
    limits = _limits(args, market, table, warn)
    current, worth = _account(args, market.mean.index, report, warn)
    if current is not None or args.trading_cost:
        limits["current"] = {} if current is None else current
    return Request(goal, market, limits, prices, index, tracked, worth)


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _goal(args: argparse.Namespace) -> Goal:
    implied = {"most-return": "volatility", "sharpe": "risk_free", "track": "benchmark", "target": "target"}
    given = [kind for kind, flag in implied.items() if getattr(args, flag) is not None]
    kind = args.goal or next(iter(given), "least-risk")
    if kind in implied and kind not in (*given, "sharpe"):
        raise InputError(f"--goal {kind} needs {_flag(implied[kind])}.")
    for other in given:
        if other not in (kind, "track") and (other, kind) != ("target", "track"):
            raise InputError(f"{_flag(implied[other])} is for --goal {other}, not {kind}: choose one goal.")
    return Goal(kind, target=args.target, volatility=args.volatility, risk_free=args.risk_free or 0.0)


def _refuse_idle_flags(args: argparse.Namespace, goal: Goal) -> None:
    """A flag that would do nothing is more likely a slip than a wish."""
    tracks, orders = goal.kind == "track", args.worth is not None or args.current
    for flags, met, need in (
        (["limit"], args.assets, "--assets, the table with its column"),
        (["sector_limit"], args.sectors or args.assets, "--sectors"),
        (["max_turnover"], args.current or args.walk_forward, "today's holdings: add --current"),
        (["unit", "cash"], args.current, "--current; from cash alone, give --worth"),
        (["fractional", "orders"], orders, "--worth, or --current in shares"),
        (["window", "every"], args.walk_forward, "--walk-forward"),
        (["against_k"], tracks, "--goal track"),
        (["benchmark"], tracks or args.walk_forward, "--goal track or --walk-forward"),
    ):
        for flag in flags:
            if not met and (value := getattr(args, flag)) is not None and value is not False and value != []:
                raise InputError(f"{_flag(flag)} needs {need}.")


def _benchmark(
    args: argparse.Namespace, prices: pd.DataFrame, warn: Say
) -> tuple[pd.DataFrame, pd.Series | None]:
    """The assets' prices, and the index's. A column that is the benchmark is not an asset."""
    if (name := args.benchmark) is None:
        return prices, None
    if (column := spelt_like(pd.Index([name]), prices.columns)[0]) in prices:
        return prices.drop(columns=column).dropna(how="all"), prices[column]
    if name.casefold() == BUNDLED_INDEX:
        warn("The bundled S&P 500 is weekly, and leaves out dividends.")
        return prices, bundled_index()
    if name.casefold().startswith(YAHOO):
        index, alerts = download_index(name[len(YAHOO) :], prices.index)
    elif Path(name).is_file():
        report = reading.read([Path(name)], args)
        if report.prices.shape[1] > 1:
            raise InputError(f"{name} holds {listed(report.prices.columns)}. Keep only the index in it.")
        index, alerts = report.prices.iloc[:, 0], report.alerts
    else:
        raise InputError(
            f"The benchmark {name} is no file, and no column of the prices ({listed(prices.columns)}). "
            f"To download it, write {YAHOO}{name}; for the bundled S&P 500, {BUNDLED_INDEX}."
        )
    for alert in alerts:
        warn(alert)
    return prices, index


def _asset_table(args: argparse.Namespace, assets: pd.Index, warn: Say) -> pd.DataFrame:
    """--assets, with --sectors and --bounds laid over it."""
    options = {"decimal": args.decimal, "encoding": args.encoding}
    parts = [read_sectors(args.sectors, encoding=args.encoding).to_frame()] if args.sectors else []
    parts += [read_bounds(args.bounds, **options)] if args.bounds else []
    if args.assets:
        table, alerts = read_asset_table(args.assets, **options)
        parts.append(table)
        for alert in alerts:
            warn(alert)
    table = pd.DataFrame()
    for part in parts:
        part = part.set_axis(spelt_like(part.index, assets))
        table = table.combine_first(part[~part.index.duplicated()])
    return table


def _limits(args: argparse.Namespace, market: Market, table: pd.DataFrame, warn: Say) -> dict[str, Any]:
    assets = market.mean.index
    limits = {name: getattr(args, name) for name in SAME_NAMED if getattr(args, name) is not None}
    limits |= {"K": min(args.K, len(assets)), "must_hold": args.hold, "exclude": args.exclude}
    if abs(args.budget or 0) > MOST_LEVERAGE:
        raise InputError("--budget is the sum of the weights, such as 100% or 0. For money, give --worth.")
    if (args.trading_cost or 0) >= 1:
        raise InputError("--trading-cost is a share of the value traded: write 0.1% or 0.001.")
    bounds = table.reindex(columns=["a", "b"]).astype(float).dropna(how="all")
    if len(unknown := bounds.index.difference(assets)):
        warn(f"These have bounds but no prices: {listed(unknown)}.")
    for end in "ab":
        general = getattr(args, end)
        limits[end] = bounds[end].reindex(assets).fillna(general) if len(bounds) else general
    if args.max_specific_risk is not None:
        if not isinstance(market.risk, FactorModel):
            raise InputError("--max-specific-risk needs a factor model: add --model sector or statistical.")
        limits["max_specific_risk"] = args.max_specific_risk**2 / market.periods_per_year
    if args.sector_limit:
        sectors = table.get("Sector") if market.sectors is None else market.sectors
        if sectors is None:
            raise InputError("--sector-limit needs each asset's sector: add a Sector column, or --sectors.")
        sectors = sectors.reindex(assets)
        wanted = _once(args.sector_limit)
        names = spelt_like(pd.Index(list(wanted)), sectors.dropna())
        if len(unknown := names.difference(sectors.dropna())):
            raise InputError(
                f"No asset is in {listed(unknown)}. The sectors: {listed(sectors.dropna().unique(), 20)}."
            )
        limits |= {"sectors": sectors, "sector_limits": dict(zip(names, wanted.values(), strict=True))}
    if args.limit:
        columns = table.drop(columns=["Sector", "a", "b"], errors="ignore")
        limits["linear_limits"] = column_limits(columns, assets, _once(args.limit), args.exclude)
    return limits


def _once(ranges: list[Range]) -> dict[str, tuple[float | None, float | None]]:
    names = pd.Index([name for name, *_ in ranges])
    if len(twice := names[names.str.casefold().duplicated()]):
        raise InputError(f"{twice[0]} is limited twice. Give both ends at once, as in {twice[0]}=0.1:0.3.")
    return {name: (floor, cap) for name, floor, cap in ranges}


def _account(
    args: argparse.Namespace, assets: pd.Index, report: PriceReport | None, warn: Say
) -> tuple[pd.Series | None, float | None]:
    """Today's weights, and what the account is worth."""
    priced = report is not None and not report.compounded and len(report.currencies) < 2
    current, worth = None, args.worth
    if args.current:
        held = read_holdings(
            args.current, assets, unit=args.unit, decimal=args.decimal, encoding=args.encoding
        )
        for alert in held.alerts:
            warn(alert)
        if held.unit == "weights":
            if args.cash is not None or (worth is None and (args.orders or args.fractional)):
                raise InputError("Holdings in weights do not say what the account is worth: give --worth.")
            if held.amounts.abs().sum() > MOST_LEVERAGE:
                raise InputError(f"The weights in {args.current} are too large: write 25% or 0.25.")
            current = held.amounts
        elif worth is not None:
            raise InputError(
                f"Holdings in {held.unit} give the account's worth: leave out --worth, or use --cash."
            )
        elif held.unit == "shares" and not priced:
            raise InputError(
                "Share counts need share prices in one currency, and these are not. Give weights."
            )
        else:
            prices = report.prices if report and held.unit == "shares" else pd.Series(1.0, assets)
            current, worth = weights_of(held.amounts, prices, args.cash or 0.0)
    if not priced and (args.worth is not None or args.orders):
        raise InputError("Orders need share prices in one currency, and these are not.")
    return current, worth if priced else None
