"""Table 1 and Figure 1: SSAL against exact solves. The PRINTED figures are from Bai, Liang and Yang."""

from dataclasses import replace
from functools import cache, partial

import numpy as np
import pandas as pd

import ssal
from ssal.market.estimates import Market
from ssal.market.simulate import simulate_market
from ssal.studies.paper.protocol import (
    PAPER,
    SSAL_METHODS,
    TUNED,
    Experiment,
    Finding,
    Row,
    Setup,
    Step,
    Verdict,
    geometric_mean,
    result_row,
    with_columns,
)  # fmt: skip

EXACT = "Exact"
QUICK_TIME_LIMIT = 4.0

# Means of the five draws at each size; the speed-up is their geometric mean.
PRINTED_TABLE_1 = pd.DataFrame(
    [
        (50, 2.89, 0.33, 8.0, 2.48, 5.4),
        (100, 2.38, 0.97, 11.4, 1.10, 22.0),
        (150, 1.75, 2.69, 13.2, 3.10, 92.4),
    ],
    columns=["n", "objective ×10⁴", "seconds", "iterations", "worst % above exact", "times faster"],
)
PRINTED = "As printed (2 GB PC)"


def paper_portfolio(mean: pd.Series, risk: object, periods_per_year: int = 52) -> ssal.Portfolio:
    """The paper's limits. Its weekly return and risk levels are converted to the market's period."""
    weeks = 52 / periods_per_year
    cap = 1e-3 * weeks if isinstance(risk, ssal.FactorModel) else None
    return ssal.Portfolio(mean, risk, K=10, a=0.01, b=0.3, min_return=2e-3 * weeks, max_specific_risk=cap)


def _drawn(market: Market, n: int, draw: int) -> ssal.Portfolio:
    chosen = np.sort(np.random.default_rng([n, draw]).choice(len(market.mean), n, replace=False))
    mean, risk = market.mean.iloc[chosen], market.risk
    risk = (
        risk.reordered(chosen, mean.index)
        if isinstance(risk, ssal.FactorModel)
        else risk.iloc[chosen, chosen]
    )
    return paper_portfolio(mean, risk, market.periods_per_year)


@cache
def _warm_up(solver: str) -> None:
    """Load the solver's library before any clock runs."""
    ssal.solve_exact(paper_portfolio(*simulate_market(8)), 5, solver=solver, start=False)


def _against_exact(setup: Setup, market: Market, formulation: str, n: int, draw: int) -> list[Row]:
    """Each method gets a problem of its own, so that none profits from another's cached work."""
    _warm_up(setup.solver)
    where, limit = {"n": n, "draw": draw}, setup.time_limit if setup.full else QUICK_TIME_LIMIT
    try:
        ours = {method: run(_drawn(market, n, draw)) for method, run in SSAL_METHODS.items()}
    except ssal.InfeasibleError:
        return [{**where, "method": EXACT, "status": "infeasible draw"}]
    rows = [{**where, **result_row(method, result)} for method, result in ours.items()]
    problem = _drawn(market, n, draw)
    try:
        problem.check_exact_size()
    except ssal.InputError:
        return [*rows, {**where, "method": EXACT, "status": "too large"}]
    try:
        exact = ssal.solve_exact(
            problem, limit, formulation=formulation, solver=setup.solver, start=False,
            on_progress=lambda _: setup.stopped(),
        )  # fmt: skip
    except ssal.InputError:
        if setup.solver == "scip":
            raise
        # The model is past the size limit of CPLEX's free edition.
        return _against_exact(replace(setup, solver="scip"), market, formulation, n, draw)
    if exact.status == ssal.Status.OPTIMAL:  # a time-out is neither an optimum nor a solving time
        for row in rows:
            row["% above exact"] = 100 * (row["objective"] / exact.objective - 1) if exact.objective else 0.0
            row["times faster"] = exact.seconds / row["seconds"]
    return [*rows, {**where, **result_row(EXACT, exact), "solver": setup.solver}]


def _exact_steps(
    formulation: str, full: tuple[int, ...], draws: int, quick: tuple[int, ...], setup: Setup
) -> list[Step]:
    market = setup.market
    if market is None or len(market.mean) < 12:
        raise ssal.InputError(
            "This experiment draws stocks from a market: choose one with at least 12 stocks."
        )
    stocks = len(market.mean)
    sizes = [n for n in (full if setup.full else quick) if n <= stocks] or [max(stocks * 4 // 5, 11)]
    draws = draws if setup.full else 4 // len(sizes)
    return [
        partial(_against_exact, setup, market, formulation, n, draw) for n in sizes for draw in range(draws)
    ]


def _complete(rows: pd.DataFrame) -> pd.DataFrame:
    return with_columns(rows, "objective", "seconds", "iterations", "% above exact", "times faster")


def _exact_summary(rows: pd.DataFrame) -> pd.DataFrame:
    summary = []
    for (n, method), group in _complete(rows).groupby(["n", "method"], sort=False):
        done = group[group["status"] == "optimal"] if method == EXACT else group
        finished = group["status"].isin(["optimal", "converged"]).sum()
        # A mean over the draws that were proven would not be comparable with SSAL's mean over all.
        comparable = len(done) == (group["status"] != "infeasible draw").sum()
        solvers = "/".join(group["solver"].dropna().unique()).upper() if "solver" in group else ""
        summary.append({
            "n": n,
            "method": f"{method} ({solvers})" if solvers else method,
            "finished": f"{finished} of {len(group)}",
            "objective ×10⁴": 1e4 * done["objective"].mean() if comparable else np.nan,
            "seconds": done["seconds"].mean(),
            "iterations": np.nan if method == EXACT else done["iterations"].mean(),
            "worst % above exact": done["% above exact"].max(),
            "times faster": geometric_mean(done["times faster"]),
        })  # fmt: skip
    return pd.DataFrame(summary)


def beside(printed: pd.DataFrame, ours: pd.DataFrame) -> pd.DataFrame:
    both = pd.concat([printed.assign(method=PRINTED), ours], ignore_index=True)
    return both.sort_values("n", kind="stable", ignore_index=True)[ours.columns]


def _compared(rows: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The two kinds of SSAL run on the draws with a proven optimum."""
    proven = _complete(rows).dropna(subset="times faster")
    return proven[proven["method"] == PAPER], proven[proven["method"] == TUNED]


def _qualified(findings: tuple[Finding, ...], why: str, rows: pd.DataFrame, largest: int) -> Verdict:
    """The verdict, with whatever limits the comparison. `largest` is the paper's largest n."""
    exact, caveats = rows[rows["method"] == EXACT], ""
    if refused := int((exact["status"] == "too large").sum()):
        caveats += f" {refused} of {len(exact)} draws are too large for the exact solver and are left out."
    if unfinished := int((exact["status"] == "time limit").sum()):
        caveats += f" {unfinished} of {len(exact)} exact solves ran out of time and are left out."
    if impossible := int((exact["status"] == "infeasible draw").sum()):
        caveats += f" {impossible} of {len(exact)} draws cannot meet the paper's limits and are left out."
    if rows["n"].max() < 50:
        caveats += f" This market allows only n = {rows['n'].max()}, far below the paper's sizes."
    limits = [f"n up to {rows['n'].max()}, not {largest}"] if rows["n"].max() < largest else []
    if (proven := int((exact["status"] == "optimal").sum())) < len(exact):
        limits.append(f"{proven} of {len(exact)} draws compared")
    if "solver" in exact and (exact["solver"] == "scip").any():
        if (exact["solver"] == "cplex").any():
            limits.append(f"against SCIP from n = {exact.loc[exact['solver'] == 'scip', 'n'].min()}")
            caveats += " SCIP stands in where the model is too large for CPLEX's free edition."
        else:
            limits.append("against SCIP, not CPLEX")
            caveats += (
                " The paper's speed-ups are over CPLEX, and one over SCIP does not confirm them: "
                "“ssal experiments --solver cplex” uses CPLEX, if it is installed."
            )
    return Verdict(findings, why + caveats, tuple(limits))


def _finding(
    claim: str, paper: pd.DataFrame, tuned: pd.DataFrame, column: str, statistic: str, low: float, high: float
) -> Finding:
    if paper.empty:
        return Finding(claim, "no draw has a proven optimum", None)
    ours, ours_tuned = (float(rows[column].agg(statistic)) for rows in (paper, tuned))
    text = "{:.2f}%" if "%" in column else "{:.1f}×"
    measured = f"{text.format(abs(ours))} with the paper's settings, {text.format(abs(ours_tuned))} tuned"
    return Finding(claim, measured, low <= ours <= high)


def _table_1_verdict(rows: pd.DataFrame) -> Verdict:
    paper, tuned = _compared(rows)
    claim = "Almost 200× faster than CPLEX at best (184× in the table)"
    best = _finding(claim, paper, tuned, "times faster", "max", 184, np.inf)
    if "solver" in rows and (rows["solver"] == "scip").any():
        best = replace(best, measured=f"over SCIP: {best.measured}", holds=None)
    findings = (
        _finding("At worst 4% above the optimum", paper, tuned, "% above exact", "max", -np.inf, 4),
        _finding(
            "Faster than the exact solver on every draw", paper, tuned, "times faster", "min", 1, np.inf
        ),
        best,
    )
    why = (
        "The verdict is on the paper's settings. Their ρ = 1 dwarfs a weekly variance, so SSAL hardly leaves "
        "its start, the rounded relaxation: that makes it quick, and leaves the quality to the start. The "
        "speed-up also owes much to an x-step that the paper did not have."
    )
    return _qualified(findings, why, rows, 150)


def _figure_1_verdict(rows: pd.DataFrame) -> Verdict:
    paper, tuned = _compared(rows)
    findings = (
        _finding(
            "Typically 5× faster than MIQCQP₁ (median here)",
            paper,
            tuned,
            "times faster",
            "median",
            5,
            np.inf,
        ),
        _finding("20× faster at best", paper, tuned, "times faster", "max", 20, np.inf),
    )
    why = (
        "The verdict is on the paper's settings, and on time alone: the exact solver also proves its answer, "
        "and the table shows how far above it SSAL ends. The paper's source gives no values for this figure."
    )
    return _qualified(findings, why, rows, 400)


TABLE_1 = Experiment(
    "table1",
    "Table 1: against the exact MIP₀",
    "Random draws of 50, 100 and 150 stocks, five each, with K = 10 and holdings from 1% to 30%.",
    partial(_exact_steps, "mip0", (50, 100, 150), 5, (50,)),
    lambda rows: beside(PRINTED_TABLE_1, _exact_summary(rows)),
    _table_1_verdict,
    needs_market=True,
)
FIGURE_1 = Experiment(
    "figure1",
    "Figure 1: time against MIQCQP₁",
    "Random draws of 100 to 400 stocks, twenty each, against the tighter perspective model.",
    partial(_exact_steps, "perspective", (100, 200, 300, 400), 20, (100, 200)),
    _exact_summary,
    _figure_1_verdict,
    needs_market=True,
)
