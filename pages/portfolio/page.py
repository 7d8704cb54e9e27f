"""Choose a few stocks, and watch SSAL do it."""

from functools import partial

import streamlit as st

from pages.market.selection import data_arrived, show_extra_limits, stock_bar
from pages.market.settings import FREQUENCY
from pages.portfolio.boxes import LAST_ANSWER
from pages.portfolio.figures import objective_name
from pages.portfolio.orders import show_orders
from pages.portfolio.run import animate, headline, show_answer, start_portfolio
from pages.portfolio.settings import EXTRA, GOAL_SETTINGS, LIMITS
from pages.portfolio.sidebar import portfolio_sidebar
from pages.portfolio.tracking import AGAINST_K, show_tracking
from pages.portfolio.walk_forward import show_walk_forward
from pages.runs.live_run import live_page, show_snippet
from pages.runs.proof import FIRST_SECONDS
from pages.shell import jobs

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
        objective=objective_name(scenario.goal == "track"),
        limits=(*LIMITS, *EXTRA, *GOAL_SETTINGS, FREQUENCY),
        proof_seconds=FIRST_SECONDS,
        header=header,
    )
    if run:
        show_answer(scenario, run)
        st.session_state[LAST_ANSWER] = run.answer.x
        if scenario.goal == "track":
            show_tracking(scenario, run.answer.x)
        show_orders(scenario.market, run.answer.x)
        show_snippet(scenario, run)
    if scenario.goal != "track":
        jobs.discard(AGAINST_K)
    show_walk_forward(scenario, job.done)
