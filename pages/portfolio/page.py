"""Choose a few stocks, and watch SSAL do it."""

from functools import partial

import streamlit as st

from pages.market.selection import data_arrived, show_extra_limits, stock_bar
from pages.portfolio.orders import show_orders
from pages.portfolio.run import animate, headline, show_answer, start_portfolio
from pages.portfolio.settings import EXTRA, LIMITS
from pages.portfolio.sidebar import portfolio_sidebar
from pages.runs.live_run import live_page, show_snippet
from pages.runs.proof import FIRST_SECONDS

scenario = portfolio_sidebar(with_market=False)
if data_arrived("Portfolio", scenario.market):
    job, header = start_portfolio("portfolio", scenario), st.container()
    with st.container():  # always there, so that the player keeps its place when a limit is added
        stock_bar(scenario.market)
        show_extra_limits(scenario.market)
    run = live_page(
        "Portfolio",
        scenario,
        job,
        partial(animate, scenario),
        partial(headline, scenario),
        key="portfolio",
        objective="variance",
        limits=(*LIMITS, *EXTRA),
        proof_seconds=FIRST_SECONDS,
        header=header,
    )
    if run:
        show_answer(scenario, run)
        show_orders(scenario.market, run.answer.x)
        show_snippet(scenario, run)
