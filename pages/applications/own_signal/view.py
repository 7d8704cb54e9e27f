"""Recovery of a visitor's own signal, or from their own A and observations."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from pages.applications.inputs import solver_choice, upload, uses_own
from pages.applications.own_signal import settings
from pages.applications.own_signal.scenario import OwnScenario, example_table
from pages.applications.playback import playback
from pages.applications.scenario import Table
from pages.player import Animation, Chart, compact, palette
from pages.runs.figures import axis, hover, line, linear_range, markers
from pages.runs.live_run import card, live_page, show_checks, show_snippet
from pages.runs.proof import FIRST_SECONDS
from pages.runs.run import Run, start_run
from pages.runs.story import Drawing, Moment, Story, Wording
from pages.shell import state
from pages.shell.controls import control, controls, folded
from pages.shell.share import Download, download_button
from pages.shell.text import duration, number
from ssal.exports import to_csv
from ssal.inputs import Vector
from ssal.studies.examples import own_signal

# By name: the uploader's label and help, and the check of a file.
_FILES = {
    "signal": ("Signal", "CSV or Excel: one column of numbers, most of them zero.", own_signal.as_signal),
    "matrix": (
        "Matrix A",
        "One row for each observation, one column for each unknown.",
        own_signal.as_matrix,
    ),
    "observations": ("Observations", "One column of numbers.", own_signal.as_observations),
}


def _sidebar() -> tuple[OwnScenario, list[str]]:
    names = ["signal"] if control(settings.OWN_KIND) == "signal" else ["matrix", "observations"]
    for name in names:
        upload(f"own.{name}", *_FILES[name], settings.OWN_UPLOADED)
    if uses_own(settings.OWN_UPLOADED, *(f"own.{name}" for name in names)):
        tables = tuple(Table.saved(state.tables()[f"own.{name}"], f"own.{name}") for name in names)
    else:
        tables = tuple(map(example_table, names))
    control(settings.OWN_K)
    beside_k = st.container()
    if control(settings.OWN_VALUES) == "bounded":
        controls(*settings.OWN_BOUNDS)
    if names == ["signal"]:
        folded("Measuring", "measuring", lambda: controls(*settings.OWN_MEASURING))
    values = state.read([settings.OWN_K, settings.OWN_VALUES, *settings.OWN_BOUNDS, *settings.OWN_MEASURING])
    scenario = OwnScenario(tables, solver=solver_choice(settings.OWN_SOLVER), **values)
    with beside_k:
        _offer_true_count(scenario)
    return scenario, names


def _relative(error: Vector, whole: Vector) -> float:
    return float(np.linalg.norm(error) / (np.linalg.norm(whole) or 1))


def _misfit(run: Run, x: Any) -> float:
    return _relative(run.problem.A @ np.asarray(x) - run.problem.observations, run.problem.observations)


def _animate(scenario: OwnScenario, run: Run) -> Animation:
    truth, n, labels = scenario.truth, run.problem.n, run.problem.labels
    story = Story(run, Wording("misfit", lambda i: f"entry {i}" if labels is None else str(labels[i])))
    data = [
        hover(markers([], [], palette.Y, "y"), "entry %{x}: %{y:.4g}"),
        hover(markers([], [], palette.ANSWER, "answer", size=10), "answer, entry %{x}: %{y:.4g}"),
    ]
    known = [moment.y for moment in story.moments]
    if truth is not None:
        known.append(truth)
        on = np.flatnonzero(truth).tolist()
        xs, ys = [x for i in on for x in (i, i, None)], [y for i in on for y in (0, truth[i], None)]
        data.append(hover(line(xs, ys, palette.REFERENCE, "original", width=1.5), "original: %{y:.4g}"))
    heights = linear_range([0, np.min(known), np.max(known)])
    layout = {
        "xaxis": axis("Entry, counted from 0", showgrid=False, range=linear_range([0, n - 1])),
        "yaxis": {"range": heights, "zeroline": True, "zerolinecolor": palette.BAND},
    }
    charts = {"signal": Chart({"data": data, "layout": layout}, "The signal", height=215)}

    def draw(moment: Moment) -> Drawing:
        on, trace = np.flatnonzero(moment.y), f"signal.data.{int(moment.feasible)}"
        patches = {f"{trace}.x": on.tolist(), f"{trace}.y": compact(moment.y[on])}
        return patches, {"Non-zeros of y": str(len(on))}

    return playback(story, charts, draw, ("Misfit of y, relative", partial(_misfit, run)))


def _headline(scenario: OwnScenario, run: Run) -> str:
    source, truth = "Your data" if scenario.tables[0].is_saved else "An example", scenario.truth
    given = f"{len(run.problem.observations)} observations"
    if truth is not None:
        given = f"{np.count_nonzero(truth)} non-zeros"
    return (
        f"{source}: {given}, {run.problem.n} entries. The answer uses {len(run.answer.support)} "
        f"(K = {scenario.K}). Solved in {duration(run.answer.seconds)}."
    )


def _offer_true_count(scenario: OwnScenario) -> None:
    count = 0 if scenario.truth is None else int(np.count_nonzero(scenario.truth))
    if count != scenario.K and 0 < count <= settings.OWN_K.high:
        label = f"Set K to the signal's {count} non-zeros"
        st.button(label, on_click=state.update, args=[{settings.OWN_K: count}], width="stretch")


def _answer(scenario: OwnScenario, run: Run) -> None:
    x, truth = run.answer.x, scenario.truth
    table = pd.DataFrame({"recovered": x}).rename_axis("entry")
    with st.container(horizontal=True):
        meaning = "‖Ax − observations‖ over ‖observations‖. A close fit does not prove that x is the signal."
        card("Misfit", f"{number(100 * _misfit(run, x))}%", "of the observations", meaning)
        if truth is not None:
            table.insert(0, "original", truth)
            remark = f"the signal has {np.count_nonzero(truth)} non-zeros"
            meaning = "‖x − signal‖ over ‖signal‖. If it is large, match K to the signal or measure more."
            card("Error", f"{number(100 * _relative(x - truth, truth))}%", remark, meaning)
        show_checks(run)
    download_button(Download("Answer (CSV)", "ssal-signal.csv", lambda: to_csv(table)))


def show() -> None:
    with st.sidebar:
        scenario, names = _sidebar()
    job = start_run("own", scenario)
    # With fewer observations than unknowns every bound is zero, and a proof would have to try all supports.
    provable = len(scenario.tables) == 2 and len(scenario.tables[0].frame) > scenario.tables[0].frame.shape[1]
    run = live_page(
        "Your own signal",
        scenario,
        job,
        partial(_animate, scenario),
        partial(_headline, scenario),
        key="own",
        objective="misfit",
        limits=settings.OWN_BOUNDS,
        proof_seconds=FIRST_SECONDS if provable else None,
    )
    if run:
        _answer(scenario, run)
        show_snippet(scenario, run)
    with st.container(horizontal=True):
        for name in names:
            make = partial(to_csv, own_signal.example(name))
            download_button(Download(f"Example {name} (CSV)", f"example-{name}.csv", make))
