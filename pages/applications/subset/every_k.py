"""The chosen variables for every K, beside the exact solver's."""

from dataclasses import replace

import numpy as np
import pandas as pd
import streamlit as st

from pages.applications.subset.scenario import EveryK
from pages.player import Animation, Chart, palette, player
from pages.runs import proof
from pages.runs.figures import axis, hover, line, markers
from pages.runs.run import Run
from pages.shell import jobs
from pages.shell.messages import show_error
from pages.shell.share import Download, download_button
from pages.shell.text import escape_html, markdown_table
from ssal.exports import to_csv
from ssal.result import Status
from ssal.studies.examples import subset
from ssal.studies.examples.subset import Fit

NAME = "every-k"


def _charts(fits: dict[int, Fit], last: int) -> dict[str, Chart]:
    slopes = pd.DataFrame({K: fit.found.x for K, fit in fits.items()})
    best = pd.DataFrame({K: (fit.exact or fit.found).x * bool(fit.exact) for K, fit in fits.items()})
    used = ((slopes != 0) | (best != 0)).sum(axis=1).sort_values(ascending=False, kind="stable")
    order = used.index[: max(12, np.count_nonzero(used))]
    names = [escape_html(name if len(name) <= 20 else f"{name[:19]}…") for name in order]

    def dots(chosen: pd.DataFrame, colour: str, name: str, symbol: str, size: int) -> dict:
        rows, columns = np.nonzero(chosen.loc[order].to_numpy())
        return hover(
            markers((columns + 1).tolist(), rows.tolist(), colour, name, symbol=symbol, size=size), None
        )

    grid = [
        dots(slopes > 0, palette.Y, "slope above 0", "triangle-up", 11),
        dots(slopes < 0, palette.X, "below 0", "triangle-down", 11),
        dots(best != 0, palette.ANSWER, "exact solver", "circle-open", 20),
    ]
    across = axis("Most variables K", dtick=1, range=[0.5, last + 0.5], showgrid=False)
    down = {"tickvals": list(range(len(names))), "ticktext": names, "range": [len(names) - 0.5, -0.5]}
    table = subset.path_table(fits)
    alone, finished, exact = (table[name].tolist() for name in table.columns[:3])
    curves = [
        line(list(fits), finished, palette.Y, "finished"),
        markers(list(fits), alone, palette.INK, "SSAL alone", size=6),
        markers(list(fits), exact, palette.ANSWER, "exact solver", symbol="circle-open", size=14),
    ]
    curves = [hover(curve, "K = %{x}: R² = %{y:.4f}") for curve in curves]
    height = max(300, 60 + 21 * len(names))
    return {
        "chosen": Chart(
            {"data": grid, "layout": {"xaxis": across, "yaxis": down}}, "Chosen variables", 7, height
        ),
        "fit": Chart({"data": curves, "layout": {"xaxis": across}}, "Fit, R²", 5, height),
    }


def _verdict(fits: dict[int, Fit]) -> str:
    optimal = sum(fit.proven and not fit.beaten for fit in fits.values())
    beaten = sum(fit.beaten for fit in fits.values())
    words = f"With tuned settings, the subset is **proven best for {optimal} of {len(fits)}** values of K."
    words += f" The exact solver beat it for {beaten}." if beaten else ""
    unfinished = sum(not fit.proven for fit in fits.values())
    return words + (f" The exact solve **did not finish** for {unfinished}." if unfinished else "")


def _with_run(fits: dict[int, Fit], run: Run | None, key: str) -> dict[int, Fit]:
    """The run and its row of the table are one problem, so a proof of either serves both."""
    if run is None or (fit := fits.get(K := run.problem.Y.K)) is None:
        return fits
    if run.proven:
        return fits | {K: replace(fit, exact=replace(run.answer, status=Status.OPTIMAL))}
    if fit.exact and fit.exact.proven:
        proof.adopt(run, key, fit.exact)
        st.rerun()
    return fits


def show_every_k(request: EveryK, run: Run | None, key: str) -> None:
    """It starts only once the run above it, of the job `key`, has finished, so that it does not slow that."""
    if not (jobs.find(NAME, request) or run):
        return
    regression = request.question.regression
    last = min(request.largest, len(regression.names))

    def work(job: jobs.Job[dict[int, Fit]]) -> dict[int, Fit]:
        for done, fits in enumerate(
            subset.subset_path(regression, last, request.seconds, lambda: job.stopping), 1
        ):
            job.report(
                done / (2 * last), "Solving…" if done < last else "Checking with the exact solver…", fits
            )
        return job.partial

    job = jobs.start(NAME, request, work, heavy=True)
    st.header("Every K", anchor=False)

    def draw() -> None:
        if job.error:
            show_error(job.error)
        if job.partial:
            player(Animation(job.id, _charts(_with_run(job.partial, run, key), last)), NAME)
        jobs.progress(job, NAME)

    if jobs.watch(job, draw) and job.partial:
        fits = _with_run(job.partial, run, key)
        table = subset.path_table(fits)
        st.markdown(_verdict(fits))
        st.markdown(
            markdown_table(table.map(lambda v: f"{v:.4f}".replace("nan", "–") if isinstance(v, float) else v))
        )
        with st.container(horizontal=True):
            download_button(Download("Results (CSV)", "ssal-subsets.csv", lambda: to_csv(table)))
            download_button(Download("Every K in Python", "ssal_subsets.py", request.snippet))
    if job.done and job.stopped_by_user:
        st.button(
            "Stopped. Run again",
            NAME + ":again",
            icon=":material/refresh:",
            on_click=jobs.discard,
            args=[NAME],
        )
