"""What reading a clean file of a million prices costs, counted in calls of pandas.read_csv."""

import io
from collections.abc import Iterator
from pathlib import Path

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
    for name, content, prices in files(days, assets):
        np.testing.assert_array_equal(load_prices(io.BytesIO(content)).prices, prices)
        ours, theirs = side_by_side(
            lambda: load_prices(io.BytesIO(content)),  # noqa: B023
            lambda: pd.read_csv(io.BytesIO(content)),  # noqa: B023
        )
        detail = f"{1e3 * ours:.0f} ms against {1e3 * theirs:.0f} ms; {days:,} days of {assets} assets"
        yield Figure(
            f"Reading {days * assets:,} prices, {name}, over read_csv", ours / theirs, "×", None, 5, detail
        )
