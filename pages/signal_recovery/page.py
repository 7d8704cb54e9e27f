"""Rebuild a sparse signal from fewer measurements than it has entries."""

from functools import partial

import streamlit as st

from pages.player import Animation
from pages.runs.live_run import live_page, show_snippet
from pages.runs.run import Run
from pages.shell import jobs, state
from pages.shell.controls import control
from pages.signal_recovery.figures import signal_animation
from pages.signal_recovery.run import headline, show_answer, show_rivals, start_rivals, start_signal
from pages.signal_recovery.settings import COMPARE, PROBLEM
from pages.signal_recovery.sidebar import signal_sidebar

scenario = signal_sidebar()
job = start_signal("signal", scenario)
chosen = state.get(COMPARE)
# The others start once SSAL has finished, so that they do not compete for the processor while being timed.
comparison = start_rivals(scenario, chosen) if chosen and job.result else None
rivals = comparison.result if comparison else None


def animate(run: Run) -> Animation:
    return signal_animation(run, scenario.measurement(), rivals.estimates if rivals else {})


answer = partial(headline, scenario)
if run := live_page(
    "Signal recovery", scenario, job, animate, answer, key="signal", objective="misfit", limits=PROBLEM
):
    show_answer(scenario, run)
    st.header("Other methods", anchor=False)
    control(COMPARE)
    if comparison and jobs.watch(comparison, partial(jobs.progress, comparison, "rivals")):
        if rivals:
            show_rivals(scenario, run, rivals)
        elif comparison.result:
            st.rerun()  # it finished after the charts were drawn
    show_snippet(scenario, run)
