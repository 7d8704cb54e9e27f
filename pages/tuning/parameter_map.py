"""The parameter map: its controls, the map as it fills in, and what a click on it does."""

from functools import partial

import pandas as pd
import streamlit as st

from pages.player import live_chart
from pages.portfolio.scenario import PortfolioScenario
from pages.shell import jobs, state
from pages.shell.controls import control, controls
from pages.shell.share import Download
from pages.signal_recovery import settings as signal
from pages.tuning import pins, replay
from pages.tuning import settings as tuning
from pages.tuning.map_chart import cell_name, cell_score, map_chart
from pages.tuning.scenario_map import MapPlan, Scenario, Values, axis_values
from pages.tuning.sweeping import show_status, start_sweep
from ssal.errors import InputError
from ssal.exports import to_csv
from ssal.studies.sweeps.grid import best_cell, sweep_table

NAME = "map"


def map_sidebar(kind: str) -> None:
    with st.sidebar, st.expander("**The map's range and detail**"):
        for name in dict.fromkeys(map(state.get, (tuning.ACROSS, tuning.UP))):
            for column, end in zip(st.columns(2), tuning.SPANS[kind][name], strict=True):
                with column:
                    control(end)
        controls(tuning.DETAIL, tuning.LIMIT, tuning.CONSTANT_RHO)


def _values(kind: str, scenario: Scenario, name: str, count: int) -> Values:
    ends = [state.get(end) for end in tuning.SPANS[kind][name]]
    if name == "K" and isinstance(scenario, PortfolioScenario):
        ends = [min(end, len(scenario.market.load().mean)) for end in ends]
    elif name == "K" and not isinstance(scenario, PortfolioScenario):
        ends = [min(max(end * scenario.sparsity, 1), scenario.n, signal.K.high) for end in ends]
    return axis_values(name, ends[0], ends[1], count)


def _plan(kind: str, scenario: Scenario) -> MapPlan:
    names = [state.get(tuning.ACROSS), state.get(tuning.UP)]
    if names[0] == names[1]:
        raise InputError(f"Both axes are “{tuning.AXES[names[0]]}”: choose another for Across or for Up.")
    counts = zip(names, tuning.SHAPES[state.get(tuning.DETAIL)], strict=True)
    grid = {name: _values(kind, scenario, name, count) for name, count in counts}
    return MapPlan.around(scenario, grid, state.get(tuning.LIMIT), state.get(tuning.CONSTANT_RHO))


def _coordinates(scenario: Scenario) -> dict[str, float]:
    solver, rho = scenario.solver, scenario.solver.rho
    if solver.rho_unit != "data":
        if isinstance(scenario, PortfolioScenario):
            market = scenario.market.load()
            rho /= PortfolioScenario().stated_problem(market).rho_scale
        else:
            rho /= scenario.measurement().problem(1).rho_scale
    return {"rho": rho, "omega": solver.omega, "K": scenario.K, "a": scenario.a, "b": scenario.b}


def _chosen(plan: MapPlan) -> tuple[int, ...] | None:
    place = state.get(tuning.COLUMN), state.get(tuning.ROW)
    return place if all(0 <= i < len(values) for i, values in zip(place, plan.axes, strict=True)) else None


def _table(plan: MapPlan, job: jobs.Job[None]) -> pd.DataFrame:
    return sweep_table(job.partial or (), plan.grid)


def _draw_map(plan: MapPlan, job: jobs.Job[None], current: dict[str, float]) -> None:
    finished, table = job.done, _table(plan, job)
    best = best_cell(table)
    place = None if best is None else plan.place(best)
    here = [current[name] for name in plan.names]
    if click := live_chart(
        map_chart(plan, table, state.get(tuning.COLOUR), here, place, _chosen(plan)), NAME
    ):
        ends = zip((click.x, click.y), plan.axes, strict=True)
        column, row = (min(max(round(at), 0), len(values) - 1) for at, values in ends)
        state.update({tuning.COLUMN: column, tuning.ROW: row})
        st.rerun()
    show_status(job, NAME, plan.size)
    if not finished or table.empty:
        return
    if best is None or place is None:
        st.markdown(
            "No cell converged, so none is the best. Raise ρ, ease the limits or allow more iterations."
        )
        return
    values = replay.settings_of(plan.at(*place)) | {tuning.COLUMN: tuning.NO_CELL, tuning.ROW: tuning.NO_CELL}
    with st.container(horizontal=True, vertical_alignment="center"):
        if st.button(
            "Use the best settings",
            key="use-best",
            type="primary",
            icon=":material/star:",
            help="The best answer among the converged cells, and of equals the quickest. It also sets the "
            "map's growth of ρ and iteration limit.",
        ):
            state.update(values)
            st.rerun()
        repair = ", after repair" if best["repaired"] else ""
        st.markdown(
            f"{cell_name(plan, best)}: {cell_score(best)}{repair}, {best['iterations']:.0f} iterations",
            width="stretch",
        )


def _explain(plan: MapPlan, scenario: Scenario) -> None:
    solver = plan.scenario.solver
    rho = "ρ held constant" if solver.growth == 1 else f"ρ growing {solver.growth:g}× an iteration"
    if (growth := scenario.solver.growth) != solver.growth:
        rho += f" (yours grows {growth:g}× an iteration, so it may converge where its cell does not)"
    st.caption(
        f"Each cell is a run of SSAL alone, without the finishing step, with {rho} and at most "
        f"{solver.max_iter} iterations. **Click a cell to replay it.** Faded cells did not converge. "
        "“Repaired” means that no feasible point has SSAL's last support, so a nearby one is scored."
    )


def show_map(kind: str, scenario: Scenario) -> list[Download]:
    left, right = st.columns([3, 2], gap="medium")
    with left, st.container(horizontal=True):
        controls(tuning.ACROSS, tuning.UP, tuning.COLOUR)
    plan, current = _plan(kind, scenario), _coordinates(scenario)
    job = start_sweep(NAME, plan, plan.rows, plan.size)
    chosen = _chosen(plan)
    shown = plan.at(*chosen) if chosen else scenario
    run_job = replay.start_replay(shown)
    with left:
        jobs.watch(job, partial(_draw_map, plan, job, current))
    _explain(plan, scenario)
    with st.container():  # always there, so that the player keeps its place
        pins.show_pins(kind)
    title = f"The cell at {cell_name(plan, _coordinates(shown))}" if chosen else "Your current settings"
    st.subheader(f"Replay: {title[0].lower()}{title[1:]}", anchor=False)
    run = replay.show_player(shown, run_job)
    with right:
        replay.show_summary(kind, title, shown, run, run_job.error)
        if chosen:
            back = {tuning.COLUMN: tuning.NO_CELL, tuning.ROW: tuning.NO_CELL}
            st.button("Back to your current settings", type="tertiary", on_click=state.update, args=[back])
    return [Download("Map (CSV)", "ssal-map.csv", lambda: to_csv(_table(plan, job)))]
