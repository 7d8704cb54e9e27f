"""python -m benchmarks [NAME ...]: print a Markdown table, and exit with 1 if a target is missed."""

import argparse
import sys
from pathlib import Path

from benchmarks import (
    classroom,
    dashboard,
    frontier,
    limits,
    portfolios,
    proofs,
    quality,
    reading,
    recovery,
    regression,
    repair,
    sweeps,
)
from benchmarks.convex import convex
from benchmarks.first_chart import first_chart
from benchmarks.harness import Skipped

BENCHMARKS = {
    benchmark.__name__: benchmark
    for benchmark in (
        quality.optimality,
        quality.recovery_error,
        portfolios.exact_solvers,
        portfolios.cvxpy_steps,
        portfolios.scaling,
        proofs.against_release,
        proofs.dense_proofs,
        proofs.published_proofs,
        repair.repair,
        limits.limits_against_cplex,
        limits.limits_against_skfolio,
        limits.tracking,
        recovery.against_omp,
        recovery.memory,
        regression.against_abess,
        regression.hard_signals,
        regression.best_subset_proof,
        frontier.frontier,
        convex,
        reading.reading,
        sweeps.tuning_map,
        sweeps.first_map,
        first_chart,
        dashboard.responsiveness,
        classroom.classroom,
    )
}


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(BENCHMARKS)}")
    parser.add_argument("--shared", type=Path, default=Path(__file__).resolve().parents[2] / "shared")
    args = parser.parse_args()
    if unknown := set(args.names) - set(BENCHMARKS):
        parser.error(f"there is no benchmark {min(unknown)!r}: choose from {', '.join(BENCHMARKS)}")
    print("| Measurement | Result | Target | Detail |\n|---|---|---|---|")
    missed = False
    for name in args.names or BENCHMARKS:
        try:
            for figure in BENCHMARKS[name](args.shared):
                print(figure, flush=True)
                missed |= figure.missed
        except Skipped as reason:
            print(f"| {name} | skipped | | {reason} |")
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
