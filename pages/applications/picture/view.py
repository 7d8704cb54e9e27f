"""A star field recovered live."""

from functools import partial
from typing import cast

import numpy as np
import streamlit as st

from pages.applications.inputs import solver_choice
from pages.applications.picture.scenario import PictureScenario
from pages.applications.picture.settings import PICTURE, PICTURE_SOLVER
from pages.applications.playback import playback
from pages.player import Animation, Chart
from pages.runs.live_run import card, live_page, show_checks, show_snippet
from pages.runs.run import Run, start_run
from pages.runs.story import Drawing, Moment, Story, Wording
from pages.shell import state
from pages.shell.controls import controls
from pages.shell.text import duration, number
from pages.signal_recovery.figures import spikes
from ssal.inputs import Vector
from ssal.studies.examples.picture import star_field

SHADES = 99
NIGHT = [[0, "#05070f"], [0.25, "#3b5a94"], [0.6, "#e8c98a"], [1, "#ffffff"]]


def _shades(pixels: Vector) -> list[list[int]]:
    return np.rint(SHADES * np.clip(pixels, 0, 1)).astype(int).reshape(star_field().shape).tolist()


def _picture(title: str, pixels: Vector) -> Chart:
    trace = {"type": "heatmap", "z": _shades(pixels), "zmin": 0, "zmax": SHADES, "colorscale": NIGHT}
    bare = {"visible": False, "constrain": "domain"}
    layout = {
        "xaxis": bare | {"constraintoward": "left"},
        "yaxis": bare | {"scaleanchor": "x", "autorange": "reversed"},
        "margin": {"l": 0, "r": 0, "t": 4, "b": 0},
    }
    return Chart(
        {"data": [trace | {"showscale": False, "hoverinfo": "skip"}], "layout": layout}, title, 3, 215
    )


def _animate(scenario: PictureScenario, run: Run) -> Animation:
    measurement = scenario.measurement
    truth = measurement.signal

    width = star_field().shape[1]
    story = Story(run, Wording("misfit", lambda pixel: f"pixel ({pixel // width}, {pixel % width})"))
    first = story.moments[0]
    charts = {
        "original": _picture("The original", truth),
        "plain": _picture("Without sparsity: the first x", first.x),
        "x": _picture("x: fits the measurements", first.x),
        "y": _picture("y: at most K pixels", first.y),
    }

    def draw(it: Moment) -> Drawing:
        found, _, false = spikes(truth, it.y)
        readout = {"Lit pixels found": f"{len(found)} of {np.count_nonzero(truth)}", "False": str(len(false))}
        return {"x.data.0.z": _shades(it.x), "y.data.0.z": _shades(it.y)}, readout

    return playback(story, charts, draw, ("Error of y (MSE)", measurement.mse))


def _headline(scenario: PictureScenario, run: Run) -> str:
    found, missed, false = spikes(star_field().ravel(), run.answer.x)
    return (
        f"The answer: {len(found)} of {len(found) + len(missed)} lit pixels and {len(false)} false, from "
        f"{scenario.p} measurements of {star_field().size} pixels. Solved in {duration(run.answer.seconds)}."
    )


def show() -> None:
    with st.sidebar:
        controls(*PICTURE)
        scenario = PictureScenario(solver=solver_choice(PICTURE_SOLVER), **state.read(PICTURE))
    job = start_run("picture", scenario)
    scenario = cast(PictureScenario, job.inputs)  # equal, and it has already built the matrix
    animate, headline = partial(_animate, scenario), partial(_headline, scenario)
    if run := live_page("A picture", scenario, job, animate, headline, key="picture", objective="misfit"):
        mse = scenario.measurement.mse
        with st.container(horizontal=True):
            card(
                "MSE of the answer",
                number(mse(run.answer.x)),
                "white is 1",
                "The mean squared error per pixel.",
            )
            card(
                "Guessing black",
                number(mse(np.zeros(run.problem.n))),
                "the error to beat",
                "The picture's power.",
            )
            show_checks(run)
        st.caption(
            "Each measurement is a weighted sum of the pixels, read row by row. The picture is a crop of "
            "NASA's Hubble eXtreme Deep Field (public domain), with the faint background set to black."
        )
        show_snippet(scenario, run)
