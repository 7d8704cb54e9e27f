"""The scenarios that a visitor's settings describe, and the sidebars that change them."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from ssal.problems.base import Problem
from ssal.studies.scenario import PortfolioScenario, SignalScenario, SolverChoice
from ssal.ui import state
from ssal.ui.controls import control, controls, presets, typing_switch
from ssal.ui.market import current_market, market_controls
from ssal.ui.parameters import Parameter, portfolio, signal
from ssal.ui.parameters.solver import SolverParameters


def current_portfolio() -> PortfolioScenario:
    solver = SolverChoice(**state.read(portfolio.SOLVER.all()))
    return PortfolioScenario(current_market(), solver=solver, **state.read(portfolio.LIMITS))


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
    with st.expander("Start and stop"):
        if control(solver.start) == "random":
            control(solver.start_seed)
        controls(solver.tol, solver.max_iter, solver.rho_unit)
    typing_switch()


def portfolio_sidebar() -> PortfolioScenario:
    scenario = current_portfolio()
    with st.sidebar:
        market_controls()
        controls(*portfolio.LIMITS)
        solver_controls(portfolio.SOLVER, scenario.problem)
    return scenario


def _size(p: int, n: int, spikes: int) -> Callable[[], dict[Parameter, Any]]:
    return lambda: {signal.P: p, signal.N: n, signal.SPARSITY: spikes, signal.K: spikes}


def signal_sidebar() -> SignalScenario:
    scenario = current_signal()
    with st.sidebar:
        with st.expander("**Signal and measurements**"):
            controls(signal.N, signal.P, signal.SPARSITY, signal.NOISE)
            presets(
                "Noise of 0.01, read as",
                {"Deviation": lambda: {signal.NOISE: 0.01}, "Variance": lambda: {signal.NOISE: 0.1}},
                help="The paper states a variance of 0.01, but near-exact recovery needs that deviation.",
            )
            controls(signal.SENSING, signal.SEED)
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
