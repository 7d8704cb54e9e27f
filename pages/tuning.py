"""Find good settings by looking at a map of many runs."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from ssal.ui import state
from ssal.ui.controls import presets
from ssal.ui.messages import friendly_errors
from ssal.ui.parameters.tuning import VIEW
from ssal.ui.scenarios import portfolio_sidebar, signal_sidebar
from ssal.ui.share import share_menu
from ssal.ui.tuning.parameter_map import map_sidebar, show_map
from ssal.ui.tuning.phase import show_phase_diagram

with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
    st.title("Tuning", anchor=False, width="content")
    views: dict[str, Callable] = {label: partial(dict, {VIEW: view}) for view, label in VIEW.options.items()}
    with st.container(key="views"):
        presets(VIEW.label, views, VIEW.help)
    menu = st.container(width="content")

view, downloads = state.get(VIEW), []
with friendly_errors():
    if view == "phase":
        downloads = show_phase_diagram()
    else:
        map_sidebar(view)
        downloads = show_map(view, portfolio_sidebar() if view == "portfolio" else signal_sidebar())
with menu:
    share_menu(downloads)
