"""`ssal experiments`: rerun the paper's experiments, and print each with its verdict."""

import argparse
import math
import sys
from pathlib import Path

from ssal.errors import InputError
from ssal.exact import SOLVERS
from ssal.exports import to_csv
from ssal.market.estimates import Market, estimate_market
from ssal.market.prices import load_prices
from ssal.market.tables import read_sectors
from ssal.studies.paper import EXPERIMENTS, Setup


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("names", nargs="*", metavar="NAME", help=f"any of {', '.join(EXPERIMENTS)} (default: all)")
    add("--full", action="store_true", help="the paper's sizes, in place of the quick ones")
    add(
        "--prices", nargs="+", type=Path, metavar="FILE", help="the market (simulated if absent or too small)"
    )
    add("--sectors", type=Path, metavar="FILE", help="for the sector model; without it, statistical factors")
    add("--solver", choices=SOLVERS, default="scip", help="the exact solver (default scip)")
    add(
        "--time-limit", type=float, default=Setup.time_limit, metavar="S", help="per exact solve, with --full"
    )
    add("--out", type=Path, metavar="FOLDER", help="also write every run to FOLDER/NAME.csv")


def run(args: argparse.Namespace) -> int:
    if unknown := [name for name in args.names if name not in EXPERIMENTS]:
        raise InputError(f"There is no experiment {unknown[0]!r}: choose from {', '.join(EXPERIMENTS)}.")
    if not 0 < args.time_limit < math.inf:
        raise InputError(f"--time-limit must be a positive number of seconds, not {args.time_limit:g}.")
    if args.out:
        args.out.mkdir(parents=True, exist_ok=True)
    setup = Setup(_market(args), args.full, args.solver, args.time_limit)
    for name in args.names or EXPERIMENTS:
        experiment = EXPERIMENTS[name]
        for done, rows in experiment.run(setup):
            if sys.stderr.isatty():
                print(f"{name}: {done:.0%}", end="\r", file=sys.stderr, flush=True)
            if args.out:
                (args.out / f"{name}.csv").write_bytes(to_csv(rows.set_index("method")))
        verdict = experiment.judge(rows, args.full)
        print(f"{experiment.title}\n{experiment.glossary}".strip(), end="\n\n")
        print(
            experiment.summary(rows).to_string(index=False, na_rep="", float_format="{:.3g}".format),
            end="\n\n",
        )
        for claim, measured, holds in verdict.table().itertuples(index=False):
            print(f"  {claim}: {holds} ({measured})")
        print(f"\n{verdict.headline}. {verdict.why}\n", flush=True)
    return 0


def _market(args: argparse.Namespace) -> Market | None:
    sectors = read_sectors(args.sectors) if args.sectors else None
    if not args.prices:
        return None
    report = load_prices(args.prices)
    for alert in report.alerts:
        print(f"warning: {alert}", file=sys.stderr)
    return estimate_market(
        report.prices, model="statistical" if sectors is None else "sector", sectors=sectors
    )
