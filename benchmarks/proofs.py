"""The tree on portfolios: against CPLEX, on the published cases, and what it costs `solve`."""

import os
import pickle
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import numpy as np

import ssal
from benchmarks.harness import Figure, needs_cplex, portfolio, reference_cases, release_checkout, timed

PROOF_SECONDS, CPLEX_SECONDS, TURNS = 10, 40, 9

# Either version of the package runs this: it times a solve of each pickled case that it is sent.
TIMER = """
import pickle, sys, time, ssal
while sys.stdin.buffer.peek(1):
    mean, covariance, factors, *limits = pickle.load(sys.stdin.buffer)
    began = time.perf_counter()
    ssal.solve(ssal.Portfolio(mean, ssal.FactorModel(*factors) if factors else covariance, *limits))
    print(time.perf_counter() - began, flush=True)
"""


def _prove(case: Any) -> ssal.Result:
    return ssal.solve_exact(portfolio(case), PROOF_SECONDS)


def dense_proofs(shared: Path) -> Iterator[Figure]:
    cases = reference_cases(shared, "", table="dense.csv")
    needs_cplex()
    ours, theirs, proven, closed = [], [], 0, 0
    for case in cases:
        result, seconds = timed(_prove, case)
        rival = ssal.solve_exact(
            portfolio(case), CPLEX_SECONDS, solver="cplex", formulation="mip0", start=False
        )
        ours.append(seconds)
        theirs.append(rival.seconds)
        proven, closed = proven + result.proven, closed + rival.proven
    yield Figure("300 stocks: of 20, proven within 10 s", proven, "", 20, detail=f"slowest {max(ours):.2f} s")
    mine, other = geometric_mean(ours), geometric_mean(theirs)
    detail = f"{1e3 * mine:.0f} ms against {other:.1f} s; CPLEX closed {closed} in {CPLEX_SECONDS} s"
    yield Figure("… faster than CPLEX on MIP₀", other / mine, "×", 10, detail=detail)


def published_proofs(shared: Path) -> Iterator[Figure]:
    for families, target in ((("port", "table1", "riskcap"), 49), (("pard",), None)):
        results, seconds = zip(
            *(timed(_prove, case) for case in reference_cases(shared, *families)), strict=True
        )
        name = f"`{'`, `'.join(families)}`: of {len(results)}, proven within 10 s"
        detail = f"median {1e3 * np.median(seconds):.0f} ms, slowest {max(seconds):.2f} s"
        yield Figure(name, sum(result.proven for result in results), "", target, detail=detail)


def against_release(shared: Path) -> Iterator[Figure]:
    def seconds(timer: Any, case: Any) -> float:
        limits = case.K, case.a, case.b, case.min_return, case.max_specific_risk
        pickle.dump(
            (case.mean, None if case.factors else case.covariance, case.factors, *limits), timer.stdin
        )
        timer.stdin.flush()
        return float(timer.stdout.readline())

    def started(folder: Path) -> subprocess.Popen[bytes]:
        environment = os.environ | {"PYTHONPATH": str(folder)}
        pipe = subprocess.PIPE
        return subprocess.Popen(
            [sys.executable, "-c", TIMER], cwd=folder, env=environment, stdin=pipe, stdout=pipe
        )

    with release_checkout() as folder, started(folder) as old, started(Path(__file__).parents[1]) as new:
        for family in ("table1", "riskcap", "port"):
            times = [
                np.median([(seconds(new, case), seconds(old, case)) for _ in range(TURNS)], axis=0)
                for case in reference_cases(shared, family)
            ]
            now, then = np.exp(np.log(times).mean(axis=0))
            detail = f"{1e3 * now:.1f} ms against {1e3 * then:.1f} ms"
            yield Figure(f"`solve` on `{family}`: time over the release's", now / then, "×", None, 1, detail)
