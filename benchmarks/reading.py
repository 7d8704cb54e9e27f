"""What reading a clean file of a million prices costs, counted in calls of pandas.read_csv."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from benchmarks.harness import Figure, side_by_side
from ssal.market.prices import load_prices


def files(days: int, assets: int) -> Iterator[tuple[str, bytes, pd.DataFrame]]:
    walks = np.random.default_rng(0).normal(0, 0.01, (days, assets)).cumsum(axis=0)
    dates = pd.bdate_range(end="2024-12-31", periods=days, name="Date")
    exact = pd.DataFrame(50 * np.exp(walks), dates, pd.Index([f"S{j}" for j in range(assets)], name="Ticker"))
    for digits, prices in ("2 decimals", exact.round(2)), ("all digits", exact):
        yield f"wide, {digits}", prices.to_csv().encode(), prices
        yield f"long, {digits}", prices.stack().rename("Close").to_csv().encode(), prices


def reading(shared: Path, days: int = 2500, assets: int = 400) -> Iterator[Figure]:
    """From a path, which lets pandas use several cores."""
    with TemporaryDirectory() as folder:
        path = Path(folder, "prices.csv")
        for name, content, prices in files(days, assets):
            path.write_bytes(content)
            np.testing.assert_array_equal(load_prices(path).prices, prices)
            ours, theirs = side_by_side(lambda: load_prices(path), lambda: pd.read_csv(path))
            title = f"Reading {days * assets:,} prices, {name}, over read_csv"
            detail = f"{1e3 * ours:.0f} ms against {1e3 * theirs:.0f} ms; {days:,} days of {assets} assets"
            yield Figure(title, ours / theirs, "×", None, 5, detail)
