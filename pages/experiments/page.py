"""The paper's tables and figures, run again, each with a verdict."""

from functools import partial

import streamlit as st

from pages.experiments import running
from pages.experiments.settings import NAME, SIZE, TIME_LIMIT
from pages.market.selection import current_market, market_controls
from pages.shell import jobs
from pages.shell.controls import control
from pages.shell.share import share_menu
from ssal.studies.paper import EXPERIMENTS

with st.sidebar:
    experiment = EXPERIMENTS[control(NAME)]
    full = not experiment.one_size and control(SIZE) == "full"
    time_limit = TIME_LIMIT.default
    if experiment.needs_market:
        if full:
            time_limit = control(TIME_LIMIT)
        st.caption(
            "Stocks are drawn from this market, with the paper's limits in place of yours. Its cap on "
            "specific risk needs a factor model. If the market is too small for the paper's sizes, a "
            "simulated one takes its place."
        )
        market_controls()

request = running.Request(experiment, full, current_market() if experiment.needs_market else None, time_limit)
with st.container(horizontal=True, vertical_alignment="center"):
    st.title(experiment.title, anchor=False)
    share_menu()
st.caption(
    f"In the paper: {experiment.description[0].lower()}{experiment.description[1:]} {experiment.glossary}"
)

job = jobs.find(running.NAME, request)
if not job and full:
    st.info("The full size can take from seconds to hours. You can stop it and keep what it has measured.")
if not job and (not full or st.button("Run the full size", type="primary", icon=":material/play_arrow:")):
    running.start_experiment(request)
    st.rerun()
if job:
    jobs.watch(job, partial(running.show_experiment, request, job))
