"""Portfolios that track, rebalance or go short: against CPLEX and skfolio, and as n grows."""

import os
import pickle
import subprocess
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import numpy as np

import ssal
from benchmarks.harness import Figure, Skipped, needs_cplex, side_by_side, timed
from benchmarks.markets import indtrack, limited_cases, limited_portfolio

CPLEX_SECONDS, TRACKING_SECONDS = 10, 60


def _solve(case: dict[str, Any]) -> ssal.Result:
    return ssal.solve(limited_portfolio(case))


def limits_against_cplex(shared: Path) -> Iterator[Figure]:
    needs_cplex()
    excess, closed = [], 0
    for case in limited_cases(shared):
        exact = ssal.solve_exact(limited_portfolio(case), CPLEX_SECONDS, solver="cplex", start=False)
        excess.append(100 * (_solve(case).objective / exact.objective - 1))
        closed += exact.proven
    detail = f"worst {max(excess):.2g}% over; CPLEX closed {closed} of {len(excess)} in {CPLEX_SECONDS} s"
    share = 100 * float(np.mean(np.array(excess) <= 0.1))
    yield Figure("With limits, 30 to 100 stocks: within 0.1% of CPLEX", share, "%", 95, detail=detail)


def limits_against_skfolio(shared: Path) -> Iterator[Figure]:
    if not (python := os.environ.get("SKFOLIO_PYTHON")):
        raise Skipped("set SKFOLIO_PYTHON to the Python of an environment with skfolio and pyscipopt")
    cases = [case for case in limited_cases(shared) if "min_holdings" not in case]  # which skfolio lacks
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "cases")).write_bytes(pickle.dumps(cases))
        rival = [python, "-P", Path(__file__).with_name("skfolio_rival.py"), path]
        subprocess.run(rival, check=True, capture_output=True)  # type: ignore[arg-type]
        answers = pickle.loads(path.read_bytes())
    ours = [side_by_side(partial(_solve, case), repeats=3)[0] for case in cases]
    theirs = [seconds for _, seconds in answers]
    better = sum(
        weights is not None and limited_portfolio(case).objective(weights) < 0.999 * _solve(case).objective
        for case, (weights, _) in zip(cases, answers, strict=True)
    )
    mine, other = geometric_mean(ours), geometric_mean(theirs)
    detail = (
        f"{1e3 * mine:.0f} ms against {other:.1f} s; least {min(np.divide(theirs, ours)):.0f}×; "
        f"skfolio is better in {better} of {len(cases)}"
    )
    yield Figure("… faster than skfolio with SCIP", other / mine, "×", 20, detail=detail)


def tracking(shared: Path) -> Iterator[Figure]:
    needs_cplex()
    ratios, seconds = [], []
    for number in range(1, 6):
        build = partial(ssal.Portfolio.tracking, *indtrack(shared, number), 10, 0.01, 1.0)
        ours, taken = timed(lambda build=build: ssal.solve(build()))
        theirs = ssal.solve_exact(build(), TRACKING_SECONDS, solver="cplex", formulation="mip0", start=False)
        ratios.append(round(ours.objective / theirs.objective, 6))
        seconds.append(taken)
    detail = ", ".join(f"{ratio:.3g}" for ratio in ratios)
    yield Figure("`indtrack1`–`5`: worst error over CPLEX's after 60 s", max(ratios), "×", None, 1, detail)
    yield Figure(
        "… slowest, as a share of those 60 s", 100 * max(seconds) / TRACKING_SECONDS, "%", None, 100 / 60
    )
