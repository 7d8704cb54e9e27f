"""The flags that say how to read price files, for every command that takes them."""

import argparse
import shlex
from collections.abc import Iterable
from dataclasses import fields
from pathlib import Path

from ssal.market.prices import PriceReport, load_prices
from ssal.market.reading.context import DATE_ORDERS, DECIMALS, VALUES, AmbiguousInputError, Options

FILES_HELP = "CSV, TSV or xlsx prices"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("for files that are ambiguous").add_argument
    add("--date-order", choices=DATE_ORDERS)
    add("--decimal", choices=DECIMALS)
    add("--values", choices=VALUES, help="prices, or the kind of returns")
    add("--column", help="field to use in place of the adjusted close")
    add("--sheet", help="sheet of a workbook")
    add("--encoding", help="code page of a file that is not Unicode, such as cp1250")


def read(files: Iterable[Path], args: argparse.Namespace) -> PriceReport:
    return load_prices(files, **{option.name: getattr(args, option.name) for option in fields(Options)})


def with_flags(error: AmbiguousInputError) -> str:
    """The reader's question, with the flags that answer it."""
    flag = "--" + error.option.replace("_", "-")
    return f"{error.question} Add {' or '.join(f'{flag} {shlex.quote(choice)}' for choice in error.choices)}."
