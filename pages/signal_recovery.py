"""Rebuild a sparse signal from fewer measurements than it has entries."""

from functools import partial

import streamlit as st

from ssal.ui import jobs, state
from ssal.ui.controls import control
from ssal.ui.figures.signal import signal_animation
from ssal.ui.live_run import Run, live_page, show_snippet
from ssal.ui.parameters.signal import COMPARE
from ssal.ui.player import Animation
from ssal.ui.scenarios import signal_sidebar
from ssal.ui.signal_run import headline, show_answer, show_rivals, start_rivals, start_signal

scenario = signal_sidebar()
job = start_signal("signal", scenario)
chosen = state.get(COMPARE)
# The others start once SSAL has finished, so that they do not compete for the processor while being timed.
comparison = start_rivals(scenario, chosen) if chosen and job.result else None
rivals = comparison.result if comparison else None


def animate(run: Run) -> Animation:
    return signal_animation(run, scenario.measurement(), rivals.estimates if rivals else {})


if run := live_page("Signal recovery", scenario, job, animate, partial(headline, scenario), key="signal"):
    show_answer(scenario, run)
    st.header("Other methods", anchor=False)
    control(COMPARE)
    if comparison and jobs.watch(comparison, partial(jobs.progress, comparison, "rivals")):
        if rivals:
            show_rivals(scenario, run, rivals)
        elif comparison.result:
            st.rerun()  # it finished after the charts were drawn
    show_snippet(scenario)
