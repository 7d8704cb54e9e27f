"""Choose a few stocks, and watch SSAL do it."""

from functools import partial

import streamlit as st

from pages.market.selection import data_arrived, show_extra_limits
from pages.portfolio import proof
from pages.portfolio.orders import show_orders
from pages.portfolio.run import animate, annual_units, headline, show_answer, start_portfolio
from pages.portfolio.sidebar import portfolio_sidebar
from pages.runs.live_run import live_page, show_snippet
from pages.shell import jobs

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
