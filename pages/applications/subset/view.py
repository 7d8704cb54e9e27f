"""Subset selection: the chosen variables for each K, beside the exact solver's."""

import numpy as np
import pandas as pd
import streamlit as st

from pages.applications.inputs import upload, uses_own
from pages.applications.scenario import Table
from pages.applications.subset import settings
from pages.applications.subset.scenario import Request
from pages.player import Animation, Chart, palette, player
from pages.runs.figures import axis, hover, line, markers
from pages.runs.snippets import use
from pages.shell import jobs, state
from pages.shell.controls import control
from pages.shell.messages import show_error
from pages.shell.share import Download, share_menu
from pages.shell.text import escape_html, escape_markdown, markdown_table, number
from ssal.exports import to_csv
from ssal.studies.examples import subset
from ssal.studies.examples.subset import Fit, Regression

TABLE = "subset.table"


def _target(names: list[str]) -> str:
    parameter = settings.SUBSET_TARGET
    current = next((name for name in state.get(parameter) if name in names), names[-1])
    key = f"target:{hash((current, *names))}"
    chosen = st.selectbox(parameter.label, names, names.index(current), key=key, help=parameter.help)
    if chosen != current:
        state.update({parameter: (chosen,)})
        st.rerun()
    return current


def _sidebar() -> Request:
    meaning = "CSV or Excel: one row for each case, one column for each variable, names on top."
    upload(TABLE, "Your table", meaning, subset.as_data, settings.SUBSET_UPLOADED)
    own = uses_own(settings.SUBSET_UPLOADED, TABLE)
    table = (
        Table.saved(state.tables()[TABLE], TABLE)
        if own
        else Table.of(subset.diabetes(), use(subset.diabetes)())
    )
    target = _target(list(subset.as_data(table.frame).columns))
    options = settings.SUBSET_SIGNED, settings.SUBSET_LARGEST, settings.SUBSET_SECONDS
    return Request(table, target, *map(control, options))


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


def _equation(regression: Regression, fit: Fit) -> str:
    intercept, slopes = regression.coefficients(fit.found.x)
    terms = [f"{'−' if v < 0 else '+'} {number(abs(v), 4)} × {name}" for name, v in slopes.items()]
    return escape_markdown(
        " ".join([f"{regression.target} ≈ {number(intercept, 4).replace('-', '−', intercept < 0)}", *terms])
    )


def _verdict(fits: dict[int, Fit]) -> str:
    optimal = sum(fit.proven and not fit.beaten for fit in fits.values())
    beaten = sum(fit.beaten for fit in fits.values())
    words = f"SSAL's subset is **proven best for {optimal} of {len(fits)}** values of K."
    words += f" The exact solver beat it for {beaten}." if beaten else ""
    unfinished = sum(not fit.proven for fit in fits.values())
    return words + (f" The exact solve **did not finish** for {unfinished}." if unfinished else "")


def show() -> None:
    with st.sidebar:
        request = _sidebar()
    regression = Regression(request.table.frame, request.target, request.signed)
    last = min(request.largest, len(regression.names))

    def work(job: jobs.Job[dict[int, Fit]]) -> dict[int, Fit]:
        for done, fits in enumerate(
            subset.subset_path(regression, last, request.seconds, lambda: job.stopping), 1
        ):
            job.report(
                done / (2 * last), "Solving…" if done < last else "Checking with the exact solver…", fits
            )
        return job.partial

    job = jobs.start("subset", request, work, heavy=True)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.title("Subset selection", anchor=False, width="content")
        verdict, menu = st.container(key="verdict"), st.container(width="content")
    source = (
        "your table" if request.table.is_saved else "the diabetes data of Efron and others, from scikit-learn"
    )
    st.caption(
        f"Which K of {len(regression.names)} variables predict {escape_markdown(regression.target)} best? "
        f"Least squares with an intercept on {regression.rows} rows of {source}. R² is on the same rows."
    )

    def draw() -> None:
        if job.error:
            show_error(job.error)
        if job.partial:
            player(Animation(job.id, _charts(job.partial, last)), "subset")
        jobs.progress(job, "subset")

    downloads = [Download("Python snippet", "ssal_run.py", request.snippet)]
    if jobs.watch(job, draw) and (fits := job.partial):
        verdict.markdown(_verdict(fits))
        table = subset.path_table(fits)
        st.markdown(
            markdown_table(table.map(lambda v: f"{v:.4f}".replace("nan", "–") if isinstance(v, float) else v))
        )
        slider, model = st.columns([1, 3], vertical_alignment="center", gap="medium")
        with slider:
            K = min(control(settings.SUBSET_K), len(fits))
        model.markdown(f"**K = {K}:** {_equation(regression, fits[K])}")
        downloads.insert(0, Download("Results (CSV)", "ssal-subsets.csv", lambda: to_csv(table)))
    if job.done and job.stopped_by_user:
        verdict.button(
            "Stopped. Run again", icon=":material/refresh:", on_click=jobs.discard, args=["subset"]
        )
    if regression.notes:
        st.info(escape_markdown(" ".join(regression.notes)))
    with menu:
        share_menu(downloads)
