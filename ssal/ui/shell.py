"""What surrounds every page: style, navigation, the link, and messages in place of tracebacks."""

import streamlit as st

from ssal.ui import navigation, state
from ssal.ui.messages import friendly_errors
from ssal.ui.text import WEB


def run() -> None:
    st.set_page_config(page_icon=str(WEB / "icon.svg"), layout="wide")
    page = navigation.choose_page()
    st.set_page_config(page_title=f"{page.title} · SSAL")
    st.logo(str(WEB / "icon.svg"))
    st.html(WEB / "shell.css")
    st.html(WEB / "history.html", unsafe_allow_javascript=True)
    state.begin(page.url_path or "home")
    notes = st.container()
    with friendly_errors():
        page.run()
    if state.notes():
        notes.warning("\n\n".join(state.notes()), icon=":material/info:")
    state.write_link()


if __name__ == "__main__":
    run()
