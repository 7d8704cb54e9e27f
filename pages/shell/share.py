"""The Share menu: the link, experiment files and downloads."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import streamlit as st

from pages.shell import navigation, state
from ssal.errors import InputError
from ssal.studies.experiment_file import EXPERIMENT_FILE, SAFE_CELLS, Experiment, read_experiment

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
        st.caption("The address in your browser holds every setting: copy it to share this run.")
        if experiment.tables:
            st.caption("Your own data is not in the link. A saved experiment includes it.")
        if sum(table.size for table in experiment.tables.values()) > SAFE_CELLS:
            st.warning("With this much data the file may be too large to load again. Keep the originals.")
        for download in [Download("Save experiment", EXPERIMENT_FILE, experiment.to_json), *downloads]:
            download_button(download, "stretch")
        st.file_uploader("Load an experiment", type="json", key=_UPLOAD, on_change=_load)
