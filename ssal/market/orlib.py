"""OR-Library `port` files: n, then each asset's mean and deviation, then lines of i, j, correlation."""

import re

import numpy as np
import pandas as pd

from ssal.errors import InputError
from ssal.market.estimates import Market
from ssal.market.reading.context import Findings
from ssal.market.reading.encodings import decode
from ssal.market.reading.sources import Source, blaming, check_cells, read_bytes

_WEEKS_PER_YEAR = 52
_START = re.compile(r"\s*\d+[ \t]*[\r\n]+\s*[-+.\deE]*\.[-+\deE]+[ \t]+[-+.\deE]+[ \t]*[\r\n]")


def is_orlib(source: Source) -> bool:
    """Whether the file starts like one. A file that cannot be read does not."""
    try:
        return bool(_START.match(decode(read_bytes(source)[:400], None, Findings())))
    except InputError:
        return False


def read_orlib(source: Source) -> Market:
    with blaming(source):
        text = decode(read_bytes(source), None, Findings())
        try:
            numbers = np.array(text.split(), dtype=float)
        except ValueError as error:
            raise InputError(f"An OR-Library file holds only numbers ({error}).") from None
        if not _START.match(text) or not np.isfinite(numbers).all():
            raise InputError(
                "An OR-Library file starts with the number of assets, then a mean and a deviation."
            )
        n = int(numbers[0])
        check_cells(n * n)
        expected = 1 + 2 * n + 3 * n * (n + 1) // 2
        if len(numbers) != expected:
            raise InputError(
                f"{n} assets need {expected} numbers, but there are {len(numbers)}. Fetch it again."
            )
        mean, deviation = numbers[1 : 1 + 2 * n].reshape(n, 2).T
        if (deviation <= 0).any():
            raise InputError(f"The deviation of asset {np.argmax(deviation <= 0) + 1} must be positive.")
        covariance = _correlation(numbers[1 + 2 * n :].reshape(-1, 3), n) * np.outer(deviation, deviation)

    assets = pd.Index([f"Asset {i + 1}" for i in range(n)])
    return Market(
        pd.Series(mean, assets),
        pd.DataFrame(covariance, assets, assets),
        _WEEKS_PER_YEAR,
        pd.DataFrame(index=pd.DatetimeIndex([]), columns=assets, dtype=float),
        notes=("An OR-Library file gives means and covariances, taken as weekly, and no price history.",),
    )


def _correlation(entries: np.ndarray, n: int) -> np.ndarray:
    pairs, values = entries[:, :2], entries[:, 2]
    invalid = ~np.isin(pairs, np.arange(1, n + 1)).all(axis=1) | (np.abs(values) > 1)
    if invalid.any():
        i, j, value = entries[invalid][0]
        raise InputError(f"'{i:g} {j:g} {value:g}' must be two assets from 1 to {n} and a correlation.")
    rows, columns = pairs.astype(int).T - 1
    correlation = np.full((n, n), np.nan)
    correlation[rows, columns] = correlation[columns, rows] = values
    if np.isnan(correlation).any():
        i, j = np.argwhere(np.isnan(correlation))[0] + 1
        raise InputError(f"The correlation of assets {i} and {j} is missing. Add it.")
    return correlation
