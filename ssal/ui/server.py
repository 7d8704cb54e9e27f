"""What the web server does besides running pages: serve plotly.js, warm up, and open the browser."""

import gc
import os
import pkgutil
import threading
import webbrowser
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib import import_module

import streamlit as st
from starlette.middleware import Middleware
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route
from streamlit import net_util
from threadpoolctl import threadpool_limits

from ssal import ui
from ssal.ui import head_start, plotly_bundle


def plotly_url() -> str:
    base = st.get_option("server.baseUrlPath").strip("/")
    return "/" + "/".join(filter(None, [base, "assets", plotly_bundle.NAME]))


def _plotly(_request: Request) -> Response:
    headers = {
        "Cache-Control": "public, max-age=31536000, immutable",  # the name holds the version
        "Content-Encoding": "identity",  # compressing 5 MB for each visitor would stall all the others
    }
    return Response(plotly_bundle.source(), media_type="text/javascript", headers=headers)


def middleware() -> list[Middleware]:
    return [Middleware(head_start.HeadStart, plotly_url())]


def routes() -> list[Route]:
    # Streamlit asks a web service for this computer's public address when it listens on 0.0.0.0 and when
    # it sees a foreign origin. It has no option to stop that, and prints its addresses before `lifespan`.
    net_util.get_external_ip = lambda: None  # type: ignore[assignment]
    return [Route(plotly_url(), _plotly)]


def _warm_up() -> None:
    """Load and solve once, so that the first visitor does not wait for it."""
    from ssal import solve
    from ssal.studies.scenario import PortfolioScenario

    plotly_bundle.source()
    head_start.widget_scripts()
    solve(PortfolioScenario().problem())
    for module in pkgutil.walk_packages(ui.__path__, "ssal.ui."):
        import_module(module.name)
    gc.freeze()  # Streamlit collects garbage after every run: spare it the libraries' objects


@asynccontextmanager
async def lifespan(_app: st.App) -> AsyncIterator[None]:
    # Each visitor solves in a thread of their own; BLAS threads on top would fight over the same cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # for libraries loaded later
    threadpool_limits(1, user_api="blas")
    threading.Thread(target=_warm_up, daemon=True).start()
    if not st.get_option("server.headless"):
        address = st.get_option("server.address")
        host = "localhost" if address in (None, "0.0.0.0", "::") else address
        url = f"http://{host}:{st.get_option('server.port')}/{st.get_option('server.baseUrlPath').strip('/')}"
        threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()
    yield
