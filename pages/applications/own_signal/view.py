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
from pages.runs.live_run import Run, card, live_page, show_checks, show_snippet, start_run
from pages.shell import state
from pages.shell.controls import control, controls
from pages.shell.share import Download, download_button
from pages.shell.text import duration, number
from ssal.exports import to_csv
from ssal.inputs import Vector
from ssal.method import Iterate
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
    if control(settings.OWN_VALUES) == "bounded":
        controls(*settings.OWN_BOUNDS)
    if names == ["signal"]:
        controls(*settings.OWN_MEASURING)
    values = state.read([settings.OWN_K, settings.OWN_VALUES, *settings.OWN_BOUNDS, *settings.OWN_MEASURING])
    return OwnScenario(tables, solver=solver_choice(settings.OWN_SOLVER), **values), names


def _relative(error: Vector, whole: Vector) -> float:
    return float(np.linalg.norm(error) / (np.linalg.norm(whole) or 1))


def _misfit(run: Run, x: Any) -> float:
    return _relative(run.problem.A @ np.asarray(x) - run.problem.observations, run.problem.observations)


def _animate(scenario: OwnScenario, run: Run) -> Animation:
    truth, n = scenario.truth, run.problem.n

    def charts(kept: list[Iterate]) -> dict[str, Chart]:
        data = [hover(markers([], [], palette.Y, "y"), "entry %{x}: %{y:.4g}")]
        known = [it.y for it in kept]
        if truth is not None:
            known.append(truth)
            on = np.flatnonzero(truth).tolist()
            xs, ys = [x for i in on for x in (i, i, None)], [y for i in on for y in (0, truth[i], None)]
            data.append(hover(line(xs, ys, palette.REFERENCE, "original", width=1.5), "original: %{y:.4g}"))
        if run.result:
            on, answer = run.result.support.tolist(), np.asarray(run.result.x)
            known.append(answer)
            rings = markers(on, compact(answer[on]), palette.ANSWER, "answer", symbol="circle-open", size=13)
            data.append(hover(rings, "answer, entry %{x}: %{y:.4g}"))
        heights = linear_range([0, np.min(known), np.max(known)])
        layout = {
            "xaxis": axis("Entry, counted from 0", showgrid=False, range=linear_range([0, n - 1])),
            "yaxis": {"range": heights, "zeroline": True, "zerolinecolor": palette.BAND},
        }
        return {"signal": Chart({"data": data, "layout": layout}, "The signal", height=230)}

    def moment(it: Iterate) -> tuple[dict[str, Any], dict[str, str]]:
        on = np.flatnonzero(it.y)
        # Never empty, which would leave the old points on screen.
        patches = {"signal.data.0.x": [*on.tolist(), None], "signal.data.0.y": [*compact(it.y[on]), None]}
        return patches, {"Non-zeros of y": str(len(on))}

    return playback(run, charts, moment, ("Misfit of y, relative", lambda it: _misfit(run, it.y)))


def _headline(scenario: OwnScenario, run: Run) -> str:
    assert run.result
    source = "Your data" if scenario.tables[0].is_saved else "An example"
    return (
        f"{source}: **{len(run.result.support)} non-zeros** among {run.problem.n} entries, from "
        f"{len(run.problem.observations)} observations, in {duration(run.result.seconds)}."
    )


def _answer(scenario: OwnScenario, run: Run) -> None:
    assert run.result
    x, truth = run.result.x, scenario.truth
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
    job = start_run("own", scenario, lambda *_: None)
    animate, headline = partial(_animate, scenario), partial(_headline, scenario)
    if run := live_page("Your own signal", scenario, job, animate, headline, key="own"):
        _answer(scenario, run)
        show_snippet(scenario)
    with st.container(horizontal=True):
        for name in names:
            make = partial(to_csv, own_signal.example(name))
            download_button(Download(f"Example {name} (CSV)", f"example-{name}.csv", make))
