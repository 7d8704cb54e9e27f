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
SIMULATED = "simulated"
QUICK_TIME_LIMIT, QUICK_DRAWS = 4.0, 4
PAPER_STOCKS = 481
TABLE_1_SIZES, FIGURE_1_SIZES = (50, 100, 150), (100, 200, 300, 400)
LEFT_OUT = {
    "too large": "draws are too large for the exact solver",
    "time limit": "exact solves ran out of time",
    "infeasible draw": "draws cannot meet the paper's limits",
}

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
    return [row | {"solver": setup.solver} for row in [*rows, where | result_row(EXACT, exact)]]


def _exact_steps(formulation: str, sizes: tuple[int, ...], draws: int, setup: Setup) -> list[Step]:
    """At the paper's sizes only: a market that is too small for any of them gives way to a simulated one."""
    market, name = setup.market, "loaded"
    if market is None or len(market.mean) < sizes[0]:
        market, name = Market(*simulate_market(PAPER_STOCKS), 52, pd.DataFrame()), SIMULATED
    fitting = [n for n in (sizes if setup.full else sizes[:2]) if n <= len(market.mean)]

    def step(n: int, draw: int) -> list[Row]:
        return [row | {"market": name} for row in _against_exact(setup, market, formulation, n, draw)]

    draws = draws if setup.full else QUICK_DRAWS // len(fitting)
    return [partial(step, n, draw) for n in fitting for draw in range(draws)]


def _complete(rows: pd.DataFrame) -> pd.DataFrame:
    return with_columns(rows, "objective", "seconds", "iterations", "% above exact", "times faster", "solver")


def _exact_summary(rows: pd.DataFrame) -> pd.DataFrame:
    summary = []
    for (n, method), group in _complete(rows).groupby(["n", "method"], sort=False):
        done = group[group["status"] == "optimal"] if method == EXACT else group
        finished = group["status"].isin(["optimal", "converged"]).sum()
        # A mean over the draws that were proven would not be comparable with SSAL's mean over all.
        comparable = len(done) == (group["status"] != "infeasible draw").sum()
        solvers = "/".join(group["solver"].dropna().unique()).upper() if method == EXACT else ""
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


def _limits(rows: pd.DataFrame, largest: int) -> tuple[tuple[str, ...], str]:
    """Whatever limits the comparison, in brief and in sentences. `largest` is the paper's largest n."""
    exact, limits, caveats = rows[rows["method"] == EXACT], [], ""
    for status, what in LEFT_OUT.items():
        if count := int((exact["status"] == status).sum()):
            caveats += f" {count} of {len(exact)} {what} and are left out."
    if (rows["market"] == SIMULATED).any():
        limits.append("a simulated market, for want of enough real stocks")
    if rows["n"].max() < largest:
        limits.append(f"n up to {rows['n'].max()}, not {largest}")
    if (proven := int((exact["status"] == "optimal").sum())) < len(exact):
        limits.append(f"{proven} of {len(exact)} draws compared")
    if _only_scip(rows):
        limits.append("against SCIP, not CPLEX")
        caveats += (
            " The paper's speed-ups are over CPLEX, and one over SCIP neither confirms nor refutes them: "
            "“ssal experiments --solver cplex” tests them, if CPLEX is installed."
        )
    elif len(by_scip := exact[exact["solver"] == "scip"]):
        limits.append(f"against SCIP from n = {by_scip['n'].min()}")
        caveats += (
            " SCIP stands in where the model is too large for CPLEX's free edition, for the optimum only."
        )
    return tuple(limits), caveats


def _only_scip(rows: pd.DataFrame) -> bool:
    return set(rows["solver"].dropna()) == {"scip"}


def _verdict(findings: tuple[Finding, ...], why: str, rows: pd.DataFrame, largest: int) -> Verdict:
    limits, caveats = _limits(rows, largest)
    return Verdict(findings, why + caveats, limits, comparable=not _only_scip(rows))


def _finding(claim: str, rows: pd.DataFrame, column: str, statistic: str, low: float, high: float) -> Finding:
    """On the draws with a proven optimum."""
    proven = rows.dropna(subset=column)
    if proven.empty:
        return Finding(claim, "no draw has a proven optimum", None)
    paper, tuned = (float(proven[proven["method"] == name][column].agg(statistic)) for name in (PAPER, TUNED))
    text = "{:.2f}%" if "%" in column else "{:.1f}×"
    measured = f"{text.format(abs(paper))} with the paper's settings, {text.format(abs(tuned))} tuned"
    return Finding(claim, measured, low <= paper <= high)


def _speed_finding(claim: str, rows: pd.DataFrame, statistic: str, least: float) -> Finding:
    """The paper's speed-ups are over CPLEX, so only those are judged."""
    if not _only_scip(rows):
        return _finding(claim, rows[rows["solver"] == "cplex"], "times faster", statistic, least, np.inf)
    over_scip = _finding(claim, rows, "times faster", statistic, least, np.inf)
    return Finding(claim, f"over SCIP: {over_scip.measured}", None)


def _table_1_verdict(rows: pd.DataFrame) -> Verdict:
    rows = _complete(rows)
    quality = _finding("At worst 4% above the optimum", rows, "% above exact", "max", -np.inf, 4)
    if (rows["market"] == SIMULATED).any():  # the claim is about real stocks, which are harder
        quality = Finding(quality.claim, f"on simulated stocks: {quality.measured}", None)
    findings = (
        quality,
        _speed_finding("Faster than CPLEX on every draw", rows, "min", 1),
        _speed_finding("Almost 200× faster at best (184× in the table)", rows, "max", 184),
    )
    why = (
        "The verdict is on the paper's settings. Their ρ = 1 dwarfs a weekly variance, so SSAL hardly leaves "
        "its start, the rounded relaxation: that makes it quick, and leaves the quality to the start. The "
        "speed-up also owes much to an x-step that the paper did not have."
    )
    return _verdict(findings, why, rows, TABLE_1_SIZES[-1])


def _figure_1_verdict(rows: pd.DataFrame) -> Verdict:
    rows = _complete(rows)
    findings = (
        _speed_finding("Typically 5× faster than MIQCQP₁ (median here)", rows, "median", 5),
        _speed_finding("20× faster at best", rows, "max", 20),
    )
    why = (
        "The verdict is on the paper's settings, and on time alone: the exact solver also proves its answer, "
        "and the table shows how far above it SSAL ends. The paper's source gives no values for this figure."
    )
    return _verdict(findings, why, rows, FIGURE_1_SIZES[-1])


TABLE_1 = Experiment(
    "table1",
    "Table 1: against the exact MIP₀",
    "Random draws of 50, 100 and 150 stocks, five each, with K = 10 and holdings from 1% to 30%.",
    partial(_exact_steps, "mip0", TABLE_1_SIZES, 5),
    lambda rows: beside(PRINTED_TABLE_1, _exact_summary(rows)),
    _table_1_verdict,
    needs_market=True,
    glossary="MIP₀ is the plain mixed-integer model, solved exactly: one on/off variable for each stock.",
)
FIGURE_1 = Experiment(
    "figure1",
    "Figure 1: time against MIQCQP₁",
    "Random draws of 100 to 400 stocks, twenty each, with the limits of Table 1.",
    partial(_exact_steps, "perspective", FIGURE_1_SIZES, 20),
    _exact_summary,
    _figure_1_verdict,
    needs_market=True,
    glossary="MIQCQP₁ is the mixed-integer model with each stock's own risk tied to its on/off variable, "
    "which tightens the bounds of an exact solve.",
)
