"""plotly.js, as the installed plotly package ships it, and the address at which a browser finds it."""

from functools import cache
from importlib import metadata, resources
from pathlib import Path

import streamlit as st
import streamlit.components.v1 as components

_FOLDER = resources.files("plotly") / "package_data"
_LOADER = (Path(__file__).parent / "web" / "load_plotly.js").read_text(encoding="utf-8")
_FILE = "plotly.min.js"
_VERSIONED = f"plotly-{metadata.version('plotly')}"

# Addresses are relative, because a proxy may put a prefix before every path without telling the server.
OWN_ADDRESS = f"assets/{_VERSIONED}.min.js"
_own_route = False


@cache
def source() -> str:
    return (_FOLDER / _FILE).read_text(encoding="utf-8")


def use_own_route() -> None:
    """For a server that answers at `OWN_ADDRESS`, which it does faster than Streamlit serves a file."""
    global _own_route
    _own_route = True


def address() -> str:
    """Call it from a page. A plain script can add no route, but Streamlit serves a component's folder."""
    if _own_route:
        return OWN_ADDRESS
    folder = components.declare_component(_VERSIONED, path=str(_FOLDER))
    return f"component/{folder.name}/{_FILE}"


def start_early() -> None:
    """plotly.js takes a browser about a second to start. Have it do so while the server runs the page."""
    start = f"loadPlotly({address()!r}).catch(() => null);"  # a player tries again, and reports a failure
    st.html(f'<script class="ssal-script">{{{_LOADER}{start}}}</script>', unsafe_allow_javascript=True)
