"""Inputs that the applications share: a file that becomes a kept table, and SSAL's settings."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
import streamlit as st

from pages.applications.scenario import ScaledChoice
from pages.shell import state
from pages.shell.controls import control, controls, folded, typing_switch
from pages.shell.messages import show_error
from pages.shell.parameters import Number, Switch
from pages.shell.text import escape_markdown
from ssal.errors import InputError
from ssal.market.reading.context import AmbiguousInputError
from ssal.market.tables import load_table


@dataclass(frozen=True)
class _Reading:
    alerts: Sequence[str] = ()
    error: InputError | None = None


def upload(name: str, label: str, help: str, check: Callable[[pd.DataFrame], object], use: Switch) -> None:
    """Keep a file as `state.tables()[name]` and switch `use` on. A bad file changes nothing."""
    widget, outcome = f"upload:{name}", f"reading:{name}"

    def take(**options: Any) -> None:
        if (file := st.session_state.get(widget)) is None:
            return
        try:
            table, alerts = load_table(file, **options)
            check(table)
        except InputError as error:
            st.session_state[outcome] = _Reading(error=error)
            return
        st.session_state[outcome] = _Reading(alerts)
        state.tables()[name] = table
        state.update({use: True})

    file = st.file_uploader(label, key=widget, help=help, on_change=take)
    reading = st.session_state.get(outcome, _Reading()) if file else _Reading()
    if isinstance(question := reading.error, AmbiguousInputError):
        st.warning(escape_markdown(question.question))
        for choice, words in question.labels.items():
            answer = {question.option: choice}
            st.button(escape_markdown(words), key=f"{widget}:{choice}", on_click=take, kwargs=answer)
    elif reading.error:
        show_error(f"{reading.error} The file was not used.")
    for alert in reading.alerts:
        st.warning(escape_markdown(alert))


def uses_own(use: Switch, *names: str) -> bool:
    """Whether the visitor's tables stand in for the example. The switch appears once there is one."""
    present = [name in state.tables() for name in names]
    wanted = control(use) if any(present) else state.get(use)
    if wanted and not all(present):
        cause = (
            "The other file is still needed" if any(present) else "Your data is not here (links carry none)"
        )
        st.info(f"{cause}, so the example is shown.")
    return wanted and all(present)


def solver_choice(parameters: Sequence[Number]) -> ScaledChoice:
    rho, omega, *others = parameters
    controls(rho, omega)
    folded("More of SSAL's settings", "solver", lambda: controls(*others))
    typing_switch()
    return ScaledChoice(**state.read(parameters))
