"""Short questions, each answered by two runs side by side: guess, play, and be told why."""

import uuid
from dataclasses import replace
from functools import partial

import pandas as pd
import streamlit as st

from pages.lessons.figures import destination, lesson_animation
from pages.lessons.lessons import LESSONS, trials
from pages.lessons.settings import LESSON
from pages.player import offline_html, played_to_end, player
from pages.shell import navigation, state
from pages.shell.controls import presets
from pages.shell.share import Download, share_menu
from ssal.exports import to_csv

choices = {f"{i}\\. {lesson.title}": key for i, (key, lesson) in enumerate(LESSONS.items(), start=1)}
presets(LESSON.label, {name: partial(dict, {LESSON: key}) for name, key in choices.items()}, LESSON.help)
key = state.get(LESSON)
lesson = LESSONS[key]


def ask_afresh() -> None:
    """A new round has a new guess and a new animation, which opens at its start."""
    st.session_state["lesson-round"] = key, uuid.uuid4().hex


def show_verdict(guess: str | None) -> None:
    right = lesson.guesses[lesson.right]
    if guess == right:
        st.success(f"**Right.** {right}.", icon=":material/check_circle:")
    elif guess:
        st.warning(f"**Not so.** You guessed “{guess}”. The answer is “{right}”.", icon=":material/cancel:")
    else:
        st.info(f"You made no guess. The answer is “{right}”.")
    st.markdown(lesson.explanation())
    st.button("Ask again", icon=":material/replay:", on_click=ask_afresh)


# The guess's widget is gone after a visit to another page, and then so is the round.
asked, round_id = st.session_state.get("lesson-round", ("", ""))
if asked != key or f"guess:{round_id}" not in st.session_state:
    ask_afresh()
    _, round_id = st.session_state["lesson-round"]

with st.container(horizontal=True, vertical_alignment="center"):
    st.header(lesson.question, anchor=False)
    menu = st.container(width="content")
animation = replace(lesson_animation(lesson), id=round_id)
played = played_to_end(animation, "lesson")
asking, watching = st.columns([3, 8], gap="medium")
with asking:
    guess = st.radio("**Your guess**", lesson.guesses, None, key=f"guess:{round_id}", disabled=played)
    if played:
        show_verdict(guess)
    else:
        st.markdown("Now press **Play** to find out." if guess else "Pick one, then press **Play**.")
with watching:
    player(animation, "lesson")
    with st.container(horizontal=True):
        for caption, scenario in lesson.runs.items():
            page, values = destination(scenario)
            label = f"Open “{caption}” in {navigation.PAGES[page].title}"
            if st.button(label, help="This replaces the settings of that page."):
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
