"""The 20 stocks that ship with the package, and their index; data/README.md gives their source."""

import pandas as pd

from ssal.locations import DATA_DIR


def bundled_prices() -> pd.DataFrame:
    """Weekly adjusted closes in US dollars, dates by tickers."""
    return pd.read_csv(DATA_DIR / "weekly_prices.csv", index_col=0, parse_dates=True)


def bundled_index() -> pd.Series:
    """The S&P 500 on the same dates. It is a price index: unlike the stocks, it leaves out dividends."""
    return pd.read_csv(DATA_DIR / "weekly_index.csv", index_col=0, parse_dates=True)["SP500"].rename(
        "S&P 500"
    )


def bundled_sectors() -> pd.Series:
    return _stocks()["Sector"]


def bundled_names() -> pd.Series:
    return _stocks()["Name"]


def _stocks() -> pd.DataFrame:
    return pd.read_csv(DATA_DIR / "stocks.csv", index_col=0)
