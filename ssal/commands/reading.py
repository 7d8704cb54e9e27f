"""The flags that say how to read price files, for every command that takes them."""

import argparse
import shlex
import sys
import time
from collections.abc import Iterable
from dataclasses import fields
from pathlib import Path

from ssal.market.prices import PriceReport, load_prices
from ssal.market.reading.context import DATE_ORDERS, DECIMALS, SUSPECT, VALUES, AmbiguousInputError, Options

FILES_HELP = "prices as CSV, a workbook or Parquet, perhaps zipped"
_QUIET_SECONDS = 1.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("how to read the files", "A COLUMN is a heading, or a position from 1.")
    add = group.add_argument
    add("--date-column", metavar="COLUMN", help="holds the dates")
    add("--asset-column", metavar="COLUMN", help="names the asset of each row")
    add(
        "--column",
        action="append",
        help="holds the values; may be repeated; 'all' makes each column an asset",
    )
    add("--date-format", metavar="FORMAT", help="such as DD.MM.YY or %%d.%%m.%%y")
    add("--date-order", choices=DATE_ORDERS)
    add("--decimal", choices=DECIMALS)
    add("--values", choices=VALUES, help="prices, or the kind of returns")
    add("--suspect", choices=SUSPECT, help="what to do with a series that cannot be prices")
    add("--sheet", help="sheet of a workbook")
    add("--encoding", help="code page of a file that is not Unicode, such as cp1250")


def read(files: Iterable[Path], args: argparse.Namespace) -> PriceReport:
    """A long read shows its progress in a terminal."""
    options = {option.name: getattr(args, option.name) for option in fields(Options)}
    began, shown = time.monotonic(), ""

    def show(share: float, _: str) -> None:
        nonlocal shown
        if time.monotonic() > began + _QUIET_SECONDS and shown != (text := f"Reading: {share:.0%}"):
            print(shown := text, end="\r", file=sys.stderr, flush=True)

    try:
        return load_prices(files, on_progress=show if sys.stderr.isatty() else None, **options)
    finally:
        if shown:
            print(" " * len(shown), end="\r", file=sys.stderr)


def with_flags(error: AmbiguousInputError) -> str:
    """The reader's question, with the flags that answer it."""
    flag = "--" + error.option.replace("_", "-")
    return f"{error.question} Add {' or '.join(f'{flag} {shlex.quote(choice)}' for choice in error.choices)}."
