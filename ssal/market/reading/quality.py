"""Join series into one table, and name whatever in it would mislead an estimate."""

import numpy as np
import pandas as pd

from ssal.errors import InputError
from ssal.market.reading.context import Findings
from ssal.market.reading.sources import check_cells
from ssal.market.wording import listed

_SAME = 1e-9  # relative


def one_per_day(series: list[pd.Series], findings: Findings) -> list[pd.Series]:
    """Sorted by date. Where a date has conflicting values, none of them is trusted."""
    cleaned, conflicts, repeats, intraday = [], [], False, False
    for values in series:
        values = values.dropna().sort_index(kind="stable")
        if values.index.has_duplicates:
            span = values.groupby(level=0).agg(["min", "max"])
            agree = np.isclose(span["min"], span["max"], rtol=_SAME, atol=0)
            if agree.mean() < 0.5:
                raise InputError(
                    f"Most dates have several different values for {values.name}, such as "
                    f"{span.index[~agree][0].date()}. If they are different assets, add a Ticker column."
                )
            if not agree.all():
                conflicts.append(f"{values.name} on {listed(span.index[~agree].date, 3)}")
            repeats = repeats or agree.all()
            values = span["min"][agree].rename(values.name)
        values.index = values.index.to_numpy().astype("datetime64[D]").astype("datetime64[us]")
        intraday = intraday or values.index.has_duplicates
        cleaned.append(values[~values.index.duplicated(keep="last")])
    if conflicts:
        findings.drop(listed(conflicts, 4), "duplicate dates with conflicting values")
    if repeats:
        findings.notes.append("Rows that repeat a date with the same value were counted once.")
    if intraday:
        findings.warnings.append("Some days have several times of day; the last value of each day was used.")
    return cleaned


def join(series: list[pd.Series], findings: Findings, *, continue_names: bool = False) -> pd.DataFrame:
    """Side by side. With `continue_names`, series of one name that never disagree are pieces of one asset."""
    assets: dict[str, pd.Series] = {}
    taken = {str(values.name) for values in series}
    for values in series:
        name = str(values.name)
        if name in assets:
            earlier, later = assets[name].dropna().align(values.dropna(), join="inner")
            if np.allclose(earlier, later, rtol=_SAME, atol=0) and (
                continue_names or len(later) == len(values)
            ):
                assets[name] = assets[name].combine_first(values)
                findings.warnings.append(
                    f"{name} appears twice with no conflict, and was merged into one asset."
                )
                continue
            renamed = next(new for k in range(2, len(series) + 2) if (new := f"{name} ({k})") not in taken)
            findings.warnings.append(
                f"Two different columns are called {name}; the later one is now {renamed}."
            )
            taken.add(name := renamed)
        assets[name] = values
    if not assets:
        raise InputError("No column of prices was found. Add a column of numbers for each asset.")
    check_cells(len(np.unique(np.concatenate([s.index.to_numpy() for s in assets.values()]))) * len(assets))
    return pd.concat(assets, axis=1, sort=True).rename_axis("Date")


def positive_only(prices: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    signed = (prices < 0).sum() > np.maximum(0.25 * prices.count(), 2)
    if signed.any():
        findings.drop(listed(prices.columns[signed]), "often negative, so not prices")
    prices = prices.loc[:, ~signed]
    invalid = prices <= 0
    if where := [f"{a} on {listed(prices.index[invalid[a]].date, 2)}" for a in prices.columns[invalid.any()]]:
        findings.drop(listed(where, 4), "a price that is zero or negative")
    return prices.mask(invalid)


def usable_assets(prices: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    counts = prices.count()
    reasons = {
        "empty, with no prices": counts == 0,
        "only one price": counts == 1,
        "constant, so it would look riskless": (counts > 1) & (prices.max() == prices.min()),
    }
    for why, found in reasons.items():
        if found.any():
            findings.drop(listed(prices.columns[found], 20), why)
    prices = prices.loc[:, ~np.logical_or.reduce(list(reasons.values()))]

    originals: dict[bytes, str] = {}
    for asset, values in zip(prices.columns, prices.fillna(0).to_numpy().T, strict=True):
        if (original := originals.setdefault(values.tobytes(), asset)) != asset:
            findings.drop(asset, f"a duplicate of {original}")
    if not originals:
        raise InputError(" ".join(["No asset has two different prices.", *findings.alerts()]))
    return prices[list(originals.values())].dropna(how="all")


def warn_of_gaps(prices: pd.DataFrame, findings: Findings) -> None:
    known = prices.notna()
    first, last = known.idxmax(), known[::-1].idxmax()
    inside = (known.cummax() & known[::-1].cummax()[::-1] & ~known).sum()
    for heading, entries in {
        "Start late": [f"{a} ({day.date()})" for a, day in first[first > prices.index[0]].items()],
        "End early": [f"{a} ({day.date()})" for a, day in last[last < prices.index[-1]].items()],
        "Have gaps": [f"{a} ({count} of {len(prices)} dates)" for a, count in inside[inside > 0].items()],
    }.items():
        if entries:
            findings.warnings.append(f"{heading}: {listed(entries)}. Missing prices are left missing.")


def warn_of_splits(prices: pd.DataFrame, findings: Findings) -> None:
    """A jump far outside the asset's usual moves, and close to a ratio at which shares are split."""
    moves = np.log(prices.ffill()).diff().where(prices.notna())
    usual = 1.5 * moves.abs().median()
    jumps = []
    for row, column in np.argwhere((moves.abs() > np.maximum(8 * usual, 0.35)).to_numpy()):
        move, noise = moves.iat[row, column], usual.iloc[column]
        near_ratio = np.abs(abs(move) - np.log([2, 3])).min() < max(0.06, 2.5 * noise)
        # Crashes of a third are common, so three-for-two needs a calm stock and a close match.
        three_for_two = noise < 0.02 and abs(move + np.log(1.5)) < 0.025
        if near_ratio or three_for_two or abs(move) > np.log(3):
            text = f"{prices.columns[column]} {np.expm1(move):+.0%} on {prices.index[row].date()}"
            jumps.append((abs(move) / max(noise, 1e-9), text))
    if clearest_first := [text for _, text in sorted(jumps, reverse=True)]:
        findings.warnings.append(
            f"Jumps that look like unadjusted splits were kept: {listed(clearest_first)}. "
            "If they are, use adjusted prices."
        )
