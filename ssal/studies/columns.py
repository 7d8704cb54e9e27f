"""Linear limits on the columns of an asset table, such as beta, yield or a score."""

from collections.abc import Iterable, Mapping

import pandas as pd

from ssal.errors import InputError
from ssal.market.wording import listed

Ends = tuple[float | None, float | None]


def column_limits(
    table: pd.DataFrame, assets: pd.Index, ends: Mapping[str, Ends], exclude: Iterable[str] = ()
) -> dict[str, tuple[pd.Series, float | None, float | None]]:
    """The `linear_limits` of a `Portfolio`, from a floor and a cap by column. Blanks must be excluded."""
    headings, limits = {str(name).casefold(): name for name in table.columns}, {}
    for name, (floor, cap) in ends.items():
        if (heading := name if name in table else headings.get(name.casefold())) is None:
            known = f"Its columns of numbers are {listed(table.columns)}." if headings else "Add one."
            raise InputError(f"The asset table has no column {name}. {known}")
        values = table[heading].reindex(assets)
        if len(blank := assets[values.isna() & ~assets.isin(list(exclude))]):
            raise InputError(f"No {heading} is given for {listed(blank)}. Fill it in, or exclude them.")
        limits[heading] = values.fillna(0.0), floor, cap
    return limits
