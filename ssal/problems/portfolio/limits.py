"""Check a portfolio's limits on single assets and on sectors."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ssal.errors import InputError
from ssal.inputs import aligned, as_number, entry_name, positions
from ssal.problems.portfolio.conflicts import SectorLimit
from ssal.sparse_set import SparseSet


def holding_limits(
    n: int,
    K: Any,
    a: Any,
    b: Any,
    must_hold: tuple[Any, ...],
    exclude: tuple[Any, ...],
    labels: pd.Index | None,
) -> tuple[SparseSet, SparseSet]:
    """Y as given by K, a and b, and Y once the must-hold and excluded assets are in it."""
    given = SparseSet.checked(n, K, a, b, labels)
    required, banned = positions("must_hold", must_hold, labels, n), positions("exclude", exclude, labels, n)
    for clash, fix in (
        (required & banned, "is also excluded: take it off one of the two lists"),
        (required & (given.a <= 0) & (given.b >= 0), "may have a weight of 0: raise a above 0"),
    ):
        if clash.any():
            raise InputError(f"The must-hold asset {entry_name(int(clash.argmax()), labels)} {fix}.")
    return given, SparseSet(given.K, np.where(banned, 0.0, given.a), np.where(banned, 0.0, given.b), required)


def sector_table(
    n: int, sectors: Any, limits: Mapping[Any, Any], labels: pd.Index | None
) -> tuple[Any, tuple[SectorLimit, ...]]:
    """The sectors in the order of the assets, and those of them that have limits."""
    if sectors is None:
        if limits:
            raise InputError("sector_limits needs each asset's sector: pass sectors too.")
        return None, ()
    sectors = np.array(aligned("sectors", sectors, labels, extra=True), dtype=object)
    if sectors.shape != (n,):
        raise InputError(
            f"sectors has shape {sectors.shape}, but must name one sector for each of {n} assets."
        )
    limited = []
    for name, ends in limits.items():
        members = pd.Series(sectors).isin([name]).to_numpy()
        if not members.any():
            raise InputError(
                f"sector_limits names {name!r}, but no asset is in that sector: check its spelling."
            )
        if np.shape(ends) != (2,):
            raise InputError(f"sector_limits[{name!r}] must be a pair (floor, cap), not {ends!r}.")
        floor, cap = (
            unlimited if end is None or end == unlimited else as_number(f"The limit of sector {name!r}", end)
            for end, unlimited in zip(ends, (-np.inf, np.inf), strict=True)
        )
        if floor > cap:
            raise InputError(f"Sector {name!r} has a floor of {floor:g} above its cap of {cap:g}: swap them.")
        limited.append(SectorLimit(name, members, floor, cap))
    return sectors, tuple(limited)
