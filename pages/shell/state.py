"""One visitor's settings and data tables. They outlive pages, and the link mirrors the settings."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
import streamlit as st

from pages.shell import links
from pages.shell.parameters import Parameter, registry
from pages.shell.text import escape_markdown
from ssal.errors import InputError

MAX_NOTES = 6


@dataclass
class _Session:
    page: str = ""
    values: dict[Parameter, Any] = field(default_factory=dict)
    used: set[Parameter] = field(default_factory=set)  # read by the current page
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def _session() -> _Session:
    return st.session_state.setdefault("ssal", _Session())


def get(parameter: Parameter) -> Any:
    _session().used.add(parameter)
    return _session().values.get(parameter, parameter.default)


def read(parameters: Iterable[Parameter]) -> dict[str, Any]:
    """Values by field name: the keywords of a scenario."""
    return {parameter.field: get(parameter) for parameter in parameters}


def update(values: Mapping[Parameter, Any]) -> None:
    """Change settings. Controls drawn after this show the new values."""
    checked = {}
    for parameter, value in values.items():
        try:
            checked[parameter] = parameter.decode(parameter.encode(value))
        except ValueError as allowed:
            raise InputError(f"{parameter.label} must be {allowed}, not {value}.") from None
    _session().values.update(checked)
    _session().notes.clear()


def adjust(values: Mapping[Parameter, Any], reason: str) -> None:
    """Change settings that the visitor did not ask to change, and tell them."""
    earlier = list(notes())
    update(values)
    notes().extend(earlier)
    if reason:
        note(reason)


def tables() -> dict[str, pd.DataFrame]:
    """Uploaded and downloaded data by name. Whatever is put here is saved with an experiment."""
    return _session().tables


def page() -> str:
    return _session().page


def note(message: str) -> None:
    """Show plain text near the top of the page until a setting changes."""
    text = escape_markdown(message)
    if text not in notes() and len(notes()) < MAX_NOTES:
        notes().append(text)


def notes() -> list[str]:
    return _session().notes


def in_use() -> dict[Parameter, Any]:
    """The settings that this page has read so far."""
    return {parameter: get(parameter) for parameter in list(_session().used)}


def encoded() -> dict[str, str]:
    """For a file: this page's settings, defaults too, and what was changed elsewhere."""
    session = _session()
    values = {p: session.values.get(p, p.default) for p in registry().values()}
    return {p.key: p.encode(v) for p, v in values.items() if p in session.used or v != p.default}


def restore(texts: Mapping[str, str], source: str, *, replace: bool = False) -> None:
    """Take settings from a link or a file. A bad one falls back to its default, with a note."""
    values = _session().values
    if replace:
        values.clear()
    for key, text in texts.items():
        parameter = registry().get(key)
        if parameter is None:
            note(f"The {source} has an unknown setting, “{key[:40]}”, which was ignored.")
            continue
        try:
            values[parameter] = parameter.decode(text)
        except ValueError as allowed:
            values.pop(parameter, None)
            note(f"The {source} sets {key} to “{text[:40]}”, but it must be {allowed}. The default is used.")


def begin(page_name: str) -> None:
    """Start a run of a page. The link is read only on arrival: later it may lag behind the controls."""
    session = _session()
    session.used.clear()
    if session.page != page_name:
        session.page = page_name
        try:
            restore(links.expanded(st.query_params.to_dict()), "link")
        except InputError as error:
            note(str(error))


def write_link() -> None:
    if (texts := links.shortened(encoded())) != st.query_params.to_dict():
        st.query_params.from_dict(texts)
