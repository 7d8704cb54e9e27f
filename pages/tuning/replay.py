"""One run from the map, or the current settings: its outcome and its player, beside the map."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from pages.player import Animation
from pages.portfolio import run as portfolio_run
from pages.portfolio import settings as portfolio
from pages.portfolio.scenario import PortfolioScenario
from pages.runs.excerpt import excerpt
from pages.runs.live_run import Run, play
from pages.shell import jobs, navigation
from pages.shell.messages import show_error
from pages.shell.parameters import Parameter
from pages.signal_recovery import settings as signal
from pages.signal_recovery.figures import signal_animation
from pages.signal_recovery.run import start_signal
from pages.tuning import pins
from pages.tuning.map_chart import cell_name, cell_score
from pages.tuning.scenario_map import MapPlan, Scenario, coordinates
from ssal.result import SSALResult
from ssal.studies.sweeps.grid import LIMITS, relative_gap

NAME = "replay"
HEIGHT = 155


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


def _animate(scenario: Scenario, clicked: bool, run: Run) -> Animation:
    """SSAL alone, on two of the charts of the run's own page.

    Only a clicked cell plays unasked: animating any other run would take a core from the map.
    """
    if isinstance(scenario, PortfolioScenario):
        whole = portfolio_run.animate(scenario, run)
    else:
        whole = signal_animation(run, scenario.measurement(), {})
    part = excerpt(whole, [next(iter(whole.charts)), "convergence"])
    charts = {name: replace(chart, columns=12, height=HEIGHT) for name, chart in part.charts.items()}
    ended = whole.complete or run.trace.snapshot()[0][-1].residual <= run.settings.tol
    return replace(part, charts=charts, open_at_end=ended and not clicked)


def _score(scenario: Scenario, result: SSALResult, plan: MapPlan, table: pd.DataFrame) -> str:
    """As the map scores its cells, and against the same best answer once the map has one."""
    if not isinstance(scenario, PortfolioScenario):
        return cell_score({"mse": scenario.measurement().mse(result.unrefined_x)})
    for name in set(plan.names) & set(LIMITS):
        table = table[table[name] == getattr(scenario, name)]
    best = table["best_known"].min() if table["best_known"].notna().any() else result.objective
    gap = relative_gap(result.unrefined_objective, best, result.problem.negligible)
    return cell_score({"mse": math.nan, "gap": gap})


def _border_note(scenario: Scenario, result: SSALResult, plan: MapPlan, table: pd.DataFrame) -> str:
    """A run between cells may end otherwise than the cell under its mark."""
    *place, inside = plan.position(coordinates(scenario))
    for (name, values), at in zip(plan.grid.items(), place, strict=True):
        table = table[table[name] == values[round(at)]]
    if table.empty or not (inside and plan.includes(scenario)) or table["outcome"].iloc[0] == result.status:
        return ""
    cell = table.iloc[0]
    return f" It lies on a border: the nearest cell, {cell_name(plan, cell)}, has “{cell['outcome']}”."


def show_replay(
    scenario: Scenario, clicked: bool, job: jobs.Job[Run], plan: MapPlan, table: pd.DataFrame
) -> pins.Pin | None:
    """The outcome and the player. Returns the run as a pin, once it is finished."""
    summary = st.container()
    title = f"The cell at {cell_name(plan, coordinates(scenario))}" if clicked else "Your current settings"

    def draw() -> None:
        if job.error:
            show_error(job.error)
            return
        play(job, partial(_animate, scenario, clicked), NAME)
        jobs.progress(job, NAME)
        if job.done and not job.result:
            st.button("Stopped. Replay again", on_click=jobs.discard, args=[NAME])

    run = job.result if jobs.watch(job, draw) else None
    if not (run and (result := run.result)):
        summary.markdown(f"**{title}**  \n{'No run.' if job.done else 'Solving…'}")
        return None
    score = _score(scenario, result, plan, table) + ", after repair" * result.repaired
    summary.markdown(
        f"**{title}**  \n{result.status.capitalize()} after {result.iterations} iterations: **{score}**."
        + _border_note(scenario, result, plan, table)
    )
    return pins.as_pin(scenario, run)


def open_button(kind: str, scenario: Scenario) -> None:
    page = navigation.PAGES["portfolio" if kind == "portfolio" else "signal_recovery"]
    help = "Make these the current settings, and go there."
    if st.button(f"Open in {page.title}", key="open-run", icon=f":material/{page.icon}:", help=help):
        navigation.open_page(page.name, settings_of(scenario))
