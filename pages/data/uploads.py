"""The upload control. Files stay in the session, so that a question about them can be answered later."""

from dataclasses import dataclass, field

import streamlit as st

from pages.market import store
from pages.market.dataset import read_upload
from pages.shell.messages import show_error
from pages.shell.text import escape_markdown
from ssal.errors import InputError
from ssal.market.prices import MAX_BYTES, MAX_CELLS, AmbiguousInputError
from ssal.market.reading.context import DATE_ORDERS, DECIMALS, VALUES

_UPLOADER = "price-files"
_CHOSEN = {
    "date_order": ("Dates", DATE_ORDERS),
    "decimal": ("Numbers", DECIMALS),
    "values": ("Values", VALUES),
}
_TYPED = {"column": "Column to use", "sheet": "Sheet", "encoding": "Encoding"}


@dataclass
class _Batch:
    """Files that were chosen together. Answers belong to one batch: they could misread the next."""

    files: list[tuple[str, bytes]] = field(default_factory=list)
    options: dict[str, str | None] = field(default_factory=dict)
    problem: InputError | None = None
    unread: bool = False
    version: int = 0  # of the widgets that show `options`


def _batch() -> _Batch:
    return st.session_state.setdefault("upload-batch", _Batch())


def _take_files() -> None:
    files = [(file.name, file.getvalue()) for file in st.session_state[_UPLOADER] or []]
    st.session_state["upload-batch"] = _Batch(files, unread=bool(files), version=_batch().version + 1)


def _answer(option: str, key: str) -> None:
    batch = _batch()
    batch.options[option] = st.session_state[key] or None
    batch.unread = True
    batch.version += 1


def _read(batch: _Batch) -> None:
    try:
        with st.spinner("Reading…"):
            store.keep(read_upload(batch.files, batch.options))
            batch.problem = None
    except InputError as error:
        batch.problem = error
    batch.unread = False


def _ask(question: AmbiguousInputError, version: int) -> None:
    key = f"answer:{question.option}#{version}"
    st.warning(escape_markdown(question.question), icon=":material/help:")
    st.radio(
        "Which is it?",
        question.choices,
        index=None,
        format_func=lambda choice: escape_markdown(question.labels[choice]),
        key=key,
        on_change=_answer,
        args=[question.option, key],
    )


def _reading_options(batch: _Batch) -> None:
    with st.expander("Read it differently", key="reading-options"):
        for option in [*_CHOSEN, *_TYPED]:
            key, value = f"option:{option}#{batch.version}", batch.options.get(option)
            common: dict = {
                "key": key,
                "on_change": _answer,
                "args": [option, key],
                "placeholder": "Automatic",
            }
            if option in _TYPED:
                st.text_input(_TYPED[option], value or "", **common)
                continue
            label, labels = _CHOSEN[option]
            choices = {"": "Automatic", **labels}
            index = list(choices).index(value or "")
            st.selectbox(label, list(choices), index, format_func=choices.__getitem__, **common)


def upload_panel() -> None:
    st.file_uploader(
        "Prices or returns: CSV, TSV or xlsx, or an OR-Library file",
        accept_multiple_files=True,
        key=_UPLOADER,
        on_change=_take_files,
        help=f"One table, or one file for each stock. At most {MAX_BYTES // 2**20} MB and {MAX_CELLS:,} "
        "cells a file. Your files are kept only for this visit.",
    )
    batch = _batch()
    if batch.unread:
        _read(batch)
    if isinstance(batch.problem, AmbiguousInputError):
        _ask(batch.problem, batch.version)
    elif batch.problem:
        show_error(str(batch.problem))
    if batch.problem and store.holds("upload"):
        st.caption("Until these files are read, the data that you loaded before stay in use.")
    if batch.files:
        _reading_options(batch)
