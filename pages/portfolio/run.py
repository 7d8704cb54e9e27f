"""A live portfolio run, and its answer."""

import math
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
import streamlit as st

import ssal
from pages.player import Animation
from pages.portfolio.figures import Annual, asset_names, portfolio_animation
from pages.portfolio.scenario import PortfolioScenario
from pages.runs.live_run import Run, card, show_checks, start_run
from pages.shell import jobs
from pages.shell.share import Download, download_button
from pages.shell.text import duration, escape_markdown, markdown_table
from ssal.exports import to_csv
from ssal.market.estimates import Market
from ssal.result import Result, SSALResult
from ssal.studies.frontier import unconstrained_frontier


@dataclass(frozen=True)
class Extras:
    """`bounded` is the run's result with the tighter of two lower bounds."""

    bounded: SSALResult
    frontier: pd.DataFrame


# Weak, so that a visitor's own market is not kept here after they leave.
_FRONTIERS: WeakKeyDictionary[Market, pd.DataFrame] = WeakKeyDictionary()


def _frontier(market: Market) -> pd.DataFrame:
    if market not in _FRONTIERS:
        _FRONTIERS[market] = unconstrained_frontier(market.mean, market.risk, 30)
    return _FRONTIERS[market]


def _extras(scenario: PortfolioScenario, result: SSALResult) -> Extras:
    if result.gap > 0:
        result = replace(result, lower_bound=max(result.lower_bound, ssal.lower_bound(result.problem)))
    return Extras(result, _frontier(scenario.market.load()))


def start_portfolio(name: str, scenario: PortfolioScenario) -> jobs.Job[Run]:
    return start_run(name, scenario, _extras)


def annual_units(scenario: PortfolioScenario) -> Annual:
    return Annual(scenario.market.load().periods_per_year)


def animate(scenario: PortfolioScenario, run: Run) -> Animation:
    return portfolio_animation(run, annual_units(scenario), run.extras and run.extras.frontier)


def guarantee(result: Result) -> str:
    """The gap to the lower bound, rounded up so that the claim stays true."""
    if not math.isfinite(result.gap):
        return "an unknown distance from the best possible"
    return f"within {max(math.ceil(result.gap * 1e4), 1) / 100:g}% of the best possible"


def headline(run: Run) -> str:
    result = run.extras.bounded
    return f"The answer's variance is **{guarantee(result)}**. Solved in {duration(result.seconds)}."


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


def _show_stages(result: SSALResult, annual: Annual) -> None:
    own, final = annual.volatility(result.unrefined_objective), annual.volatility(result.objective)
    saved = 1 - (final / own) ** 2 if own else 0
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
            f"{100 * saved:.2g}% less variance, {changed} new" if saved > 1e-9 else "nothing to improve",
            help="The finishing step tries adding, dropping and swapping assets. This is the answer.",
        )
        card(
            "No portfolio can beat",
            f"{math.floor(100 * annual.volatility(result.lower_bound)) / 100:.2f}%",
            "a proven lower bound",
            help="From a convex relaxation. The true optimum lies between this and the answer.",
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
    market, annual, result = scenario.market.load(), annual_units(scenario), run.extras.bounded
    st.header("The answer", anchor=False)
    _show_stages(result, annual)
    table = holdings(result, market, annual)
    left, right = st.columns([3, 2], gap="medium")
    left.markdown(markdown_table(table))
    with right:
        show_checks(run, _checks_in_percent(scenario, result, annual))
        download_button(Download("Holdings (CSV)", "ssal-holdings.csv", lambda: to_csv(table)))
    for note in market.notes:
        st.info(escape_markdown(note))
