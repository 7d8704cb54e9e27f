"""Everything that leans on Streamlit's internals, for want of a public way. Check it when upgrading.

Each function has a test in tests/pages/shell/test_internals.py that fails when it stops matching.
"""

import uuid
from collections.abc import Callable

import streamlit as st
from streamlit import net_util
from streamlit.runtime.scriptrunner import get_script_run_ctx


def in_page_run() -> bool:
    """Whether this thread is running a script for a visitor."""
    return get_script_run_ctx(suppress_warning=True) is not None


def forget_fragments() -> None:
    """Make the server ignore polls for any fragment that this visitor has had so far."""
    if context := get_script_run_ctx():
        context.fragment_storage.clear()


def run_as_new_fragment(function: Callable[[], None], every_seconds: float) -> None:
    """Run a fragment that shares its identity with no earlier one. Streamlit derives that from its name."""
    function.__qualname__ += uuid.uuid4().hex
    st.fragment(function, run_every=every_seconds)()


def never_look_up_public_address() -> None:
    """Streamlit asks a web service for it when it listens on 0.0.0.0, and when it sees a foreign origin."""
    net_util.get_external_ip = lambda: None  # type: ignore[assignment]
