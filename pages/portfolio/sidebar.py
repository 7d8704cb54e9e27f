"""The portfolio that a visitor's settings describe, and the sidebar that changes it."""

from dataclasses import replace

import numpy as np
import streamlit as st

from pages.market.selection import current_extra, current_market, loaded, market_controls
from pages.market.sources import PriceMarket
from pages.portfolio import settings as portfolio
from pages.portfolio.boxes import current_account, limit_boxes
from pages.portfolio.scenario import PortfolioScenario
from pages.portfolio.tracking import benchmark_control, current_benchmark
from pages.runs.sidebar import solver_controls
from pages.runs.solver_choice import SolverChoice
from pages.shell import state
from pages.shell.controls import control
from ssal import FactorModel, InfeasibleError, InputError


def current_portfolio(with_goal: bool = False) -> PortfolioScenario:
    """Without its goal, for a page that is about the market and the limits alone."""
    solver = SolverChoice(**state.read(portfolio.SOLVER.all()))
    limits = state.read(portfolio.LIMITS)
    scenario = PortfolioScenario(current_market(), solver=solver, extra=current_extra(), **limits)
    scenario = _with_goal(scenario) if with_goal else scenario
    scenario = replace(scenario, account=current_account(scenario.market))
    earlier, asked = st.session_state.get("last-portfolio", (PortfolioScenario(), None))
    if any(getattr(earlier, name) != limits[name] for name in limits):
        asked = None  # limits that came with the market, as in a link, are meant for it
    elif scenario.market != earlier.market:
        # From what the visitor last asked for, so that limits eased for two stocks return with the third.
        asked = asked or {"b": scenario.b, "target": scenario.target}
        scenario = _eased(replace(scenario, **asked)) or scenario
    st.session_state["last-portfolio"] = scenario, asked
    return scenario


def _with_goal(scenario: PortfolioScenario) -> PortfolioScenario:
    goal, source, benchmark = state.read(portfolio.GOAL_SETTINGS), scenario.market, current_benchmark()
    if not (goal["goal"] == "track" or state.get(portfolio.WALK)):
        benchmark = scenario.benchmark
    if isinstance(source, PriceMarket) and benchmark.column in source.all_prices():
        source = replace(source, benchmark=benchmark.column)
    return replace(
        scenario, market=source, benchmark=benchmark, aims=st.session_state.setdefault("aims", {}), **goal
    )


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
    """K, a, b, the goal, and the one setting that it needs. Sliders cover what this market's assets have."""
    control(portfolio.K)
    control(portfolio.A, disabled=bool(scenario.extra.max_short and not scenario.extra.must_hold))
    control(portfolio.B)
    with st.container(horizontal=True, vertical_alignment="center", wrap=False, gap="xsmall"):
        st.markdown(portfolio.GOAL.label, width="content")
        control(portfolio.GOAL, label_visibility="collapsed")
    if scenario.goal == "sharpe":
        control(portfolio.RISK_FREE)
    elif scenario.goal == "track":
        benchmark_control(scenario.market)
    elif scenario.goal != "least-risk":
        parameter, span = portfolio.TARGET if scenario.goal == "target" else portfolio.VOLATILITY, [0.0]
        if market := loaded(scenario.market):
            risk, periods = market.risk, market.periods_per_year
            variances = risk.variances if isinstance(risk, FactorModel) else np.diag(risk)
            span += list(
                100 * (periods * market.mean if scenario.goal == "target" else np.sqrt(periods * variances))
            )
        with parameter.spanning(min(span), max(span)):
            control(parameter)


def portfolio_sidebar(with_market: bool = True) -> PortfolioScenario:
    scenario = current_portfolio(with_goal=True)
    with st.sidebar:
        if with_market:
            market_controls()
        limit_controls(scenario)
        solver_controls(portfolio.SOLVER, scenario.stated_problem)
        limit_boxes()
    return scenario
