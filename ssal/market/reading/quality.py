"""Join series into one table, and name whatever in it would mislead an estimate."""

from itertools import count

import numpy as np
import pandas as pd

from ssal.errors import InputError
from ssal.market.reading.context import Findings
from ssal.market.reading.fields import is_total
from ssal.market.reading.histories import Histories
from ssal.market.wording import listed

MAX_PRICES = 50_000_000  # dates times assets, known or not: 400 MB
_SAME = 1e-9  # relative


def _check_size(dates: int, assets: int) -> None:
    if dates * assets > MAX_PRICES:
        raise InputError(f"{assets:,} assets on {dates:,} different dates do not fit in memory. Keep fewer.")


def by_day(
    values: np.ndarray,
    assets: np.ndarray,
    names: list[str],
    when: np.ndarray,
    moments: pd.DatetimeIndex,
    findings: Findings,
) -> pd.DataFrame:
    """`assets` and `when` broadcast to `values`. Where a date has conflicting values, none is trusted."""
    day_of, days = pd.factorize(moments.normalize(), sort=True)
    _check_size(len(days), len(names))
    table, known = np.full((len(names), len(days)), np.nan), ~np.isnan(values)
    slots = (assets * len(days) + day_of[when]).reshape(values.shape)
    slots, values = (slots.ravel(), values.ravel()) if known.all() else (slots[known], values[known])
    table.ravel()[slots] = values
    if table.size - np.count_nonzero(np.isnan(table)) < len(values):
        groups = pd.Series(values).groupby([slots, np.broadcast_to(when, known.shape)[known]])
        least, slots = groups.min(), groups.size().index.get_level_values(0)
        agree = np.isclose(least, groups.max(), rtol=_SAME, atol=0)
        asset, day = np.divmod(slots, len(days))
        conflicts = list(map("{} on {}".format, np.array(names)[asset[~agree]], days[day[~agree]].date))
        if (pd.Series(agree).groupby(asset).mean() < 0.5).any():
            raise InputError(
                f"Most dates have several different values, such as {conflicts[0]}. "
                "If they are different assets, give the column that names them, or add one."
            )
        if conflicts:
            findings.drop(listed(conflicts, 4), "duplicate dates with conflicting values")
        if (groups.size()[agree] > 1).any():
            findings.notes.append("Rows that repeat a date with the same value were counted once.")
        if not (last := ~slots.duplicated(keep="last")).all():
            findings.warnings.append("Some days have several times; the last value of each day was used.")
        table.ravel()[slots[last]] = least.where(agree)[last]
    frame = pd.DataFrame(table.T, days.as_unit("us").rename("Date"), names, copy=False)
    return frame[~np.isnan(table).all(axis=0)]


def side_by_side(tables: list[pd.DataFrame]) -> pd.DataFrame:
    if len(tables) == 1:
        return tables[0]
    _check_size(len(np.unique(np.concatenate([t.index for t in tables]))), sum(t.shape[1] for t in tables))
    return pd.concat(tables, axis=1, sort=True).rename_axis("Date")


def one_name_each(table: pd.DataFrame, findings: Findings, *, continue_names: bool = False) -> pd.DataFrame:
    """With `continue_names`, series of one name that never disagree are pieces of one asset."""
    if table.columns.is_unique:
        return table
    assets: dict[str, pd.Series] = {}
    for name, values in table.items():
        if name in assets:
            earlier, later = assets[name].dropna().align(values.dropna(), join="inner")
            if np.allclose(earlier, later, rtol=_SAME, atol=0) and (
                continue_names or len(later) == values.count()
            ):
                assets[name] = assets[name].combine_first(values)
                findings.warnings.append(
                    f"{name} appears twice with no conflict, and was merged into one asset."
                )
                continue
            renamed = next(
                new for k in count(2) if (new := f"{name} ({k})") not in table and new not in assets
            )
            findings.warnings.append(
                f"Two different columns are called {name}; the later one is now {renamed}."
            )
            name = renamed
        assets[name] = values
    return pd.concat(assets, axis=1)


def positive_only(prices: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    if not (prices.to_numpy() <= 0).any():
        return prices
    signed = ((prices < 0).sum() > np.maximum(0.25 * prices.count(), 2)).to_numpy()
    if signed.any():
        findings.drop(listed(prices.columns[signed]), "often negative, so not prices")
    prices = prices.loc[:, ~signed]
    invalid = prices <= 0
    if where := [f"{a} on {listed(prices.index[bad].date, 2)}" for a, bad in invalid.items() if bad.any()]:
        findings.drop(listed(where, 4), "a price that is zero or negative")
    return prices.mask(invalid.to_numpy(dtype=bool))


def usable_assets(prices: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    values = prices.to_numpy().T
    known = ~np.isnan(values)
    counts, totals = known.sum(axis=1), np.array([is_total(name) for name in prices.columns], dtype=bool)
    for j in np.flatnonzero(totals).tolist():
        totals[j] = np.allclose(2 * values[j, known[j]], np.nansum(values, axis=0)[known[j]], rtol=0.005)
    reasons = {
        "empty, with no prices": counts == 0,
        "only one price": counts == 1,
        "constant, so it earns nothing and may be stale": (counts > 1)
        & (np.fmax.reduce(values, 1) == np.fmin.reduce(values, 1)),
        "the sum of the others": totals & (counts > 1),
    }
    for why, found in reasons.items():
        if found.any():
            findings.drop(listed(prices.columns[found], 20), why)

    # Only columns with the same sum need to be compared.
    alike = pd.Index(np.add.reduce(values, axis=1, where=known)).duplicated(keep=False)
    originals: dict[object, int] = {}
    for j in np.flatnonzero(~np.logical_or.reduce(list(reasons.values()))).tolist():
        if (original := originals.setdefault(np.nan_to_num(values[j]).tobytes() if alike[j] else j, j)) != j:
            findings.drop(prices.columns[j], f"a duplicate of {prices.columns[original]}")
    if not (kept := list(originals.values())):
        raise InputError(" ".join(["No asset has two different prices.", *findings.alerts()]))
    return prices.iloc[:, kept][known[kept].any(axis=0)]


def warn_of_gaps(prices: pd.DataFrame, findings: Findings) -> None:
    known, days, names = prices.notna().to_numpy().T, prices.index, prices.columns
    first, last = known.argmax(axis=1), len(days) - 1 - known[:, ::-1].argmax(axis=1)
    inside = last - first + 1 - known.sum(axis=1)
    for heading, entries in {
        "Start late": [f"{names[j]} ({days[first[j]].date()})" for j in np.flatnonzero(first)],
        "End early": [f"{names[j]} ({days[last[j]].date()})" for j in np.flatnonzero(last < len(days) - 1)],
        "Have gaps": [f"{names[j]} ({inside[j]} of {len(days)} dates)" for j in np.flatnonzero(inside)],
    }.items():
        if entries:
            findings.warnings.append(f"{heading}: {listed(entries)}. Missing prices are left missing.")


def warn_of_splits(prices: pd.DataFrame, findings: Findings) -> None:
    """A jump far outside the asset's usual moves, and close to a ratio at which shares are split."""
    series, jumps = Histories(prices), []
    for column, day, ratio in series.jumps(np.exp(0.35)):
        move, noise = np.log(ratio), 1.5 * series.move[column]
        near_ratio = np.abs(abs(move) - np.log([2, 3])).min() < max(0.06, 2.5 * noise)
        # Crashes of a third are common, so three-for-two needs a calm stock and a close match.
        three_for_two = noise < 0.02 and abs(move + np.log(1.5)) < 0.025
        if abs(move) > 8 * noise and (near_ratio or three_for_two or abs(move) > np.log(3)):
            jumps.append(
                (abs(move) / max(noise, 1e-9), f"{prices.columns[column]} {ratio - 1:+.0%} on {day.date()}")
            )
    if clearest_first := [text for _, text in sorted(jumps, reverse=True)]:
        findings.warnings.append(
            f"Jumps that look like unadjusted splits were kept: {listed(clearest_first)}. "
            "If they are, use adjusted prices."
        )
