"""The scenarios that a visitor's settings describe, and the sidebars that change them."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from ssal.errors import InfeasibleError, InputError
from ssal.problems.base import Problem
from ssal.studies.scenario import PortfolioScenario, SignalScenario, SolverChoice
from ssal.ui import state
from ssal.ui.controls import control, controls, folded, presets, typing_switch
from ssal.ui.market import current_extra, current_market, loaded, market_controls
from ssal.ui.parameters import Parameter, portfolio, signal
from ssal.ui.parameters.solver import SolverParameters


def current_portfolio() -> PortfolioScenario:
    solver = SolverChoice(**state.read(portfolio.SOLVER.all()))
    limits = state.read(portfolio.LIMITS)
    scenario = PortfolioScenario(current_market(), solver=solver, extra=current_extra(), **limits)
    earlier = st.session_state.get("last-portfolio", PortfolioScenario())
    # Limits that came with the market, as in a link, are meant for it. Those left from the last one are not.
    if scenario.market != earlier.market and all(getattr(earlier, name) == limits[name] for name in limits):
        scenario = _eased(scenario)
    st.session_state["last-portfolio"] = scenario
    return scenario


def _eased(scenario: PortfolioScenario) -> PortfolioScenario:
    try:
        eased = scenario.eased()
        if eased.b != scenario.b:
            reason = f"too few assets for holdings of at most {scenario.b:g}%, so b is now {eased.b:g}%"
            state.adjust({portfolio.B: eased.b}, f"This market has {reason}.")
        if eased.target != scenario.target:
            reason = f"cannot return {scenario.target:g}% a year, so the target is now {eased.target:g}%"
            state.adjust({portfolio.TARGET: eased.target}, f"Within the limits this market {reason}.")
    except (InputError, InfeasibleError):
        return scenario  # the page explains it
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


def current_signal() -> SignalScenario:
    return SignalScenario(
        solver=SolverChoice(**state.read(signal.SOLVER.all())), **state.read(signal.PROBLEM)
    )


def solver_controls(solver: SolverParameters, problem: Callable[[], Problem]) -> None:
    presets(
        "SSAL's settings",
        {
            "Slow": lambda: {parameter: parameter.default for parameter in solver.all()},
            "Paper": lambda: solver.values(SolverChoice.paper(problem())),
            "Tuned": lambda: solver.values(SolverChoice.tuned(problem())),
        },
        help="Slow is made for watching. Paper has the published values. Tuned is the library's default.",
    )
    controls(solver.rho, solver.omega, solver.growth)

    def start_and_stop() -> None:
        if control(solver.start) == "random":
            control(solver.start_seed)
        controls(solver.tol, solver.max_iter, solver.rho_unit)

    folded("Start and stop", "start", start_and_stop)
    typing_switch()


def portfolio_sidebar() -> PortfolioScenario:
    scenario = current_portfolio()
    with st.sidebar:
        market_controls()
        limit_controls(scenario)
        solver_controls(portfolio.SOLVER, scenario.stated_problem)
    return scenario


def _size(p: int, n: int, spikes: int) -> Callable[[], dict[Parameter, Any]]:
    return lambda: {signal.P: p, signal.N: n, signal.SPARSITY: spikes, signal.K: spikes}


def _signal_controls() -> None:
    controls(signal.N, signal.P, signal.SPARSITY, signal.NOISE)
    presets(
        "Noise of 0.01, read as",
        {"Deviation": lambda: {signal.NOISE: 0.01}, "Variance": lambda: {signal.NOISE: 0.1}},
        help="The paper states a variance of 0.01, but near-exact recovery needs that deviation.",
    )
    controls(signal.SENSING, signal.SEED)


def signal_sidebar() -> SignalScenario:
    scenario = current_signal()
    with st.sidebar:
        folded("**Signal and measurements**", "signal", _signal_controls)
        presets(
            "Size n",
            {
                str(signal.N.default): _size(signal.P.default, signal.N.default, signal.K.default),
                "1024": _size(512, 1024, 100),
                "2048": _size(1024, 2048, 500),
            },
            help="The larger two are the paper's: (p, n, K) = (512, 1024, 100) and (1024, 2048, 500).",
        )
        controls(signal.K, signal.A, signal.B)
        solver_controls(signal.SOLVER, scenario.problem)
    return scenario
