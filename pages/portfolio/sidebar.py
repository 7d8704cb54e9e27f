"""The portfolio that a visitor's settings describe, and the sidebar that changes it."""

from dataclasses import replace

import streamlit as st

from pages.market.selection import current_extra, current_market, loaded, market_controls
from pages.portfolio import settings as portfolio
from pages.portfolio.scenario import PortfolioScenario
from pages.runs.sidebar import solver_controls
from pages.runs.solver_choice import SolverChoice
from pages.shell import state
from pages.shell.controls import control, controls
from ssal.errors import InfeasibleError, InputError


def current_portfolio() -> PortfolioScenario:
    solver = SolverChoice(**state.read(portfolio.SOLVER.all()))
    limits = state.read(portfolio.LIMITS)
    scenario = PortfolioScenario(current_market(), solver=solver, extra=current_extra(), **limits)
    earlier, asked = st.session_state.get("last-portfolio", (PortfolioScenario(), None))
    if any(getattr(earlier, name) != limits[name] for name in limits):
        asked = None  # limits that came with the market, as in a link, are meant for it
    elif scenario.market != earlier.market:
        # From what the visitor last asked for, so that limits eased for two stocks return with the third.
        asked = asked or {"b": scenario.b, "target": scenario.target}
        scenario = _eased(replace(scenario, **asked)) or scenario
    st.session_state["last-portfolio"] = scenario, asked
    return scenario


def _eased(scenario: PortfolioScenario) -> PortfolioScenario | None:
    try:
        eased = scenario.eased()
    except (InputError, InfeasibleError):
        return None  # the page explains it
    reasons = []
    if eased.b != scenario.b:
        reason = f"too few assets for holdings of at most {scenario.b:g}%, so b is now {eased.b:g}%"
        reasons.append(f"This market has {reason}.")
    if eased.target != scenario.target:
        reason = f"cannot return {scenario.target:g}% a year, so the target is now {eased.target:g}%"
        reasons.append(f"Within the limits this market {reason}.")
    state.adjust({portfolio.B: eased.b, portfolio.TARGET: eased.target}, " ".join(reasons))
    return eased


def limit_controls(scenario: PortfolioScenario) -> None:
    """K, a, b, and a target whose slider covers the returns of this market's assets."""
    controls(portfolio.K, portfolio.A, portfolio.B)
    if not (market := loaded(scenario.market)):
        control(portfolio.TARGET)
        return
    returns = 100 * market.periods_per_year * market.mean
    with portfolio.TARGET.spanning(min(returns.min(), 0), max(returns.max(), 0)):
        control(portfolio.TARGET)


def portfolio_sidebar(with_market: bool = True) -> PortfolioScenario:
    scenario = current_portfolio()
    with st.sidebar:
        if with_market:
            market_controls()
        limit_controls(scenario)
        solver_controls(portfolio.SOLVER, scenario.stated_problem)
    return scenario
