"""Errors as sentences. No traceback reaches a page; unexpected ones go to the server's log."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st

from pages.shell import state
from pages.shell.text import escape_markdown
from ssal.errors import InfeasibleError, InputError

UNEXPECTED = "Something went wrong that should not have. Your settings are kept: change one to carry on."


def explain(error: Exception) -> str:
    if isinstance(error, InputError | InfeasibleError):
        return str(error)
    logging.getLogger("ssal").error("Unexpected error", exc_info=error)
    return f"{UNEXPECTED} The server's log has the details ({type(error).__name__})."


def show_error(message: str) -> None:
    st.error(escape_markdown(message), icon=":material/block:")


def place_notes() -> None:
    """The notes on changed settings go here, unless a later call names another place."""
    st.session_state["notes-place"] = st.container()


def show_notes() -> None:
    place = st.session_state.pop("notes-place")
    if state.notes():
        place.warning("\n\n".join(state.notes()), icon=":material/info:")


@contextmanager
def friendly_errors() -> Iterator[None]:
    """End the block at an error and show it. Streamlit's rerun and stop signals pass through."""
    try:
        yield
    except Exception as error:
        show_error(explain(error))
