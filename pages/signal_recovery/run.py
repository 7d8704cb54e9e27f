"""A live signal recovery, its answer, and the methods it is compared with."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

import ssal
from pages.runs.live_run import card, show_checks
from pages.runs.run import Run, start_run
from pages.shell import jobs
from pages.shell.messages import explain, show_error
from pages.shell.share import Download, download_button
from pages.shell.text import duration, markdown_table, number
from pages.signal_recovery.figures import spikes
from pages.signal_recovery.scenario import SignalScenario
from pages.signal_recovery.settings import COMPARE
from ssal.exports import to_csv


@dataclass(frozen=True)
class Rivals:
    """Other methods' estimates (each has `x` and `seconds`), and the messages of those that failed."""

    estimates: Mapping[str, Any]
    errors: tuple[str, ...] = ()


def start_signal(name: str, scenario: SignalScenario) -> jobs.Job[Run]:
    return start_run(name, scenario, lambda s, _result: s.measurement().oracle_mse(s.a, s.b))


def start_rivals(scenario: SignalScenario, keys: tuple[str, ...]) -> jobs.Job[Rivals]:
    def work(job: jobs.Job[Rivals]) -> Rivals:
        from ssal.baselines.regression import nonnegative_lasso, omp  # scikit-learn is slow to import

        methods: dict[str, Callable[[Any], Any]] = {
            "pd": ssal.penalty_decomposition,
            "omp": omp,
            "lasso": nonnegative_lasso,
        }
        estimates, errors = {}, []
        for done, key in enumerate(keys):
            job.report(done / len(keys), f"Running {_label(key)}…")
            try:
                estimates[key] = methods[key](scenario.problem())
            except Exception as error:
                errors.append(f"{_label(key)}: {explain(error)}")
        return Rivals(estimates, tuple(errors))

    return jobs.start("rivals", (scenario.without_solver(), keys), work)


def _label(key: str) -> str:
    return (COMPARE.options or {})[key]


def headline(scenario: SignalScenario, run: Run) -> str:
    found, _, false = spikes(scenario.measurement().signal, run.answer.x)
    return (
        f"The answer: {len(found)} of the {scenario.sparsity} spikes and {len(false)} false. "
        f"Solved in {duration(run.answer.seconds)}."
    )


def show_answer(scenario: SignalScenario, run: Run) -> None:
    measurement, result = scenario.measurement(), run.answer
    st.header("The answer", anchor=False)
    with st.container(horizontal=True):
        card(
            "MSE: SSAL alone",
            number(measurement.mse(result.unrefined_x)),
            f"after {result.iterations} iterations",
            help="The mean squared error of the best fit on the entries SSAL ended with. ρ and ω change it.",
        )
        card(
            "After the finishing step",
            number(measurement.mse(result.x)),
            "a closer fit" if result.objective < result.unrefined_objective else "nothing to improve",
            help="The finishing step fits the measurements better. Under heavy noise that can raise the MSE.",
        )
        card(
            "With the true support known",
            number(run.extras),
            "the error due to noise and bounds",
            help="The same fit, told where the spikes are. It is a yardstick, not a method.",
        )
        card(
            "Guessing zero everywhere",
            number(measurement.mse(np.zeros(scenario.n))),
            "the signal's power",
            help="A recovery is only useful if its error is well below this.",
        )
    table = pd.DataFrame({"original": measurement.signal, "recovered": result.x}).rename_axis("entry")
    with st.container(horizontal=True, horizontal_alignment="distribute"):
        show_checks(run)
        download_button(Download("Signal (CSV)", "ssal-signal.csv", lambda: to_csv(table)))


def show_rivals(scenario: SignalScenario, run: Run, rivals: Rivals) -> None:
    measurement, rows = scenario.measurement(), {}
    estimates = {"SSAL": run.answer} | {_label(key): found for key, found in rivals.estimates.items()}
    for name, estimate in estimates.items():
        found, missed, false = spikes(measurement.signal, estimate.x)
        rows[name] = {
            "MSE": number(measurement.mse(estimate.x)),
            "Time": duration(estimate.seconds),
            "Found": len(found),
            "Missed": len(missed),
            "False": len(false),
            "Within K, a and b": "yes" if all(check.ok for check in run.problem.checks(estimate.x)) else "no",
        }
    st.markdown(markdown_table(pd.DataFrame.from_dict(rows, orient="index")))
    st.caption("SSAL's time is for this run's settings, with the finishing step and the recording of frames.")
    for message in rivals.errors:
        show_error(message)
