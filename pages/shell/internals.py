"""Everything that leans on the internals of Streamlit or its server, for want of a public way.

Each function has a test in tests/pages/shell/test_internals.py that fails when it stops matching.
"""

import signal
import threading
import uuid
from collections.abc import Callable
from types import FrameType
from typing import Any

import streamlit as st
from streamlit import net_util
from streamlit.runtime.scriptrunner import get_script_run_ctx


def in_page_run() -> bool:
    """Whether this thread is running a script for a visitor."""
    return get_script_run_ctx(suppress_warning=True) is not None


def refused_a_deep_link() -> bool:
    """Whether Streamlit has just answered this visitor with "Page not found", before running any of our code.

    A plain script beside a folder named `pages` starts in an older page mode, which knows only that script.
    The mode ends when the server first runs `st.navigation`.
    """
    context = get_script_run_ctx()
    if context is None or not context.pages_manager.intended_page_name:
        return False
    return [page.get("url_pathname") for page in context.pages_manager.get_pages().values()] == [""]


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


def stop_quietly() -> None:
    """Have Ctrl-C and SIGTERM end the server as a program ends normally. Call it once uvicorn is running.

    After shutting down, uvicorn raises the signal that it was given once more. Streamlit then prints
    "Aborted!", or Python dies before joblib has tidied up. So uvicorn is given one that does nothing.
    """
    if not hasattr(signal, "SIGURG") or threading.current_thread() is not threading.main_thread():
        return

    def stop(number: int, frame: FrameType | None) -> None:
        signal.signal(number, shut_down)  # a second Ctrl-C is uvicorn's, and does not wait
        shut_down(signal.SIGURG, frame)

    shut_down: Any = signal.getsignal(signal.SIGINT)
    if getattr(shut_down, "__name__", "") == "handle_exit":
        signal.signal(signal.SIGINT, stop)
        signal.signal(signal.SIGTERM, stop)
