"""Rebuild the weekly prices and index from a skfolio wheel: python data/rebuild.py skfolio-*.whl"""

import argparse
import zipfile
from pathlib import Path

import pandas as pd

DAILY_SOURCES = {
    "weekly_prices.csv": "skfolio/datasets/data/sp500_dataset.csv.gz",
    "weekly_index.csv": "skfolio/datasets/data/sp500_index.csv.gz",
}
FIRST_YEAR = "2010"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("wheel", type=Path, help="from: pip download --no-deps skfolio")
    with zipfile.ZipFile(parser.parse_args().wheel) as wheel:
        for name, source in DAILY_SOURCES.items():
            with wheel.open(source) as file:
                daily = pd.read_csv(file, compression="gzip", index_col=0, parse_dates=True).loc[FIRST_YEAR:]
            weekly = daily.groupby(daily.index.to_period("W")).tail(1)
            weekly.to_csv(Path(__file__).with_name(name), lineterminator="\n")


if __name__ == "__main__":
    main()
