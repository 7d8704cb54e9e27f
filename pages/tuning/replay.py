"""One run from the map, or the current settings: its summary beside the map, and its player below."""

from functools import partial
from typing import Any

import streamlit as st

from pages.player import Animation
from pages.portfolio import run as portfolio_run
from pages.portfolio import settings as portfolio
from pages.portfolio.scenario import PortfolioScenario
from pages.runs.live_run import Run, play
from pages.shell import jobs, navigation
from pages.shell.messages import show_error
from pages.shell.parameters import Parameter
from pages.signal_recovery import settings as signal
from pages.signal_recovery.figures import signal_animation
from pages.signal_recovery.run import start_signal
from pages.tuning import pins
from pages.tuning.scenario_map import Scenario

NAME = "replay"


def settings_of(scenario: Scenario) -> dict[Parameter, Any]:
    """The values that make this scenario the current one."""
    group: Any = portfolio if isinstance(scenario, PortfolioScenario) else signal
    return group.SOLVER.values(scenario.solver) | {
        group.K: scenario.K,
        group.A: scenario.a,
        group.B: scenario.b,
    }


def start_replay(scenario: Scenario) -> jobs.Job[Run]:
    if isinstance(scenario, PortfolioScenario):
        return portfolio_run.start_portfolio(NAME, scenario)
    return start_signal(NAME, scenario)


def _animate(scenario: Scenario, run: Run) -> Animation:
    if isinstance(scenario, PortfolioScenario):
        return portfolio_run.animate(scenario, run)
    return signal_animation(run, scenario.measurement(), {})


def show_player(scenario: Scenario, job: jobs.Job[Run]) -> Run | None:
    """Returns the run once it is finished."""

    def draw() -> None:
        if job.error:
            st.caption("This run has nothing to play.")
            return
        play(job, partial(_animate, scenario), NAME)
        jobs.progress(job, NAME)
        if job.done and not job.result:
            st.button("Stopped. Replay again", on_click=jobs.discard, args=[NAME])

    return job.result if jobs.watch(job, draw) else None


def show_summary(kind: str, title: str, scenario: Scenario, run: Run | None, error: str | None) -> None:
    shown = pins.as_pin(scenario, run) if run else None
    pins.show_curves(pins.pinned(kind), shown, 270)
    outcome = ""
    if run and (result := run.result):
        outcome = f"{result.status.capitalize()} after {result.iterations} iterations"
        outcome += "; its last support needed repair." if result.repaired else "."
    st.markdown(f"**{title}**  \n{outcome}")
    if error:
        show_error(error)
    with st.container(horizontal=True):
        pins.pin_button(kind, shown)
        page = navigation.PAGES["portfolio" if kind == "portfolio" else "signal_recovery"]
        help = "Make these the current settings, and go there."
        if st.button(f"Open in {page.title}", key="open-run", icon=f":material/{page.icon}:", help=help):
            navigation.open_page(page.name, settings_of(scenario))
