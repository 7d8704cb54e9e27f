"""Find good settings by looking at a map of many runs."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from pages.portfolio.sidebar import portfolio_sidebar
from pages.shell import state
from pages.shell.controls import presets
from pages.shell.messages import friendly_errors
from pages.shell.share import share_menu
from pages.signal_recovery.sidebar import signal_sidebar
from pages.tuning.parameter_map import map_sidebar, show_map
from pages.tuning.phase import show_phase_diagram
from pages.tuning.settings import VIEW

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
