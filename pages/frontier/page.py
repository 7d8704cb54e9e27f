"""What a limit on holdings costs at every return."""

import streamlit as st

from pages.frontier import backtest, explorer, studies
from pages.frontier import settings as frontier
from pages.market.selection import data_arrived, market_controls, show_extra_limits
from pages.portfolio import settings as portfolio
from pages.portfolio.boxes import limit_boxes
from pages.portfolio.orders import show_orders
from pages.portfolio.scenario import PortfolioScenario
from pages.portfolio.sidebar import current_portfolio
from pages.shell import jobs
from pages.shell.controls import control, controls, typing_switch
from pages.shell.messages import friendly_errors
from pages.shell.share import Download, download_button, share_menu
from pages.shell.text import escape_markdown
from ssal.exports import to_csv
from ssal.studies.backtest import DISCLAIMER


def show(scenario: PortfolioScenario, counts: tuple[int, ...]) -> None:
    traced = explorer.start(scenario, counts)
    job = explorer.start_proof(traced) if (done := traced.done) else traced
    finished = jobs.watch(job, lambda: explorer.show_frontiers(scenario, counts, traced, job))
    if finished and not done:
        st.rerun()  # the tracing ended just now, and its proof is yet to start
    if not done:
        st.space(1200)  # where the studies will be, so that a scrolled page stays put
        return
    if traced.stopped_by_user:
        st.button(
            "Stopped. Run again", icon=":material/refresh:", on_click=jobs.discard, args=[explorer.NAME]
        )
    found = job.partial or traced.partial
    if job.error or not found or not (chosen := explorer.chosen_point(scenario, found)):
        return
    words, button = st.columns([7, 3], gap="medium", vertical_alignment="center")
    words.caption(
        "Dots on a curve mark where its holdings change. Where it breaks, the risk jumps, or a portfolio "
        "with more return is no riskier."
    )
    table = explorer.frontier_export(scenario, found)
    with button:
        download_button(Download("Frontier (CSV)", "ssal-frontier.csv", lambda: to_csv(table)), "stretch")
    for note in scenario.market.load().notes:
        st.info(escape_markdown(note))
    studies.show_along(scenario, found.curves[chosen.K], chosen)
    show_orders(scenario.market, chosen.result.x, disclaimer=False)
    backtest.show_out_of_sample(scenario, chosen.K)


scenario = explorer.market_and_limits(current_portfolio())
with st.sidebar:
    market_controls()
    counts = tuple(sorted(map(int, control(frontier.COUNTS))))
    control(portfolio.A, disabled=bool(scenario.extra.max_short and not scenario.extra.must_hold))
    controls(portfolio.B, frontier.RISK_FREE, frontier.VIEW)
    limit_boxes()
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
