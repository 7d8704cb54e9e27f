"""What follows the frontier: its weights, risk against K, and the test out of sample."""

from dataclasses import replace
from typing import Any

import streamlit as st

from pages.frontier import charts
from pages.frontier import settings as frontier
from pages.frontier.explorer import choose
from pages.frontier.frontier_set import Curve, out_of_sample
from pages.market.sources import PriceMarket
from pages.player import Chart, live_chart, player
from pages.portfolio.run import annual_units
from pages.portfolio.scenario import PortfolioScenario
from pages.shell import jobs
from pages.shell.controls import control
from pages.shell.messages import show_error
from pages.shell.share import Download, download_button
from pages.shell.text import escape_markdown, markdown_table
from ssal import Portfolio
from ssal.exports import to_csv
from ssal.studies.backtest import Backtest
from ssal.studies.frontier import FrontierPoint, risk_against_k

RISK_JOB, BACKTEST_JOB = "risk-against-k", "backtest"
_COUNTS = (*range(1, 13), 15, 20)
_SUMMARY = {
    "total_return": "Growth (%)",
    "annual_return": "Growth a year (%)",
    "volatility": "Volatility (%)",
    "fitted_volatility": "Predicted volatility (%)",
    "max_drawdown": "Worst fall (%)",
}


def _result(job: jobs.Job, name: str) -> Any:
    """The job's result, or the last one while it runs: an empty gap would make the page jump."""
    if job.done:
        st.session_state[f"{name}:shown"] = job.result
    return st.session_state.get(f"{name}:shown")


def show_along(scenario: PortfolioScenario, K: int, curve: Curve, point: FrontierPoint) -> None:
    annual, problem = annual_units(scenario), point.problem.replace(min_return=point.target)

    def work(job: jobs.Job) -> Chart | None:
        counts = {min(count, problem.n) for count in (*_COUNTS, K)}
        table = risk_against_k(
            problem, counts, lambda count: job.report(count / max(counts), f"K = {count}…")
        )
        free = Portfolio(problem.mean, scenario.market.load().risk, problem.n, min_return=point.target)
        if table["variance"].isna().all():
            return None
        return charts.count_chart(
            table, annual, annual.growth(point.target), free.objective(free.relaxation())
        )

    def draw() -> None:
        if job.error:
            show_error(job.error)
        elif chart := _result(job, RISK_JOB):
            live_chart(chart, RISK_JOB, job.id)
        jobs.progress(job, RISK_JOB)

    st.header("Along the frontier", anchor=False)
    left, right = st.columns([3, 2], gap="medium")
    with left:
        chart = charts.weights_chart(K, curve, annual, annual.growth(point.expected_return))
        choose(live_chart(chart, "frontier-weights", str(hash((scenario, K)))))
    with right:
        job = jobs.start(RISK_JOB, (scenario, K, point.target), work)
        jobs.watch(job, draw)


def _show_backtest(test: Backtest, view: str) -> None:
    player(charts.backtest_charts(test, view), BACKTEST_JOB)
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
        "date, bought, and held to the end, beside the unconstrained portfolio for the same target."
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
        elif test := _result(job, BACKTEST_JOB):
            _show_backtest(test, job.id)
        if not job.done:
            st.caption("Fitting…")

    jobs.watch(job, draw)
