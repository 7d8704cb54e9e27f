"""Unit commitment: an editable fleet, the run, and the cvxpy behind it as a template."""

import inspect

import numpy as np
import pandas as pd
import streamlit as st

from pages.applications.commitment import scenario as commitment
from pages.applications.commitment.scenario import CommitmentScenario
from pages.applications.commitment.settings import COMMITMENT, COMMITMENT_EDITED, COMMITMENT_SOLVER
from pages.applications.inputs import solver_choice, uses_own
from pages.applications.playback import playback
from pages.applications.scenario import Table
from pages.player import Animation, Chart, compact, palette
from pages.runs.figures import axis, bar_patches, hover, name_axis, paired_bars
from pages.runs.live_run import live_page
from pages.runs.proof import FIRST_SECONDS
from pages.runs.run import Run, start_run
from pages.runs.story import Drawing, Moment, Story, Wording
from pages.shell import state
from pages.shell.controls import controls
from pages.shell.text import duration, escape_markdown, markdown_table
from ssal.market.wording import listed

TABLE = "commitment.generators"
_MEANINGS = {
    "Min": "The least output while running, in MW.",
    "Max": "The greatest output, in MW.",
    "Price": "The cost of the first MWh.",
    "Rise": "Running at P MW costs Price × P + Rise × P² an hour.",
}


def _editor(table: pd.DataFrame) -> pd.DataFrame:
    """The widget holds edits against a base table. It starts afresh when the table changes from elsewhere."""
    table = table.reset_index(drop=True)  # the editor shows any other index, as a loaded table has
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
    names = list(units.index)
    story = Story(run, Wording("cost", names.__getitem__))
    band = {"type": "bar", "x": list(range(len(units))), "name": "allowed", "width": 0.9}
    band |= {"base": compact(units["Min"]), "y": compact(units["Max"] - units["Min"])}
    data = [
        hover(band, None, marker={"color": palette.BAND}),
        *paired_bars(names, "x: meets demand", "y: at most K", "%{y:.1f} MW"),
    ]
    layout = {
        "barmode": "overlay",
        "xaxis": name_axis(names),
        "yaxis": axis("MW", range=[0, 1.05 * units["Max"].max()]),
        "margin": {"b": 24},
    }

    def draw(moment: Moment) -> Drawing:
        return bar_patches("output", moment.x, moment.y, moment.feasible), {
            "y gives": f"{moment.y.sum():,.0f} MW"
        }

    return playback(story, {"output": Chart({"data": data, "layout": layout}, "Output", height=150)}, draw)


def _headline(run: Run) -> str:
    answer = run.answer
    return (
        f"The answer: {len(answer.support)} running, at a cost of {answer.objective:,.0f} an hour. "
        f"Solved in {duration(answer.seconds)}."
    )


def _answer(units: pd.DataFrame, run: Run) -> None:
    power = np.asarray(run.answer.x)
    table = pd.DataFrame({"Output (MW)": power, "Cost an hour": commitment.hourly_costs(units, power)})
    table = table[power != 0]
    total = table.sum().to_frame("Total").T
    st.markdown(markdown_table(pd.concat([table, total]).rename_axis("Running")))


def show() -> None:
    with st.sidebar:
        controls(*COMMITMENT)
        own = uses_own(COMMITMENT_EDITED, TABLE)
        solver = solver_choice(COMMITMENT_SOLVER)
    limits, header = state.read(COMMITMENT), st.container()
    st.caption(
        f"Meet a demand of {limits['demand']:,.10g} MW at the least cost, with at most {limits['K']} "
        "generators. Each is off, or gives P MW between its Min and Max, "
        "at a cost of Price × P + Rise × P² an hour."
    )
    left, right = st.columns([3, 2], gap="medium")
    with right:
        table = _editor(state.tables()[TABLE] if own else commitment.example_generators())
        waiting = (
            f"{name} is left out until it has its {listed(lacking)}."
            for name, lacking in commitment.unfinished(table).items()
        )
        st.caption(escape_markdown(" ".join(waiting) or "Edit, add or delete generators."))
    complete = table.dropna(subset=table.columns[1:])  # so that typing a row does not restart the run
    scenario = CommitmentScenario(Table.of(complete), solver=solver, **limits)
    with left:
        run = live_page(
            "Unit commitment",
            scenario,
            start_run("commitment", scenario),
            lambda run: _animate(scenario.units, run),
            _headline,
            key="commitment",
            objective="cost",
            limits=COMMITMENT,
            proof_seconds=FIRST_SECONDS,
            header=header,
        )
    if run:
        with right:
            _answer(scenario.units, run)
    st.header("A template for your own problem", anchor=False)
    st.markdown(
        "This is the code that built the problem above. Put in any convex objective and constraints, "
        "and call `ssal.solve` on the result. The Python snippet under Share is a complete script."
    )
    st.code(inspect.getsource(commitment.commitment_problem), wrap_lines=True)
