"""Table 2: simulated markets. The PRINTED figures are from Bai, Liang and Yang."""

from functools import partial

import numpy as np
import pandas as pd

from ssal.market.simulate import simulate_market
from ssal.studies.paper.portfolios import beside, paper_portfolio
from ssal.studies.paper.protocol import (
    FROM_ZERO,
    PAPER,
    SSAL_METHODS,
    Experiment,
    Finding,
    Row,
    Setup,
    Step,
    Verdict,
    from_zero,
    result_row,
)  # fmt: skip

PRINTED_TABLE_2 = pd.DataFrame(
    [
        (500, 21.0, 48.8, 29.8, 8, 15, 12),
        (600, 36.9, 57.6, 47.9, 8, 11, 10),
        (700, 68.5, 103.9, 85.6, 9, 12, 11),
        (800, 127.0, 160.2, 141.0, 8, 10, 9),
        (900, 173.9, 253.4, 212.6, 8, 10, 10),
        (1000, 249.5, 493.7, 355.7, 8, 14, 11),
    ],
    columns=["n", "least s", "most s", "mean s", "least iterations", "most iterations", "mean iterations"],
)


def _simulated(n: int, draw: int) -> list[Row]:
    market, methods = simulate_market(n, seed=draw), SSAL_METHODS | {FROM_ZERO: from_zero}
    return [
        {"n": n, "draw": draw, **result_row(name, run(paper_portfolio(*market)))}
        for name, run in methods.items()
    ]


def _table_2_steps(setup: Setup) -> list[Step]:
    return [
        partial(_simulated, n, draw) for n in PRINTED_TABLE_2["n"] for draw in range(10 if setup.full else 3)
    ]


def _table_2_summary(rows: pd.DataFrame) -> pd.DataFrame:
    ours = rows.groupby(["n", "method"], sort=False)[["seconds", "iterations"]].agg(["min", "max", "mean"])
    return beside(PRINTED_TABLE_2, ours.set_axis(PRINTED_TABLE_2.columns[1:], axis=1).reset_index())


def _table_2_verdict(rows: pd.DataFrame) -> Verdict:
    paper, zero = rows[rows["method"] == PAPER], rows[rows["method"] == FROM_ZERO]
    converged, means = (paper["status"] == "converged").sum(), paper.groupby("n")["iterations"].mean()
    slope = np.polyfit(means.index, means, 1)[0] * 500 if len(means) == len(PRINTED_TABLE_2) else np.nan
    spans = [f"{runs['iterations'].min()} to {runs['iterations'].max()}" for runs in (paper, zero)]
    findings = (
        Finding("Converges on every draw", f"{converged} of {len(paper)}", converged == len(paper)),
        Finding(
            "8 to 15 iterations",
            f"{spans[0]} from the relaxation, {spans[1]} from zero",
            any(runs["iterations"].between(8, 15).all() for runs in (paper, zero)),
        ),
        Finding(
            "Iterations hardly depend on n (its means span 3)",
            "not every size was run" if np.isnan(slope) else f"a trend of {slope:+.1f} from n = 500 to 1,000",
            None if np.isnan(slope) else abs(slope) <= 3,
        ),
    )
    why = (
        "The paper gives no start, and the count depends on it: the rounded relaxation often passes the "
        "stopping test at once, while zero takes longer. The printed times come from a 2 GB PC and a general "
        "QCQP solver; they are context, not a speed-up."
    )
    return Verdict(findings, why)


TABLE_2 = Experiment(
    "table2",
    "Table 2: large simulated markets",
    "Simulated markets of 500 to 1,000 assets, ten each: time and iterations as n grows.",
    _table_2_steps,
    _table_2_summary,
    _table_2_verdict,
)
