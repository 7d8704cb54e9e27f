"""Choose a few stocks, and watch SSAL do it."""

from functools import partial

import streamlit as st

from ssal.ui import jobs, proof
from ssal.ui.live_run import live_page, show_snippet
from ssal.ui.market import data_arrived, show_extra_limits
from ssal.ui.portfolio_run import animate, annual_units, headline, show_answer, start_portfolio
from ssal.ui.scenarios import portfolio_sidebar
from ssal.ui.stocks.orders import show_orders

scenario, run = portfolio_sidebar(), None
if data_arrived("Portfolio", scenario.market):
    with st.container():  # always there, so that the player keeps its place when a limit is added
        show_extra_limits(scenario.market)
    job = start_portfolio("portfolio", scenario)
    run = live_page("Portfolio", scenario, job, partial(animate, scenario), headline, key="portfolio")
if run:
    show_answer(scenario, run)
    show_orders(scenario.market, run.extras.bounded.x)
    proof.show_proof(run, annual_units(scenario))
    show_snippet(scenario)
else:
    jobs.discard(proof.NAME)
