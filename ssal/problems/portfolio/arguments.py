"""Check the arguments of a portfolio, and put them in the order of its assets."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ssal.errors import InputError
from ssal.inputs import (
    Mask,
    Matrix,
    Vector,
    aligned,
    as_array,
    as_count,
    as_floats,
    as_number,
    entry_name,
    positions,
)
from ssal.sparse_set import SparseSet

PERCENT_LIKE = 2, 100  # bounds in this range, on a long-only budget of 1, were likely meant as percentages


class Benchmark(NamedTuple):
    """What tracking an index needs of it: its mean product with each asset's return, and with itself."""

    cross: Vector
    square: float


def holding_limits(
    given: SparseSet,
    must_hold: tuple[Any, ...],
    exclude: tuple[Any, ...],
    fewest: int,
    labels: pd.Index | None,
) -> SparseSet:
    """Y once the must-hold and excluded assets, and the least count, are in it."""
    n = len(given.a)
    required, banned = positions("must_hold", must_hold, labels, n), positions("exclude", exclude, labels, n)
    may_vanish = (given.a <= 0) & (given.b >= 0)
    for clash, fix in (
        (required & banned, "is also excluded: take it off one of the two lists"),
        (required & may_vanish, "may have a weight of 0: raise a above 0"),
    ):
        if clash.any():
            raise InputError(f"The must-hold asset {entry_name(int(clash.argmax()), labels)} {fix}.")
    if fewest and (clash := may_vanish & given.allowed & ~banned).any():
        raise InputError(
            "min_holdings needs a smallest position, or a speck of "
            f"{entry_name(int(clash.argmax()), labels)} would count as a holding: raise a above 0."
        )
    a, b = (np.where(banned, 0.0, end) for end in (given.a, given.b))
    return SparseSet(given.K, a, b, required, fewest)


def least_count(min_holdings: Any, budget: float) -> int:
    """Any budget but zero needs one holding anyway."""
    count = as_count("min_holdings", min_holdings)
    return 0 if count == 1 and budget else count


def percent_hint(Y: SparseSet, budget: float) -> str:
    low, high = float(Y.a.max()), float(Y.b.max())
    slip = low if low > 1 else high if high >= PERCENT_LIKE[0] else 0
    if budget != 1 or Y.a.min() < 0 or not 0 < slip <= PERCENT_LIKE[1]:
        return ""
    return f"a and b are fractions of the budget, not percentages: for {slip:g}%, write {slip / 100:g}."


def typical_size(Y: SparseSet, budget: float, max_gross: float | None) -> float:
    """A power of two near the size of a portfolio, so that weights and dollars are solved alike."""
    size = abs(budget)
    if size < 0.25 and Y.a.min() < 0:
        ends = np.abs(np.append(Y.a, Y.b))
        largest = float(ends[np.isfinite(ends)].max(initial=0)) or math.inf
        largest = min(largest, max_gross or math.inf)
        size = max(size, 1.0 if largest == math.inf or 0.01 <= largest <= 10 else largest)
    return 1.0 if not size or 0.01 <= size <= 10 else 2.0 ** round(math.log2(size))


def ends(name: str, pair: Any) -> tuple[float, float]:
    """A floor and a cap, where None leaves an end open."""
    floor, cap = (
        unlimited if end is None or end == unlimited else as_number(f"The limit of {name}", end)
        for end, unlimited in zip(pair, (-math.inf, math.inf), strict=True)
    )
    if floor > cap:
        raise InputError(
            f"{name[0].upper()}{name[1:]} has a floor of {floor:g} above its cap of {cap:g}: swap them."
        )
    return floor, cap


def sector_column(n: int, sectors: Any, labels: pd.Index | None) -> Any:
    if sectors is None:
        return None
    sectors = np.array(aligned("sectors", sectors, labels, extra=True), dtype=object)
    if sectors.shape != (n,):
        raise InputError(
            f"sectors has shape {sectors.shape}, but must name one sector for each of {n} assets."
        )
    return sectors


def sector_members(sectors: Any, name: Any, pair: Any) -> Mask:
    if sectors is None:
        raise InputError("sector_limits needs each asset's sector: pass sectors too.")
    members = pd.Series(sectors).isin([name]).to_numpy()
    if not members.any():
        raise InputError(f"sector_limits names {name!r}, but no asset is in that sector: check its spelling.")
    if np.shape(pair) != (2,):
        raise InputError(f"sector_limits[{name!r}] must be a pair (floor, cap), not {pair!r}.")
    return members


def linear_table(n: int, limits: Any, labels: pd.Index | None) -> dict[Any, tuple[Vector, Any, Any]]:
    if not isinstance(limits, Mapping | None):
        raise InputError("linear_limits must be a dict, as in {'beta': (coefficients, floor, cap)}.")
    table = {}
    for name, entry in (limits or {}).items():
        where = f"linear_limits[{name!r}]"
        if not isinstance(entry, tuple | list) or len(entry) != 3:
            raise InputError(f"{where} must be (coefficients, floor, cap), with None for an open end.")
        table[name] = (
            as_array(where, aligned(where, entry[0], labels, extra=True), (n,)),
            entry[1],
            entry[2],
        )
    return table


def current_weights(n: int, current: Any, labels: pd.Index | None) -> Vector:
    """Labelled holdings may leave out what is not held."""
    if isinstance(current, dict) or (isinstance(current, pd.Series) and labels is not None):
        current, index = pd.Series(current), pd.RangeIndex(n) if labels is None else labels
        if current.index.has_duplicates:
            raise InputError(
                f"current lists {current.index[current.index.duplicated()][0]!r} twice: add the two up."
            )
        if len(
            unknown := [name for name in current.index.difference(index, sort=False) if current[name] != 0]
        ):
            raise InputError(
                f"current holds {unknown[0]!r}, which is not an asset: add it to the assets, or leave it out."
            )
        current = current.reindex(index, fill_value=0.0)
    return as_array("current", current, (n,))


def trading_costs(n: int, cost: Any, labels: pd.Index | None) -> Vector | float:
    cost = aligned("trading_cost", cost, labels, extra=True)
    if as_floats("trading_cost", cost).ndim == 0:
        return as_number("trading_cost", cost, 0)
    costs = as_array("trading_cost", cost, (n,))
    as_number(f"trading_cost[{entry_name(int(costs.argmin()), labels)}]", costs.min(), 0)
    return costs


def paired_returns(returns: Any, benchmark: Any) -> tuple[Matrix, Vector]:
    """The assets' returns, a row for each period, and the benchmark's for the same periods."""
    if isinstance(benchmark, pd.DataFrame) and benchmark.shape[1] == 1:
        benchmark = benchmark.iloc[:, 0]
    elif np.ndim(benchmark) == 2 and np.shape(benchmark)[1] == 1:
        benchmark = np.ravel(benchmark)
    table = as_array("returns", returns, (None, None))
    if not table.size:
        raise InputError("returns is empty: give at least one period of one asset.")
    dates = returns.index if isinstance(returns, pd.DataFrame) else None
    return table, as_array("benchmark", aligned("benchmark", benchmark, dates, extra=True), (len(table),))
