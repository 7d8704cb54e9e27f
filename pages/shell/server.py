"""What the web server does besides running pages: serve plotly.js, warm up, and open the browser."""

import gc
import os
import pkgutil
import threading
import time
import webbrowser
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from functools import cache
from importlib import import_module

import streamlit as st
from starlette.datastructures import MutableHeaders
from starlette.middleware import Middleware
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from threadpoolctl import threadpool_limits

import pages
from pages.player import plotly_js
from pages.shell import internals, jobs

# Streamlit may have changed the address by then, so this takes the one that the visitor came with.
_ASK_AGAIN = (
    "<script>location.replace(performance.getEntriesByType('navigation')[0].name.split('#')[0])</script>"
)
PAGE_LOAD_SECONDS = 5  # on a slow laptop, from asking for a page to its first chart
_PAGE_OPENING = threading.Event()
_EARLY_WORK: list[Callable[[], object]] = []


def _plotly(_request: Request) -> Response:
    headers = {
        "Cache-Control": "public, max-age=31536000, immutable",  # the name holds the version
        "Content-Encoding": "identity",  # compressing 5 MB for each visitor would stall all the others
    }
    return Response(plotly_js.source(), media_type="text/javascript", headers=headers)


def routes() -> list[Route]:
    internals.never_look_up_public_address()  # here, since Streamlit prints its addresses before `lifespan`
    plotly_js.use_own_route()
    base = st.get_option("server.baseUrlPath").strip("/")
    return [Route("/" + "/".join(filter(None, [base, plotly_js.OWN_ADDRESS])), _plotly)]


def _naming_plotly(app: ASGIApp) -> ASGIApp:
    """Name plotly.js in each page's headers, so that the browser fetches it while Streamlit starts."""

    async def respond(scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_link(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                if headers.get("content-type", "").startswith("text/html"):
                    headers.append("Link", f"<{plotly_js.OWN_ADDRESS}>; rel=preload; as=script")
                    _PAGE_OPENING.set()
            await send(message)

        await app(scope, receive, send_with_link)

    return respond


def middleware() -> list[Middleware]:
    return [Middleware(_naming_plotly)]


@cache
def _share_cores() -> None:
    """Each visitor solves in a thread of their own; BLAS threads on top would fight over the same cores."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # for libraries loaded later
    threadpool_limits(1, user_api="blas")


def prepare_plain_run() -> None:
    """For a host that runs app.py as a script for each visitor, and so has no routes and no `lifespan`."""
    _share_cores()
    if internals.refused_a_deep_link():
        st.navigation([st.Page(lambda: None, title="SSAL")])  # or the second try would be refused too
        st.html(_ASK_AGAIN, unsafe_allow_javascript=True)
        st.stop()


def _warm_up() -> None:
    """Load and solve once, so that the first visitor does not wait for it."""
    from pages.portfolio.scenario import PortfolioScenario
    from ssal import solve

    plotly_js.source()
    solve(PortfolioScenario().problem())
    for module in pkgutil.walk_packages(pages.__path__, "pages."):
        if not module.name.endswith(".page"):  # importing a page's script would run it
            import_module(module.name)
    gc.freeze()  # Streamlit collects garbage after every run: spare it the libraries' objects
    _begin_early_work()


def start_early(work: Callable[[], object]) -> None:
    """For a page's module to call on import: heavy work that the server begins before anyone asks for it."""
    _EARLY_WORK.append(work)


def _begin_early_work() -> None:
    """It takes every core, so any page that is opening goes first. A small host can do without it."""
    if os.environ.get("SSAL_EARLY_WORK") == "0":
        return
    while _PAGE_OPENING.is_set():
        _PAGE_OPENING.clear()
        time.sleep(PAGE_LOAD_SECONDS)
    for work in _EARLY_WORK:
        work()


@asynccontextmanager
async def lifespan(_app: st.App) -> AsyncIterator[None]:
    internals.stop_quietly()
    _share_cores()
    threading.Thread(target=_warm_up, daemon=True).start()
    if not st.get_option("server.headless"):
        _PAGE_OPENING.set()
        address = st.get_option("server.address")
        host = "localhost" if address in (None, "0.0.0.0", "::") else address
        url = f"http://{host}:{st.get_option('server.port')}/{st.get_option('server.baseUrlPath').strip('/')}"
        threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()
    yield
    jobs.stop_all()
