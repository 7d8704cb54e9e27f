"""Unit commitment: an editable fleet, the run, and the cvxpy behind it as a template."""

import inspect
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

import ssal
from pages.applications.commitment import scenario as commitment
from pages.applications.commitment.scenario import CommitmentScenario
from pages.applications.commitment.settings import COMMITMENT, COMMITMENT_EDITED, COMMITMENT_SOLVER
from pages.applications.inputs import solver_choice, uses_own
from pages.applications.playback import playback
from pages.applications.scenario import Table
from pages.player import Animation, Chart, compact, palette
from pages.runs.figures import axis, hover
from pages.runs.live_run import Run, live_page, start_run
from pages.shell import state
from pages.shell.controls import controls
from pages.shell.text import escape_html, escape_markdown, markdown_table
from ssal.method import Iterate

TABLE = "commitment.generators"
EXACT_SECONDS = 3
_MEANINGS = {
    "Min": "The least output while running, in MW.",
    "Max": "The greatest output, in MW.",
    "Price": "The cost of the first MWh.",
    "Rise": "Running at P MW costs Price × P + Rise × P² an hour.",
}


def _editor(table: pd.DataFrame) -> pd.DataFrame:
    """The widget holds edits against a base table. It starts afresh when the table changes from elsewhere."""
    version, base, latest = st.session_state.get("fleet", (0, table, table))
    if f"fleet:{version}" not in st.session_state or not latest.equals(table):
        version, base = version + 1, table
    columns = {name: st.column_config.NumberColumn(help=text, width=62) for name, text in _MEANINGS.items()}
    edited = st.data_editor(
        base, key=f"fleet:{version}", num_rows="dynamic", hide_index=True, column_config=columns
    ).reset_index(drop=True)
    st.session_state["fleet"] = version, base, edited
    if not edited.equals(table):
        state.tables()[TABLE] = edited
        state.update({COMMITMENT_EDITED: True})
        st.rerun()
    return edited


def _animate(units: pd.DataFrame, run: Run) -> Animation:
    places = list(range(len(units)))

    def charts(_: list[Iterate]) -> dict[str, Chart]:
        def bars(colour: str, name: str, **shape: Any) -> dict[str, Any]:
            return {"type": "bar", "x": places, "name": name, "marker": {"color": colour}, **shape}

        low, room = compact(units["Min"]), compact(units["Max"] - units["Min"])
        data = [
            hover(bars(palette.BAND, "allowed if running", base=low, y=room, width=0.9), None),
            hover(bars(palette.X, "x: meets demand", width=0.32, offset=-0.32), "x = %{y:.1f} MW"),
            hover(bars(palette.Y, "y: at most K", width=0.32, offset=0), "y = %{y:.1f} MW"),
        ]
        names = [escape_html(name[:14]) for name in units.index]
        layout = {
            "barmode": "overlay",
            "xaxis": {"tickvals": places, "ticktext": names, "range": [-0.5, len(units) - 0.5]},
            "yaxis": axis("MW", range=[0, 1.05 * units["Max"].max()]),
        }
        return {"output": Chart({"data": data, "layout": layout}, "Output", height=215)}

    def moment(it: Iterate) -> tuple[dict[str, Any], dict[str, str]]:
        patches = {"output.data.1.y": compact(it.x), "output.data.2.y": compact(it.y)}
        return patches, {"y gives": f"{it.y.sum():,.0f} MW"}

    return playback(run, charts, moment)


def _check(_: CommitmentScenario, result: ssal.Result) -> ssal.Result:
    """In the run's own thread, as is all else that touches its problem."""
    return ssal.solve_exact(result.problem, EXACT_SECONDS, start=result)


def _headline(run: Run) -> str:
    assert run.result
    return f"**{run.result.objective:,.0f} an hour**"


def _answer(scenario: CommitmentScenario, run: Run) -> None:
    assert run.result
    units, found, exact = scenario.units, run.result, run.extras
    power = np.asarray(found.x)
    table = pd.DataFrame({"Output (MW)": found.x, "Cost an hour": commitment.hourly_costs(units, power)})
    table = table[power != 0]
    total = table.sum().to_frame("Total").T
    st.markdown(markdown_table(pd.concat([table, total]).rename_axis("Running")))
    finished = exact.status is ssal.Status.OPTIMAL
    if found.objective - exact.objective > 1e-6 * abs(exact.objective):
        names = ", ".join(units.index[exact.support])
        words = f"The exact solver found a cheaper plan: {names}, at {exact.objective:,.2f}."
    else:
        words = (
            "The exact solver proves that no plan is cheaper." if finished else "No cheaper plan was found."
        )
    words += "" if finished else f" The exact solve did not finish in {EXACT_SECONDS} s."
    st.caption(escape_markdown(f"{words} Before the finishing step: {found.unrefined_objective:,.2f}."))


def show() -> None:
    with st.sidebar:
        controls(*COMMITMENT)
        own = uses_own(COMMITMENT_EDITED, TABLE)
        solver = solver_choice(COMMITMENT_SOLVER)
    left, right = st.columns([3, 2], gap="medium")
    with right:
        st.markdown("**Generators.** Each is off, or runs between Min and Max. Edit, add or delete rows.")
        table = _editor(state.tables()[TABLE] if own else commitment.example_generators())
    scenario = CommitmentScenario(Table.of(table), solver=solver, **state.read(COMMITMENT))
    with left:
        job = start_run("commitment", scenario, _check)
        run = live_page(
            "Unit commitment",
            scenario,
            job,
            lambda run: _animate(scenario.units, run),
            _headline,
            key="commitment",
        )
    if run:
        with right:
            _answer(scenario, run)
    st.header("A template for your own problem", anchor=False)
    st.markdown(
        "This is the code that built the problem above. Put in any convex objective and constraints, "
        "and call `ssal.solve` on the result. The Python snippet under Share is a complete script."
    )
    st.code(inspect.getsource(commitment.commitment_problem), wrap_lines=True)
