"""A live portfolio run, and its answer."""

import math
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
import streamlit as st

import ssal
from pages.market.companies import company_names
from pages.player import Animation
from pages.portfolio.figures import Annual, asset_names, portfolio_animation
from pages.portfolio.scenario import PortfolioScenario
from pages.runs.headline import alone_gap
from pages.runs.live_run import card, show_checks
from pages.runs.proof import within
from pages.runs.run import Run, start_run
from pages.shell import jobs
from pages.shell.share import Download, download_button
from pages.shell.text import duration, escape_markdown, markdown_table, percent
from ssal.exports import to_csv
from ssal.market.estimates import Market
from ssal.result import Result
from ssal.studies.frontier import unconstrained_frontier

# Weak, so that a visitor's own market is not kept here after they leave.
_FRONTIERS: WeakKeyDictionary[Market, pd.DataFrame] = WeakKeyDictionary()


def _frontier(market: Market) -> pd.DataFrame:
    if market not in _FRONTIERS:
        _FRONTIERS[market] = unconstrained_frontier(market.mean, market.risk, 30)
    return _FRONTIERS[market]


def start_portfolio(name: str, scenario: PortfolioScenario) -> jobs.Job[Run]:
    return start_run(name, scenario, lambda *_: _frontier(scenario.market.load()))


def annual_units(scenario: PortfolioScenario) -> Annual:
    return Annual(scenario.market.load().periods_per_year)


def animate(scenario: PortfolioScenario, run: Run) -> Animation:
    return portfolio_animation(run, annual_units(scenario), run.extras)


def guarantee(result: Result) -> str:
    if not math.isfinite(result.gap):
        return "an unknown distance from the best possible"
    return f"{within(result)} of the best possible"


def headline(scenario: PortfolioScenario, run: Run) -> str:
    answer, count = run.answer, len(run.answer.support)
    volatility = annual_units(scenario).volatility(answer.objective)
    return (
        f"The answer: {count} holding{'s' * (count != 1)}, {volatility:.2f}% volatility. "
        f"Solved in {duration(answer.seconds)}."
    )


def holdings(result: Result, market: Market, annual: Annual) -> pd.DataFrame:
    problem = result.problem
    assert isinstance(problem, ssal.Portfolio)
    columns = {
        "Weight (%)": 100 * np.asarray(result.x),
        "Return (% a year)": annual.growth(problem.mean),
        "Volatility (% a year)": annual.volatility(problem.risk.variances),
    }
    table = pd.DataFrame(columns, index=pd.Index(asset_names(problem), name="Asset"))
    if market.sectors is not None:
        table.insert(0, "Sector", market.sectors.to_numpy())
    return table.iloc[result.support].sort_values("Weight (%)", ascending=False)


def _show_stages(run: Run, annual: Annual) -> None:
    result = run.answer
    own, final = annual.volatility(result.unrefined_objective), annual.volatility(result.objective)
    saved = 1 - 1 / (1 + alone_gap(result))
    changed = np.count_nonzero((np.asarray(result.unrefined_x) == 0) & (np.asarray(result.x) != 0))
    assert isinstance(result.problem, ssal.Portfolio)
    with st.container(horizontal=True):
        card(
            "Volatility: SSAL alone",
            f"{own:.2f}%",
            "its last choice needed repair" if result.repaired else f"after {result.iterations} iterations",
            help="The best weights on the assets that SSAL ended with. ρ and ω change this number.",
        )
        card(
            "After the finishing step",
            f"{final:.2f}%",
            f"{percent(saved)} less variance, {changed} new" if saved else "nothing to improve",
            help="The finishing step tries adding, dropping and swapping assets. This is the answer.",
        )
        card(
            "No portfolio can beat",
            f"{math.floor(100 * annual.volatility(result.lower_bound)) / 100:.2f}%",
            "the optimum, rounded down" if run.proven else "a proven lower bound",
            help="The proof raises this bound until it meets the answer. The optimum lies between the two.",
        )
        card(
            "Expected return",
            f"{annual.growth(result.problem.mean @ np.asarray(result.x)):.2f}%",
            "a year, like the volatilities",
            help="The mean return per period times the periods in a year. It describes the past.",
        )


def _checks_in_percent(scenario: PortfolioScenario, result: Result, annual: Annual) -> dict[str, str]:
    problem, x = result.problem, np.asarray(result.x)
    assert isinstance(problem, ssal.Portfolio)
    specific = annual.volatility(problem.risk.specific_variance @ x**2)
    return {
        "Return": f"{annual.growth(problem.mean @ x):.2f}% a year, at least {scenario.target:.4g}%",
        "Specific risk": f"{specific:.2f}% a year, at most {scenario.extra.specific_cap:.4g}%",
    }


def show_answer(scenario: PortfolioScenario, run: Run) -> None:
    market, annual, result = scenario.market.load(), annual_units(scenario), run.answer
    st.header("The answer", anchor=False)
    _show_stages(run, annual)
    table = holdings(result, market, annual)
    if companies := company_names(scenario.market):
        table.insert(0, "Company", [companies.get(asset, "") for asset in table.index])
    left, right = st.columns([2, 1], gap="medium")
    left.markdown(markdown_table(table))
    with right:
        show_checks(run, _checks_in_percent(scenario, result, annual))
        download_button(Download("Holdings (CSV)", "ssal-holdings.csv", lambda: to_csv(table)))
    for note in (*market.notes, *getattr(run.problem, "notes", ())):
        st.info(escape_markdown(note))
