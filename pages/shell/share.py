"""The Share menu: the link, experiment files and downloads."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import streamlit as st

from pages.shell import links, navigation, state
from ssal.errors import InputError
from ssal.studies.experiment_file import EXPERIMENT_FILE, SAFE_CELLS, Experiment, read_experiment

_WEB = Path(__file__).parent / "web"
_UPLOAD = "experiment-upload"
_DESTINATION = "experiment-page"


@dataclass(frozen=True)
class Download:
    """`make` runs when the button is pressed, in another thread: it must not call Streamlit."""

    label: str
    file_name: str
    make: Callable[[], str | bytes]


def download_button(download: Download, width: Literal["content", "stretch"] = "content") -> None:
    st.download_button(
        download.label,
        download.make,
        download.file_name,
        key=f"download:{download.file_name}",
        icon=":material/download:",
        on_click="ignore",
        width=width,
    )


def _copy_link_button(query: str) -> None:
    css, js = ((_WEB / f"copy_link.{kind}").read_text(encoding="utf-8") for kind in ("css", "js"))
    html = '<button type="button">Copy link</button><input readonly aria-label="Link">'
    component = st.components.v2.component("ssal_copy_link", html=html, css=css, js=js)
    component(data={"name": "link", "query": query})


def _load() -> None:
    if (upload := st.session_state[_UPLOAD]) is None:
        return
    state.notes().clear()
    try:
        experiment = read_experiment(upload.getvalue())
    except InputError as error:
        state.note(f"{error} Your settings are unchanged.")
        return
    state.restore(experiment.settings, "file", replace=True)
    state.tables().update(experiment.tables)
    st.session_state[_DESTINATION] = experiment.page


def share_menu(downloads: Sequence[Download] = ()) -> None:
    """Call it last, once the page has read all its settings."""
    destination = st.session_state.pop(_DESTINATION, state.page())
    if destination != state.page() and destination in navigation.PAGES:
        navigation.open_page(destination)
    menu = st.popover("Share", icon=":material/share:", key="open:share", on_change="rerun")
    if not menu.open:
        return
    experiment = Experiment(state.page(), state.encoded(), dict(state.tables()))
    with menu:
        _copy_link_button(links.lasting(experiment.settings))
        if experiment.tables:
            st.caption("Your own data is not in the link. A saved experiment includes it.")
        if sum(table.size for table in experiment.tables.values()) > SAFE_CELLS:
            st.warning("With this much data the file may be too large to load again. Keep the originals.")
        for download in [Download("Save experiment", EXPERIMENT_FILE, experiment.to_json), *downloads]:
            download_button(download, "stretch")
        st.file_uploader("Load an experiment", type="json", key=_UPLOAD, on_change=_load)
