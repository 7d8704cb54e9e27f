"""Short questions, each answered by two runs side by side."""

from functools import partial

import pandas as pd
import streamlit as st

from pages.lessons.figures import destination, lesson_animation
from pages.lessons.lessons import LESSONS, trials
from pages.lessons.settings import LESSON
from pages.player import offline_html, player
from pages.shell import navigation, state
from pages.shell.controls import presets
from pages.shell.share import Download, share_menu
from ssal.exports import to_csv

choices = {f"{i}\\. {lesson.title}": key for i, (key, lesson) in enumerate(LESSONS.items(), start=1)}
presets(LESSON.label, {name: partial(dict, {LESSON: key}) for name, key in choices.items()}, LESSON.help)
key = state.get(LESSON)
lesson = LESSONS[key]

with st.container(horizontal=True, vertical_alignment="center"):
    st.header(lesson.question, anchor=False)
    menu = st.container(width="content")
animation = lesson_animation(lesson)
player(animation, "lesson")

# The key closes the answer again when the lesson changes.
st.expander("Make your guess, then reveal the answer", key=f"answer:{key}").markdown(lesson.explanation())
with st.container(horizontal=True):
    for side, scenario in zip(("left", "right"), lesson.runs.values(), strict=True):
        page, values = destination(scenario)
        title = navigation.PAGES[page].title
        if st.button(f"Open the {side} run in {title}", help="This replaces the settings of that page."):
            navigation.open_page(page, values)


def traces() -> bytes:
    tables = (trial.trace.table().set_index("k") for trial in trials(lesson))
    return to_csv(pd.concat(tables, keys=list(lesson.runs), names=["run", "k"]).reset_index())


with menu:
    share_menu(
        [
            Download("Traces (CSV)", "ssal-trace.csv", traces),
            Download(
                "Animation (HTML)", "ssal-animation.html", lambda: offline_html(animation, lesson.question)
            ),
            Download(
                "Python snippet", "ssal_run.py", lambda: "\n".join(s.snippet() for s in lesson.runs.values())
            ),
        ]
    )
