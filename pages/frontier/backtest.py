"""The test out of sample: fit a frontier on the prices up to a date, buy, and hold."""

from dataclasses import replace
from datetime import date

import streamlit as st

from pages.frontier import settings as frontier
from pages.frontier.frontier_set import without_target
from pages.frontier.studies import latest_result
from pages.market.sources import PriceMarket
from pages.player import player
from pages.portfolio.account import Account
from pages.portfolio.history_charts import growth_charts
from pages.portfolio.scenario import PortfolioScenario
from pages.shell import jobs
from pages.shell.controls import control
from pages.shell.messages import show_error
from pages.shell.share import Download, download_button
from pages.shell.text import escape_markdown, markdown_table
from ssal import InputError, Portfolio
from ssal.exports import to_csv
from ssal.market.estimates import Market
from ssal.studies.backtest import Backtest, backtest
from ssal.studies.frontier import target_at

BACKTEST_JOB = "backtest"
_SUMMARY = {
    "total_return": "Growth (%)",
    "annual_return": "Growth a year (%)",
    "volatility": "Volatility (%)",
    "fitted_volatility": "Predicted volatility (%)",
    "max_drawdown": "Worst fall (%)",
}


def out_of_sample(scenario: PortfolioScenario, fit_until: date | None, place: float) -> Backtest:
    """Fit on the prices up to a date (by default, two thirds of them) and hold.

    The target is `place` (0 to 1) of the way up the frontier of those prices. A target read off the full
    history would look ahead, and so would today's holdings: it buys from cash, at no cost.
    """
    source = scenario.market
    if not isinstance(source, PriceMarket):
        raise InputError("This market has no price history to test on.")
    prices = source.prices()
    scenario = replace(scenario, account=Account(), extra=replace(scenario.extra, trading_cost=None))

    def make_problem(past: Market) -> Portfolio:
        if absent := set(scenario.extra.within(source.load()).must_hold) - set(past.mean.index):
            raise InputError(f"The must-hold {min(absent)} has too few prices by then. Choose a later date.")
        problem = without_target(scenario, past, scenario.K)
        return problem.replace(min_return=target_at(problem, place))

    until = fit_until or prices.index[2 * len(prices) // 3].date()
    return backtest(
        prices,
        until,
        make_problem,
        frequency=source.frequency,
        model=source.model,
        sectors=source.all_sectors(),
    )


def _show_backtest(test: Backtest, view: str) -> None:
    player(growth_charts(test.growth, view), BACKTEST_JOB)
    table = (100 * test.summary[list(_SUMMARY)]).rename(columns=_SUMMARY)
    table.insert(0, "Holdings", test.summary["holdings"])
    st.markdown(markdown_table(table.rename_axis(f"Bought on {test.growth.index[0]:%Y-%m-%d}")))
    for note in test.notes:
        st.caption(escape_markdown(note))
    growth = 100 * test.growth
    download_button(Download("Growth (CSV)", "ssal-out-of-sample.csv", lambda: to_csv(growth)))


def show_out_of_sample(scenario: PortfolioScenario, K: int) -> None:
    st.header("Out of sample", anchor=False)
    if not isinstance(scenario.market, PriceMarket):
        st.caption("This market has no price history to test on.")
        return
    words, day, slider = st.columns([5, 2, 3], gap="medium")
    words.markdown(
        f"A frontier describes the past. Here at most **{K} assets** are chosen from the prices up to a "
        "date, bought at no cost, and held to the end, beside the unconstrained portfolio for the same "
        "target. The Portfolio page has a test that refits and rebalances."
    )
    with day:
        until = control(frontier.FIT_UNTIL)
    with slider:
        place = control(frontier.PLACE)
    inputs = replace(scenario, K=K), until, place / 100
    job = jobs.start(BACKTEST_JOB, inputs, lambda job: out_of_sample(*inputs))

    def draw() -> None:
        if job.error:
            show_error(job.error)
        elif test := latest_result(job, BACKTEST_JOB):
            _show_backtest(test, job.id)
        if not job.done:
            st.caption("Fitting…")

    jobs.watch(job, draw)
