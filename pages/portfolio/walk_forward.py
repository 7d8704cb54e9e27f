"""The walk-forward test of the page's goal and limits."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from pages.market.sources import PriceMarket
from pages.player import player
from pages.portfolio import settings as portfolio
from pages.portfolio.fixes import reworded
from pages.portfolio.history_charts import growth_charts
from pages.portfolio.scenario import PortfolioScenario
from pages.portfolio.tracking import benchmark_control
from pages.runs.snippets import let, printing, use
from pages.shell import jobs, state
from pages.shell.controls import control, folded
from pages.shell.messages import show_error
from pages.shell.share import Download, download_button
from pages.shell.text import escape_markdown, markdown_table
from ssal import InputError
from ssal.exports import to_csv
from ssal.studies.walk_forward import SPARSE, WalkForward, walk_forward

NAME = "walk-forward"
MOST_REASONS = 12
_PERCENT = {
    "annual_return": "Growth a year (%)",
    "volatility": "Volatility (%)",
    "max_drawdown": "Worst fall (%)",
    "tracking_error": "Tracking error (%)",
    "turnover": "Turnover a year (%)",
    "costs": "Costs a year (%)",
}


@dataclass(frozen=True)
class Plan:
    """`window` is in years, and `every` in months."""

    scenario: PortfolioScenario
    source: PriceMarket
    window: float
    every: int

    def why_no_index(self) -> str:
        try:
            self.scenario.benchmark.returns(self.source)
        except InputError as reason:
            return str(reason)
        return ""

    def keywords(self) -> dict[str, Any]:
        market = self.source.load()
        options = {
            "window": max(round(self.window * market.periods_per_year), 3),
            "every": max(round(self.every * market.periods_per_year / 12), 1),
            "frequency": self.source.frequency,
            "model": self.source.model,
        }
        limits = self.scenario.history_limits()
        if market.sectors is not None and (self.source.model == "sector" or "sector_limits" in limits):
            options["sectors"] = market.sectors.to_dict()
        return options | limits

    def run(self, on_progress: Callable[[float, pd.Timestamp], object]) -> WalkForward:
        scenario, market, keywords = self.scenario, self.source.load(), self.keywords()
        if (spare := len(market.returns) - 2) < keywords["window"]:
            raise InputError(
                f"A window of {self.window:g} years leaves nothing to test on: the prices span "
                f"{spare / market.periods_per_year:.2g} years. Shorten the window."
            )
        index = (
            None
            if self.why_no_index() and scenario.goal != "track"
            else scenario.benchmark.prices(self.source)
        )
        prices = self.source.prices()[market.mean.index]
        return walk_forward(prices, scenario.stated_goal(), index, on_progress=on_progress, **keywords)

    def snippet(self) -> str:
        prices, assets = self.source.prices_code(), list(self.source.load().mean.index)
        prices = prices if assets == list(self.source.prices().columns) else prices[assets]
        index = None if self.why_no_index() else self.scenario.benchmark.code(self.source)
        test = use(walk_forward)(prices, self.scenario.goal_code(), index, **self.keywords())
        return printing(let("test", test).summary.T)


def _work(plan: Plan, job: jobs.Job) -> WalkForward:
    return plan.run(lambda done, day: job.report(done, f"Refitting on {day:%Y-%m-%d}…"))


def _summary(test: WalkForward) -> pd.DataFrame:
    table = (100 * test.summary.filter(list(_PERCENT))).rename(columns=_PERCENT)
    table.insert(0, "Holdings", test.summary["holdings"])
    return table.rename_axis(f"From {test.growth.index[0]:%Y-%m-%d}")


def _show(test: WalkForward, plan: Plan, view: str) -> None:
    reasons = test.infeasible[SPARSE].loc[lambda reasons: reasons != ""]
    player(growth_charts(test.growth, view, list(reasons.index)), NAME)
    st.markdown(markdown_table(_summary(test)).replace("| nan ", "| – "))
    unused = plan.why_no_index()
    for note in (*test.notes, *[f"The index is not compared. {unused}"] * bool(unused)):
        st.caption(escape_markdown(note))

    def why() -> None:
        lines = [f"- {day:%Y-%m-%d}: {escape_markdown(reworded(text))}" for day, text in reasons.items()]
        st.markdown("\n".join(lines[:MOST_REASONS]))
        if len(lines) > MOST_REASONS:
            st.caption("The file of weights has the rest.")

    if len(reasons):
        title = (
            f"{len(reasons)} of {len(test.infeasible)} windows were infeasible, and kept their holdings (×)"
        )
        folded(title, "infeasible", why)
    weights = pd.concat(
        [100 * test.weights[SPARSE], test.infeasible[SPARSE].rename("Why infeasible")], axis=1
    )
    with st.container(horizontal=True):
        download_button(Download("Growth (CSV)", "ssal-walk-growth.csv", lambda: to_csv(100 * test.growth)))
        download_button(Download("Weights (CSV)", "ssal-walk-weights.csv", lambda: to_csv(weights)))
        download_button(Download("This test in Python", "ssal_walk_forward.py", plan.snippet))


def show_walk_forward(scenario: PortfolioScenario, solved: bool) -> None:
    """It waits until the run above has ended. Limits that conflict today may not have in the past."""
    window, every = map(state.get, (portfolio.WINDOW, portfolio.EVERY))
    if not isinstance(source := scenario.market, PriceMarket):
        state.get(portfolio.WALK)
        jobs.discard(NAME)
        return
    st.header("Out of sample", anchor=False)
    if not control(portfolio.WALK):
        jobs.discard(NAME)
        return
    st.caption(
        "From cash, the goal and limits are fitted to a window of past prices, traded at the costs in the "
        "sidebar, and held until the next fit. No fit sees a later price."
    )
    columns = st.columns(3, gap="medium")
    for column, parameter in zip(columns, (portfolio.WINDOW, portfolio.EVERY), strict=False):
        with column:
            control(parameter)
    if scenario.goal != "track":  # or the sidebar has it
        with columns[2]:
            benchmark_control(source)
    plan = Plan(scenario.without_solver(), source, window, int(every))
    if not (jobs.find(NAME, plan) or solved):
        return
    job = jobs.start(NAME, plan, partial(_work, plan), heavy=True)
    if not jobs.watch(job, lambda: jobs.progress(job, NAME)):
        st.space(560)  # where the test will be, so that a scrolled page stays put
    elif job.error:
        show_error(reworded(job.error))
    elif job.result is None:
        st.button("Stopped. Run again", key=f"again:{NAME}", on_click=jobs.discard, args=[NAME])
    else:
        _show(job.result, plan, job.id)
