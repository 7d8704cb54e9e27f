"""The upload control, and the panel in which the visitor says how the files are to be read."""

import time
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
import streamlit as st

from pages.market import store
from pages.market.dataset import named_file, read_upload
from pages.shell.messages import show_error
from pages.shell.text import escape_markdown
from ssal.errors import InputError
from ssal.market.prices import MAX_BYTES, MAX_CELLS, AmbiguousInputError
from ssal.market.reading.context import CHOICES, Options
from ssal.market.reading.grid import first_rows
from ssal.market.reading.layouts import EVERY_COLUMN
from ssal.market.reading.numbers import is_number

_UPLOADER = "price-files"
_ROWS, _MOST_COLUMNS = 25, 60  # shown of a file
_REDRAW_SECONDS = 0.3


@dataclass
class _Batch:
    """Files that were chosen together. Answers belong to one batch: they could misread the next."""

    files: list[tuple[str, bytes]] = field(default_factory=list)
    options: dict[str, Any] = field(default_factory=dict)
    problem: InputError | None = None
    unread: bool = False
    version: int = 0  # of the widgets that show `options`
    previews: dict[tuple, tuple[pd.DataFrame, list[str]]] = field(default_factory=dict)

    def preview(self, which: int) -> tuple[pd.DataFrame, list[str]]:
        """Empty for a file that cannot be split into cells, whose refusal says why."""
        _, sheet, encoding = key = which, self.options.get("sheet"), self.options.get("encoding")
        if key not in self.previews:
            try:
                options = Options(sheet=sheet, encoding=encoding)
                self.previews[key] = first_rows(named_file(*self.files[which]), options, _ROWS)
            except InputError:
                self.previews[key] = pd.DataFrame(), []
        return self.previews[key]

    def widget(self, option: str, place: str = "option") -> dict[str, Any]:
        key = f"{place}:{option}#{self.version}"
        return {"key": key, "on_change": _answer, "args": [option, key]}


def _batch() -> _Batch:
    return st.session_state.setdefault("upload-batch", _Batch())


def _take_files() -> None:
    files, old = [(file.name, file.getvalue()) for file in st.session_state[_UPLOADER] or []], _batch()
    options = old.options if files and set(files) <= set(old.files) else {}
    st.session_state["upload-batch"] = _Batch(files, options, unread=bool(files), version=old.version + 1)


def _answer(option: str, key: str) -> None:
    batch = _batch()
    batch.options[option] = st.session_state[key] or None
    batch.unread = True
    batch.version += 1


def _read(batch: _Batch) -> None:
    bar, drawn = st.empty(), time.monotonic()

    def show(share: float, name: str) -> None:
        nonlocal drawn
        if time.monotonic() > drawn + _REDRAW_SECONDS:
            bar.progress(share, f"Reading {escape_markdown(name)}…")
            drawn = time.monotonic()

    try:
        store.keep(read_upload(batch.files, batch.options, show))
        batch.problem = None
    except InputError as error:
        batch.problem = error
    batch.unread = False
    bar.empty()


def upload_panel() -> None:
    st.file_uploader(
        "Prices or returns: CSV, a workbook, Parquet, a zip of them, or an OR-Library file",
        accept_multiple_files=True,
        key=_UPLOADER,
        on_change=_take_files,
        help=f"One table, or one file for each stock. At most {MAX_BYTES // 2**20} MB and {MAX_CELLS:,} "
        "cells a file. Your files are kept only for this visit.",
    )
    with st.container():
        if _batch().unread:
            _read(_batch())


def reading_panel() -> bool:
    """The reader's question or refusal, and below it the file's first rows; and whether there is one."""
    batch = _batch()
    if not batch.files:
        return False
    with st.container():
        if isinstance(question := batch.problem, AmbiguousInputError):
            st.warning(escape_markdown(question.question), icon=":material/help:")
            st.radio(
                "Which is it?",
                question.choices,
                index=None,
                format_func=lambda choice: escape_markdown(question.labels[choice]),
                **batch.widget(question.option, "answer"),
            )
        elif batch.problem:
            show_error(str(batch.problem))
    # Once a choice was made, the panel stays open for the next.
    with st.expander("Say how to read it", expanded=bool(batch.problem or batch.options)):
        _choices(batch)
    if batch.problem and store.holds("upload"):
        st.caption("Until these files are read, the data that you loaded before stay in use.")
    return batch.problem is not None


def _choices(batch: _Batch) -> None:
    names = [name for name, _ in batch.files]
    which = next((k for k, name in enumerate(names) if str(batch.problem).startswith(f"{name}: ")), 0)
    if len(names) > 1:
        help = "Your choices apply to every file that has such a column."
        which = st.selectbox("File shown", range(len(names)), which, names.__getitem__, help=help)
    rows, sheets = batch.preview(which)
    if not rows.empty:
        shown = rows.iloc[:, :_MOST_COLUMNS].add_prefix("#").rename_axis("Line")
        st.dataframe(shown, height=min(178, 28 * len(rows) + 38), row_height=28)
    columns = _columns(rows, by_heading=len(names) > 1)
    with st.container(horizontal=True):
        _select(batch, "date_column", "Date column", columns)
        _select(batch, "asset_column", "Asset column", columns, "Only where each row names its asset.")
        pointed = Options(column=batch.options.get("column")).columns
        offered = {choice: str(choice) for choice in pointed} | columns | {EVERY_COLUMN: "Each is an asset"}
        st.multiselect(
            "Value columns",
            offered,
            pointed,
            offered.__getitem__,
            placeholder="Automatic",
            **batch.widget("column"),
        )
    with st.container(horizontal=True):
        _type(batch, "date_format", "Date format", "Such as DD.MM.YY, YYYYMMDD, MMM D YYYY or %d/%m/%Y.")
        _select(batch, "values", "Values", CHOICES["values"])
        _select(batch, "decimal", "Numbers", CHOICES["decimal"])
    with st.container(horizontal=True):
        _select(batch, "date_order", "Day or month first", CHOICES["date_order"])
        _select(batch, "suspect", "Unlikely prices", CHOICES["suspect"], "Such as a volume, or a huge jump.")
        if sheets or batch.options.get("sheet"):
            _select(batch, "sheet", "Sheet", {sheet: sheet for sheet in sheets})
        if not sheets or batch.options.get("encoding"):
            _type(
                batch, "encoding", "Encoding", "The code page of a file that is not Unicode, such as cp1250."
            )


def _columns(rows: pd.DataFrame, by_heading: bool) -> dict[Any, str]:
    """Labels by choice. Among several files, a position could be another column in the next file."""
    if rows.empty:
        return {}
    filled = (rows != "").sum(axis=1)
    headings = rows[filled >= filled.max() - 1].iloc[0]
    names_one = by_heading & ~headings.duplicated(keep=False) & (headings != "") & ~headings.map(is_number)
    return {text if names_one[j] else f"#{j}": f"#{j} {text[:30]}" for j, text in headings.items()}


def _select(batch: _Batch, option: str, label: str, labels: dict[Any, str], help: str | None = None) -> None:
    value = batch.options.get(option) or ""
    labels = {"": "Automatic"} | labels
    labels.setdefault(value, value)
    st.selectbox(
        label, labels, list(labels).index(value), labels.__getitem__, help=help, **batch.widget(option)
    )


def _type(batch: _Batch, option: str, label: str, help: str) -> None:
    st.text_input(
        label, batch.options.get(option) or "", placeholder="Automatic", help=help, **batch.widget(option)
    )
