"""The paper's two compressed-sensing experiments: SSAL against penalty decomposition."""

from functools import partial

import numpy as np
import pandas as pd

import ssal
from ssal.signals import Measurement, measure, sensing_matrix, sparse_signal, synthetic_measurement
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

DECOMPOSITION, ORACLE = "Penalty decomposition", "True support known"
METHODS = {**SSAL_METHODS, DECOMPOSITION: ssal.penalty_decomposition}
STATED_NOISE, LOW_NOISE = 0.1, 0.01  # standard deviations; the paper states a variance of 0.01
ALMOST_EXACT = 1.0  # percent of the signal's power left as error
MUCH_LOWER = 2.0  # ratio of MSEs
CLAIMED_SPEED_UP = 40
LOG_RATIOS = ["log10 time ratio", "log10 MSE ratio"]
_GLOSSARY = "Penalty decomposition alternates as SSAL does, but has no multiplier λ and raises ρ instead."


def one_signal(noise: float) -> tuple[Measurement, dict[str, ssal.Result]]:
    """The measurement of the paper's picture, and each method's answer."""
    p, n, K = 1024, 2048, 500
    measurement = synthetic_measurement(p, n, K, noise)
    return measurement, {method: run(measurement.problem(K)) for method, run in METHODS.items()}


def _one_signal_rows(noise: float) -> list[Row]:
    measurement, results = one_signal(noise)
    rows = [
        {**result_row(method, result), "MSE": measurement.mse(result.x)} for method, result in results.items()
    ]
    rows.append({"method": ORACLE, "MSE": measurement.oracle_mse()})
    (p, n), power = measurement.A.shape, np.mean(measurement.signal**2)
    return [
        {"p": p, "n": n, "noise deviation": noise, **row, "% of signal power": 100 * row["MSE"] / power}
        for row in rows
    ]


def _one_signal_verdict(rows: pd.DataFrame) -> Verdict:
    stated, low = (
        rows[rows["noise deviation"] == noise].set_index("method") for noise in (STATED_NOISE, LOW_NOISE)
    )
    error, ratio = stated["% of signal power"], stated["MSE"][DECOMPOSITION] / stated["MSE"]
    findings = (
        Finding(
            f"Almost exact recovery at noise variance 0.01 (read as under {ALMOST_EXACT:g}% error)",
            f"the error is {error[PAPER]:.1f}% of the signal's power, {error[TUNED]:.1f}% tuned",
            error[PAPER] < ALMOST_EXACT,
        ),
        Finding(
            f"A much lower MSE than penalty decomposition (read as {MUCH_LOWER:g}×)",
            f"{ratio[PAPER]:.2f}× with the paper's settings, {ratio[TUNED]:.2f}× tuned",
            ratio[PAPER] >= MUCH_LOWER,
        ),
    )
    why = f"At the stated noise, even the fit on the true support leaves {error[ORACLE]:.1f}% error."
    if not low.empty:
        why += (
            " If 0.01 is the noise's deviation instead, the error with the paper's settings is "
            f"{low['% of signal power'][PAPER]:.2f}%."
        )
    return Verdict(findings, why)


def _ratio_rows(p: int, n: int, draw: int) -> list[Row]:
    A, rows = sensing_matrix("orthonormal", p, n, draw), []
    for K in (50, 100, 150, 200):
        measurement = measure(A, sparse_signal(n, K, draw), STATED_NOISE, draw)
        results = {method: run(measurement.problem(K)) for method, run in METHODS.items()}
        rival = results[DECOMPOSITION]
        for method, result in results.items():
            row = {
                "p": p,
                "n": n,
                "K": K,
                "draw": draw,
                **result_row(method, result),
                "MSE": measurement.mse(result.x),
            }
            if result is not rival and rival.status == result.status == ssal.Status.CONVERGED:
                row["log10 time ratio"] = np.log10(rival.seconds / result.seconds)
                row["log10 MSE ratio"] = np.log10(measurement.mse(rival.x) / row["MSE"])
            rows.append(row)
    return rows


def _ratio_steps(setup: Setup) -> list[Step]:
    draws = (50, 50) if setup.full else (6, 2)
    sizes = zip(((512, 1024), (1024, 2048)), draws, strict=True)
    return [partial(_ratio_rows, p, n, draw) for (p, n), count in sizes for draw in range(count)]


def _ratio_summary(rows: pd.DataFrame) -> pd.DataFrame:
    rows = with_columns(rows, *LOG_RATIOS)
    groups = rows[rows["method"] != DECOMPOSITION].groupby(["p", "n", "K", "method"], sort=False)
    means = groups[LOG_RATIOS].mean()
    return means.assign(
        **{"both converged": groups["log10 time ratio"].count(), "draws": groups.size()}
    ).reset_index()


def _ratio_verdict(rows: pd.DataFrame) -> Verdict:
    rows = with_columns(rows, *LOG_RATIOS)
    paper, tuned = (
        rows[rows["method"] == method].dropna(subset="log10 time ratio") for method in (PAPER, TUNED)
    )

    def finding(claim: str, column: str, statistic: object, least: float) -> Finding:
        if paper.empty:
            return Finding(claim, "no pair of runs converged", None)
        ours = float((10 ** paper[column]).pipe(statistic))
        measured = f"{ours:.2f}× with the paper's settings"
        if not tuned.empty:
            measured += f", {(10 ** tuned[column]).pipe(statistic):.2f}× tuned"
        return Finding(claim, measured, ours >= least)

    findings = (
        finding("Faster than penalty decomposition in every case (least here)", "log10 time ratio", min, 1),
        finding(
            f"{CLAIMED_SPEED_UP}× faster on average", "log10 time ratio", geometric_mean, CLAIMED_SPEED_UP
        ),
        finding(f"A much lower MSE (read as {MUCH_LOWER:g}×)", "log10 MSE ratio", geometric_mean, MUCH_LOWER),
    )
    why = (
        "Here both methods use the same x-step, two matrix-vector products, and the same final re-solve, so "
        "only their iteration counts differ. Averages are geometric."
    )
    if left_out := int((rows["method"] == PAPER).sum()) - len(paper):
        why += f" {left_out} runs with the paper's settings are left out, as one of the two did not converge."
    return Verdict(findings, why)


ONE_SIGNAL = Experiment(
    "signal",
    "Figure 2: one signal recovered",
    "500 spikes in 2,048 samples from 1,024 measurements, by SSAL and by penalty decomposition.",
    lambda _setup: [partial(_one_signal_rows, noise) for noise in (STATED_NOISE, LOW_NOISE)],
    lambda rows: rows.drop(columns="objective"),
    _one_signal_verdict,
    one_size=True,
    glossary=_GLOSSARY,
)
RATIOS = Experiment(
    "ratios",
    "Figures 3–6: against penalty decomposition",
    "Time and MSE of penalty decomposition over SSAL's, for K = 50 to 200 at two sizes, fifty draws each.",
    _ratio_steps,
    _ratio_summary,
    _ratio_verdict,
    glossary=_GLOSSARY,
)
