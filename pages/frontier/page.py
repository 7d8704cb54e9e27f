"""What a limit on holdings costs at every return."""

import streamlit as st

from pages.frontier import explorer, studies
from pages.frontier import settings as frontier
from pages.market.selection import data_arrived, market_controls, show_extra_limits
from pages.portfolio import settings as portfolio
from pages.portfolio.orders import show_orders
from pages.portfolio.scenario import PortfolioScenario
from pages.portfolio.sidebar import current_portfolio
from pages.shell import jobs, state
from pages.shell.controls import control, controls, typing_switch
from pages.shell.messages import friendly_errors
from pages.shell.share import Download, download_button, share_menu
from pages.shell.text import escape_markdown
from ssal.exports import to_csv
from ssal.studies.backtest import DISCLAIMER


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
