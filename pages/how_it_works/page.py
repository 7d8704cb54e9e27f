"""The method in two dimensions, the y-step in slow motion, and what the stationarity check means."""

from dataclasses import replace

import numpy as np
import streamlit as st

import ssal
from pages.how_it_works import settings
from pages.how_it_works.algorithm import pair
from pages.how_it_works.basins import basins
from pages.how_it_works.plane import plane_animation
from pages.how_it_works.stationary import balance_table, finding, stationary_charts
from pages.how_it_works.walk import EXAMPLES, Ending, Walk
from pages.how_it_works.y_step import y_step_animation
from pages.player import offline_html, player
from pages.shell import navigation, state
from pages.shell.controls import control, controls
from pages.shell.parameters import Number, Parameter
from pages.shell.share import Download, share_menu
from pages.shell.text import markdown_table
from ssal.exports import to_csv
from ssal.sparse_set import SparseSet


def values(walk: Walk) -> dict[Parameter, float]:
    return {parameter: getattr(walk, parameter.field) for parameter in settings.PLANE}


def move(clicked: dict[Number, float]) -> None:
    state.update({p: float(np.clip(round(value, 2), p.low, p.high)) for p, value in clicked.items()})
    st.rerun()


def verdict(walk: Walk) -> str:
    result = walk.result
    if result.status is not ssal.Status.CONVERGED:
        return (
            f":orange-badge[{result.status.capitalize()}] x and y still disagree at k = {result.iterations}."
        )
    ending = f":blue-badge[Converged] At k = {result.iterations}, y = {pair(result.last.y)}"
    if walk.ending is Ending.OPTIMUM:
        return f"{ending}: **on the optimum's piece of Y**."
    return f"{ending}: **the wrong piece of Y**. The optimum is {pair(walk.optimum)}."


walk = Walk(**state.read(settings.PLANE))
with st.sidebar:
    st.markdown("**Try a run that…**")
    for name, example in EXAMPLES.items():
        st.button(
            name,
            type="primary" if example == walk else "secondary",
            width="stretch",
            on_click=state.update,
            args=[values(example)],
        )
    controls(settings.RHO, settings.OMEGA, settings.K, settings.A)
    with st.expander("Start"):
        controls(settings.START1, settings.START2)

with st.container(horizontal=True, vertical_alignment="center"):
    st.title("How it works", anchor=False, width="content")
    st.container(key="verdict").markdown(verdict(walk))
    menu = st.container(width="content")
st.markdown(
    "We want the lowest point of a bowl f that lies both in the convex set :blue[**X**] and in "
    ":orange[**Y**], the points with at most K non-zeros, each between a and b. Either set alone is easy. "
    "So SSAL keeps one point in each, :blue[**x**] and :orange[**y**], and moves them in turn until they "
    "meet. **Step** and **Back** go one line at a time."
)
# The shading takes up to 250 runs. After a new ρ or ω the path goes out first, and the shading follows.
shaded = st.session_state.get("shaded-walk", walk)
outdated = (shaded.K, shaded.a) == (walk.K, walk.a) and (shaded.rho, shaded.omega) != (walk.rho, walk.omega)
animation = plane_animation(walk, shaded if outdated else None)
# The path that followed the pointer stays after the drop. Any other change plays from the start.
dropped = st.session_state.get("dropped-start") == walk
if not dropped:
    st.session_state.pop("dropped-start", None)
if click := player(replace(animation, open_at_end=dropped), "plane"):
    st.session_state["dropped-start"] = replace(walk, start1=click.x, start2=click.y)
    move({settings.START1: click.x, settings.START2: click.y})

st.header("Inside the y-step", anchor=False)
st.markdown(
    "With many variables, Y has far too many pieces to try them all. But the squared distance to w is a sum "
    "over the entries, so each can be scored alone, and the best K give the exact nearest point."
)
limits = []
for column, parameter in zip(st.columns(3), (settings.STEP_K, settings.STEP_A, settings.STEP_B), strict=True):
    with column:
        limits.append(control(parameter))
w = np.array([state.get(parameter) for parameter in settings.STEP_W])
if click := player(y_step_animation(SparseSet.checked(len(w), *limits), w), "y-step"):
    move({settings.STEP_W[int(np.clip(round(click.x), 1, len(w))) - 1]: click.y})

st.header("Stationary is not optimal", anchor=False)
st.markdown(
    "If the iterates settle, the paper's theorem says (under mild conditions) that they settle at a "
    "**stationary** point: one where the constraints cancel the slope of f. An edge of X can push back, so "
    "can the bounds a and b (η and ν), and a variable at zero can be held there by any force κ. That last "
    "freedom is the catch: the check never asks whether *other* variables should be the non-zero ones."
)
st.markdown(finding(walk))
if click := player(stationary_charts(walk), "stationary"):
    move({settings.START1: click.x, settings.START2: click.y})
st.markdown(markdown_table(balance_table(walk)))
st.caption(
    "A point is stationary when the four terms sum to zero. A run is checked at the best point on its last "
    "piece of Y. On the other pages a finishing step then tries neighbouring pieces."
)
navigation.link("lessons", "Next: six short lessons")

with menu:
    share_menu(
        [
            Download("Trace (CSV)", "ssal-trace.csv", lambda: to_csv(walk.trace().table())),
            Download(
                "Animation (HTML)", "ssal-animation.html", lambda: offline_html(animation, "How it works")
            ),
            Download("Python snippet", "ssal_run.py", walk.snippet),
        ]
    )

basins(walk)
st.session_state["shaded-walk"] = walk
if outdated:
    st.rerun()
