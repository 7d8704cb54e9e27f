"""What a limit on holdings costs at every return."""

import streamlit as st

from ssal.exports import to_csv
from ssal.studies.backtest import DISCLAIMER
from ssal.studies.scenario import PortfolioScenario
from ssal.ui import jobs, state
from ssal.ui.controls import control, controls, typing_switch
from ssal.ui.frontier import explorer, studies
from ssal.ui.market import data_arrived, market_controls, show_extra_limits
from ssal.ui.messages import friendly_errors
from ssal.ui.parameters import frontier, portfolio
from ssal.ui.scenarios import current_portfolio
from ssal.ui.share import Download, download_button, share_menu
from ssal.ui.stocks.orders import show_orders
from ssal.ui.text import escape_markdown


def show(scenario: PortfolioScenario, counts: tuple[int, ...]) -> None:
    job = explorer.start(scenario, counts, state.get(frontier.POINTS))
    finished = jobs.watch(job, lambda: explorer.show_frontiers(scenario, counts, job))
    if not finished:
        st.space(1200)  # where the studies will be, so that a scrolled page stays put
        return
    if job.stopped_by_user:
        st.button(
            "Stopped. Run again", icon=":material/refresh:", on_click=jobs.discard, args=[explorer.NAME]
        )
    if job.error or not (found := job.partial) or not (chosen := explorer.chosen_point(scenario, found)):
        return
    words, button = st.columns([7, 3], gap="medium", vertical_alignment="center")
    words.caption(
        "A break in a curve is a range of returns where no efficient portfolio was found. The shaded band "
        "reaches from a proven lower bound to the curve; where none shows, the curve is as good as proven."
    )
    table = explorer.frontier_export(scenario, found)
    with button:
        download_button(Download("Frontier (CSV)", "ssal-frontier.csv", lambda: to_csv(table)), "stretch")
    for note in scenario.market.load().notes:
        st.info(escape_markdown(note))
    K, point = chosen
    studies.show_along(scenario, K, found.curves[K], point)
    show_orders(scenario.market, point.result.x, disclaimer=False)
    studies.show_out_of_sample(scenario, K)


scenario = explorer.market_and_limits(current_portfolio())
with st.sidebar:
    market_controls()
    counts = tuple(sorted(map(int, control(frontier.COUNTS))))
    controls(portfolio.A, portfolio.B, frontier.POINTS, frontier.RISK_FREE, frontier.VIEW)
    typing_switch()

if data_arrived("Frontier", scenario.market):
    with st.container(horizontal=True, vertical_alignment="center"):
        st.title("Frontier", anchor=False, width="content")
        st.caption(DISCLAIMER, width="stretch")
        menu = st.container(width="content")
    with st.container():
        show_extra_limits(scenario.market)
        if not counts:
            st.info("Choose at least one K in the sidebar.")
        elif len(counts) > frontier.MOST_CURVES:
            st.info(f"Only the smallest {frontier.MOST_CURVES} values of K are drawn.")
    with friendly_errors():
        show(scenario, counts[: frontier.MOST_CURVES])
    with menu:
        share_menu()
