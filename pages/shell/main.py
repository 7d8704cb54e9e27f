"""What surrounds every page: style, navigation, the link, and messages in place of tracebacks."""

from pathlib import Path

import streamlit as st

from pages.player import plotly_js
from pages.shell import navigation, state
from pages.shell.messages import friendly_errors, place_notes, show_notes

WEB = Path(__file__).parent / "web"


def run() -> None:
    st.set_page_config(page_icon=str(WEB / "icon.svg"), layout="wide")
    page = navigation.choose_page()
    st.set_page_config(page_title=f"{page.title} · SSAL")
    st.logo(str(WEB / "icon.svg"))
    st.html(WEB / "shell.css")
    st.html(WEB / "history.html", unsafe_allow_javascript=True)
    plotly_js.start_early()
    state.begin(page.url_path or "home")
    place_notes()
    with friendly_errors():
        page.run()
    show_notes()
    state.write_link()


if __name__ == "__main__":
    run()
