"""The signal that a visitor's settings describe, and the sidebar that changes it."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from pages.runs.sidebar import solver_controls
from pages.runs.solver_choice import SolverChoice
from pages.shell import state
from pages.shell.controls import controls, folded, presets
from pages.shell.parameters import Parameter
from pages.signal_recovery import settings as signal
from pages.signal_recovery.scenario import SignalScenario


def current_signal() -> SignalScenario:
    return SignalScenario(
        solver=SolverChoice(**state.read(signal.SOLVER.all())), **state.read(signal.PROBLEM)
    )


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
