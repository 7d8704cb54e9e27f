"""An experiment as a job, and its verdict, charts and table so far."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.experiments.charts import ORIGINAL, Signals, experiment_charts
from pages.market.sources import MarketSource
from pages.player import Animation, player
from pages.shell import jobs
from pages.shell.messages import show_error
from pages.shell.share import Download, download_button
from pages.shell.text import escape_markdown, markdown_table, number
from ssal.exports import to_csv
from ssal.studies.paper import Experiment, Setup
from ssal.studies.paper.recovery import LOW_NOISE, ONE_SIGNAL, STATED_NOISE, one_signal

NAME = "experiment"
_COLOURS = {
    "Reproduced": "green",
    "Partly reproduced": "orange",
    "Not reproduced": "red",
    "Undecided": "gray",
    "Not tested here": "gray",
}


@dataclass(frozen=True)
class Request:
    experiment: Experiment
    full: bool
    market: MarketSource | None
    time_limit: float


@dataclass(frozen=True, eq=False)
class Measured:
    done: float
    rows: pd.DataFrame
    signals: Signals = field(default_factory=dict)


def start_experiment(request: Request) -> jobs.Job[None]:
    """The job's `partial` is what has been `Measured` so far."""

    def work(job: jobs.Job[None]) -> None:
        market = request.market.load() if request.market else None
        setup = Setup(market, request.full, time_limit=request.time_limit, stopped=lambda: job.stopping)
        job.report(0, "Running the first instance…")
        for done, rows in request.experiment.run(setup):
            job.report(done, f"{done:.0%} of the instances", Measured(done, rows))
        if request.experiment is ONE_SIGNAL:
            signals = {}
            for noise in STATED_NOISE, LOW_NOISE:
                job.report(message="Drawing the signals…")
                measurement, results = one_signal(noise)
                signals[noise] = {ORIGINAL: measurement.signal} | {m: r.x for m, r in results.items()}
            job.report(partial=replace(job.partial, signals=signals))

    return jobs.start(NAME, request, work, heavy=True)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return "" if np.isnan(value) else number(value, 4 if value >= 1000 else 3)
    return str(value)


def _show_verdict(request: Request, measured: Measured, badge: DeltaGenerator) -> None:
    verdict = request.experiment.judge(measured.rows, request.full, measured.done)
    limits = f" Not the paper's whole experiment: {'; '.join(verdict.limits)}." if verdict.limits else ""
    failed = (found for found in verdict.findings if found.holds is not None and not found.holds)
    # The table of claims is below the charts, so a failed one is also named beside the badge.
    reason = next((f"The paper: {found.claim}. Here: {found.measured}." for found in failed), "")
    badge.markdown(f":{_COLOURS[verdict.level]}-badge[**{verdict.level}**] {escape_markdown(reason)}{limits}")
    st.markdown(markdown_table(verdict.table().set_index("The paper")))
    st.markdown(escape_markdown(verdict.why))


def show_experiment(request: Request, job: jobs.Job[None]) -> None:
    """Call it inside `jobs.watch`."""
    finished, measured, experiment = job.done, job.partial, request.experiment
    status = st.container()  # always there, so that the charts keep their place
    with status:
        jobs.progress(job, NAME)
        if job.error:
            show_error(job.error)
        elif finished and job.stopped_by_user:
            st.button("Stopped. Start again", icon=":material/refresh:", on_click=jobs.discard, args=[NAME])
    if not measured:
        return
    if charts := experiment_charts(experiment.key, measured.rows, measured.signals):
        player(Animation(job.id, charts), NAME)
    if finished:
        _show_verdict(request, measured, status)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader("The figures", anchor=False)
        rows = measured.rows
        download_button(Download("Every run (CSV)", f"ssal-{experiment.key}.csv", lambda: to_csv(rows)))
    st.markdown(markdown_table(experiment.summary(rows).map(_cell).set_index("method")))
    st.caption(
        "Times are measured on this server as it is now: other work on it disturbs them. "
        "`ssal experiments` runs the same functions on their own."
    )
