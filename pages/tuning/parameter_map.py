"""The parameter map: its controls, the map as it fills in, and what a click on it does."""

from functools import partial

import pandas as pd
import streamlit as st

from pages.player import live_chart
from pages.portfolio.scenario import PortfolioScenario
from pages.shell import jobs, state
from pages.shell.controls import control, controls
from pages.shell.parameters import Parameter
from pages.shell.share import Download
from pages.signal_recovery import settings as signal
from pages.tuning import pins, replay
from pages.tuning import settings as tuning
from pages.tuning.map_chart import cell_name, cell_score, map_chart
from pages.tuning.regimes import KEY
from pages.tuning.scenario_map import MapPlan, Scenario, Values, axis_values
from pages.tuning.sweeping import show_status, start_map
from ssal.errors import InputError
from ssal.exports import to_csv
from ssal.studies.sweeps.grid import best_cell, sweep_table

NAME = "map"
NO_CELL: dict[Parameter, int] = {tuning.COLUMN: tuning.NO_CELL, tuning.ROW: tuning.NO_CELL}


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


def _chosen(plan: MapPlan) -> tuple[int, ...] | None:
    place = state.get(tuning.COLUMN), state.get(tuning.ROW)
    return place if all(0 <= i < len(values) for i, values in zip(place, plan.axes, strict=True)) else None


def _table(plan: MapPlan, job: jobs.Job[None]) -> pd.DataFrame:
    return sweep_table(job.partial or (), plan.grid)


def _offer_best(plan: MapPlan, best: pd.Series) -> None:
    with st.container(horizontal=True, wrap=False, vertical_alignment="center"):
        if st.button(
            "Use the best settings",
            key="use-best",
            type="primary",
            icon=":material/star:",
            help="The best answer among the converged cells, and of equals the quickest.",
        ):
            state.update(replay.settings_of(plan.at(*plan.place(best))) | NO_CELL)
            st.rerun()
        repair = ", after repair" if best["repaired"] else ""
        st.markdown(
            f"{cell_name(plan, best)}: {cell_score(best)}{repair}, {best['iterations']:.0f} iterations",
            width="stretch",
        )


def _draw_map(kind: str, plan: MapPlan, job: jobs.Job[None], yours: Scenario) -> None:
    finished, table = job.done, _table(plan, job)
    best = best_cell(table) if plan.one_problem else None
    place = None if best is None else plan.place(best)
    pinned = [pin.scenario for pin in pins.pinned(kind)]
    chart = map_chart(plan, table, state.get(tuning.COLOUR), yours, pinned, place, _chosen(plan))
    if click := live_chart(chart, NAME):
        ends = zip((click.x, click.y), plan.axes, strict=True)
        column, row = (min(max(round(at), 0), len(values) - 1) for at, values in ends)
        state.update({tuning.COLUMN: column, tuning.ROW: row})
        st.rerun()
    show_status(job, NAME, plan.size)
    if not finished or table.empty:
        return
    if not plan.one_problem:
        st.markdown("No cell is the best: each K, a or b is another problem, and a looser one always wins.")
    elif best is None:
        st.markdown(
            "No cell converged, so none is the best. Raise ρ, ease the limits or allow more iterations."
        )
    else:
        _offer_best(plan, best)


def _warn_if_not_yours(plan: MapPlan, scenario: Scenario) -> None:
    if plan.includes(scenario):
        return
    cells, yours = plan.scenario.solver, MapPlan.around(scenario, plan.grid).scenario.solver
    differences = []
    if cells.growth != yours.growth:
        differences.append(f"hold ρ constant, while yours grows {yours.growth:g}× an iteration")
    if cells.max_iter != yours.max_iter:
        differences.append(f"stop at {cells.max_iter} iterations, not at your {yours.max_iter}")
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(
            f"**Your run is not on this map.** Its cells {', and '.join(differences)}.", width="stretch"
        )
        own = {tuning.CONSTANT_RHO: False, tuning.LIMIT: 0}
        st.button("Map your own settings", key="map-own", on_click=state.update, args=[own])


def _explain(plan: MapPlan) -> None:
    solver = plan.scenario.solver
    rho = "ρ held constant" if solver.growth == 1 else f"ρ growing {solver.growth:g}× an iteration"
    fixed = "" if "growth" in plan.names else f"{rho} and "
    st.caption(
        f"Each cell is a run of SSAL alone, without the finishing step, with {fixed}at most "
        f"{solver.max_iter} iterations. **Click a cell to replay it.** Faded cells did not converge. {KEY} "
        "“Repaired” means that no feasible point has SSAL's last support, so a nearby one is scored."
    )


def show_map(kind: str, scenario: Scenario) -> list[Download]:
    left, right = st.columns([6, 5], gap="medium")
    with left, st.container(horizontal=True):
        controls(tuning.ACROSS, tuning.UP, tuning.COLOUR)
    plan = _plan(kind, scenario)
    job, chosen = start_map(NAME, plan), _chosen(plan)
    shown = plan.at(*chosen) if chosen else scenario
    run_job = replay.start_replay(shown)
    with left:
        jobs.watch(job, partial(_draw_map, kind, plan, job, scenario))
        _warn_if_not_yours(plan, scenario)
    with right:
        pin = replay.show_replay(shown, bool(chosen), run_job, plan, _table(plan, job))
        with st.container(horizontal=True, vertical_alignment="center"):
            pins.pin_button(kind, pin)
            replay.open_button(kind, shown)
            if chosen:
                st.button("Back to yours", type="tertiary", on_click=state.update, args=[NO_CELL])
    _explain(plan)
    pins.show_pins(kind, pin)
    return [Download("Map (CSV)", "ssal-map.csv", lambda: to_csv(_table(plan, job)))]
