"""Subset selection: a live run for one K, then the chosen variables for every K."""

from functools import partial

import numpy as np
import streamlit as st

from pages.applications.inputs import solver_choice, upload, uses_own
from pages.applications.playback import playback
from pages.applications.scenario import Table
from pages.applications.subset import settings
from pages.applications.subset.every_k import show_every_k
from pages.applications.subset.scenario import EveryK, Question, SubsetScenario
from pages.player import Animation, Chart, palette
from pages.runs import figures as common
from pages.runs.live_run import live_page, show_snippet
from pages.runs.run import Run, start_run
from pages.runs.snippets import use
from pages.runs.story import Drawing, Moment, Story, Wording
from pages.shell import state
from pages.shell.controls import control
from pages.shell.text import duration, escape_markdown, number
from ssal.studies.examples import subset
from ssal.studies.examples.subset import Regression, r_squared

TABLE = "subset.table"
MISFIT = "unexplained variance"
MOST_BARS = 25


def _target(names: list[str]) -> str:
    parameter = settings.SUBSET_TARGET
    current = next((name for name in state.get(parameter) if name in names), names[-1])
    key = f"target:{hash((current, *names))}"
    chosen = st.selectbox(parameter.label, names, names.index(current), key=key, help=parameter.help)
    if chosen != current:
        state.update({parameter: (chosen,)})
        st.rerun()
    return current


def _question() -> Question:
    meaning = "CSV or Excel: one row for each case, one column for each variable, names on top."
    upload(TABLE, "Your table", meaning, subset.as_data, settings.SUBSET_UPLOADED)
    own = uses_own(settings.SUBSET_UPLOADED, TABLE)
    table = (
        Table.saved(state.tables()[TABLE], TABLE)
        if own
        else Table.of(subset.diabetes(), use(subset.diabetes)())
    )
    target = _target(list(subset.as_data(table.frame).columns))
    question = Question(table, target, control(settings.SUBSET_SIGNED))
    if st.session_state.get("subset:question") != question:  # an equal one has already factored the table
        st.session_state["subset:question"] = question
    return st.session_state["subset:question"]


def _animate(regression: Regression, run: Run) -> Animation:
    names = [str(name) for name in regression.names]
    story = Story(run, Wording(MISFIT, names.__getitem__))
    shown = story.most_used(MOST_BARS)
    labels = [names[i] for i in shown]
    data = [
        common.hover({"type": "bar", "x": [0], "y": [0]}, None),  # where other pages draw [a, b]
        *common.paired_bars(labels, "x: any number of slopes", "y: at most K", "%{y:.3f}"),
    ]
    heights = np.concatenate(
        [[0], *(side[shown] for moment in story.moments for side in (moment.x, moment.y))]
    )
    yaxis = {"range": common.linear_range([heights.min(), heights.max()]), "zeroline": True}
    layout = {
        "barmode": "overlay",
        "xaxis": common.name_axis(labels, longest=18),
        "yaxis": yaxis | {"zerolinecolor": palette.REFERENCE},
        "margin": {"b": 24},
    }
    title = "Standardised slopes" + (
        f", the top {len(shown)} of {len(names)}" if len(shown) < len(names) else ""
    )
    charts = {"slopes": Chart({"data": data, "layout": layout}, title, height=190)}

    def unexplained(y: np.ndarray) -> float:
        return 2 * run.problem.objective(y)

    def draw(moment: Moment) -> Drawing:
        patches = common.bar_patches("slopes", moment.x[shown], moment.y[shown], moment.feasible)
        return patches, {"R² of y": f"{1 - unexplained(moment.y):.4f}"}

    return playback(story, charts, draw, ("Unexplained by y, 1 − R²", unexplained))


def _headline(run: Run) -> str:
    answer, count = run.answer, len(run.answer.support)
    return (
        f"The answer: {count} variable{'s' * (count != 1)}, R² = {r_squared(answer.objective):.4f}. "
        f"Solved in {duration(answer.seconds)}."
    )


def _equation(regression: Regression, run: Run) -> str:
    intercept, slopes = regression.coefficients(run.answer.x)
    terms = [f"{'−' if v < 0 else '+'} {number(abs(v), 4)} × {name}" for name, v in slopes.items()]
    return escape_markdown(
        " ".join([f"{regression.target} ≈ {number(intercept, 4).replace('-', '−', intercept < 0)}", *terms])
    )


def show() -> None:
    with st.sidebar:
        question = _question()
        K, solver = control(settings.SUBSET_K), solver_choice(settings.SUBSET_SOLVER)
        every_k = EveryK(question, control(settings.SUBSET_LARGEST), control(settings.SUBSET_SECONDS))
    regression = question.regression
    scenario = SubsetScenario(question, min(K, len(regression.names)), solver)
    header = st.container()
    source = (
        "your table"
        if question.table.is_saved
        else "the diabetes data of Efron and others, from scikit-learn"
    )
    st.caption(
        f"Which {scenario.K} of {len(regression.names)} variables predict "
        f"{escape_markdown(regression.target)} best? Least squares with an intercept on "
        f"{regression.rows} rows of {source}. R² is on the same rows."
    )
    run = live_page(
        "Subset selection",
        scenario,
        start_run("subset", scenario),
        partial(_animate, regression),
        _headline,
        key="subset",
        objective=MISFIT,
        proof_seconds=every_k.seconds,
        header=header,
    )
    if run:
        st.header("The answer", anchor=False)
        st.markdown(_equation(regression, run))
    if regression.notes:
        st.info(escape_markdown(" ".join(regression.notes)))
    show_every_k(every_k, run, "subset")
    if run:
        show_snippet(scenario, run)
