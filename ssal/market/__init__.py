"""Market data: price files, Yahoo, estimates of mean and risk, simulated markets."""

from ssal.market.bundled import bundled_index, bundled_names, bundled_prices, bundled_sectors

__all__ = ["bundled_index", "bundled_names", "bundled_prices", "bundled_sectors"]
