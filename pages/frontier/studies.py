"""What follows the frontier: its weights, and risk against K."""

from typing import Any

import streamlit as st

from pages.frontier import charts
from pages.frontier.explorer import choose
from pages.frontier.frontier_set import Chosen, Curve
from pages.player import Chart, live_chart
from pages.portfolio.run import annual_units
from pages.portfolio.scenario import PortfolioScenario
from pages.shell import jobs
from pages.shell.messages import show_error
from ssal.studies.frontier import risk_against_k
from ssal.studies.history import without_count

RISK_JOB = "risk-against-k"
_COUNTS = (*range(1, 13), 15, 20)


def latest_result(job: jobs.Job, name: str) -> Any:
    """The job's result, or the last one while it runs: an empty gap would make the page jump."""
    if job.done:
        st.session_state[f"{name}:shown"] = job.result
    return st.session_state.get(f"{name}:shown")


def show_along(scenario: PortfolioScenario, curve: Curve, chosen: Chosen) -> None:
    annual, (K, target, _) = annual_units(scenario), chosen
    # A hair lower, as the end of an arc leaves its holdings no room at all.
    problem = curve.frontier.problem.replace(min_return=target - curve.frontier.family.resolution)

    def work(job: jobs.Job) -> Chart | None:
        counts = {min(count, problem.n) for count in (*_COUNTS, K)}
        table = risk_against_k(
            problem, counts, lambda count: job.report(count / max(counts), f"K = {count}…")
        )
        if table["variance"].isna().all():
            return None
        free = without_count(problem)
        return charts.count_chart(table, annual, annual.growth(target), free.objective(free.relaxation()))

    def draw() -> None:
        if job.error:
            show_error(job.error)
        elif chart := latest_result(job, RISK_JOB):
            live_chart(chart, RISK_JOB, job.id)
        jobs.progress(job, RISK_JOB)

    st.header("Along the frontier", anchor=False)
    left, right = st.columns([3, 2], gap="medium")
    with left:
        chart = charts.weights_chart(K, curve, annual, annual.growth(target))
        choose(live_chart(chart, "frontier-weights", str(hash((scenario, K)))))
    with right:
        job = jobs.start(RISK_JOB, (scenario, K, target), work)
        jobs.watch(job, draw)
