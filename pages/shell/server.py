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
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route
from threadpoolctl import threadpool_limits

import pages
from pages.player import plotly_js
from pages.shell import internals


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
