"""What the web server does besides running pages: serve plotly.js, warm up, and open the browser."""

import gc
import os
import pkgutil
import threading
import webbrowser
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib import import_module
from typing import Any

import streamlit as st
from starlette.middleware import Middleware
from starlette.middleware.base import BaseHTTPMiddleware, RequestResponseEndpoint
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route
from streamlit import net_util
from threadpoolctl import threadpool_limits

from ssal import ui
from ssal.ui import plotly_bundle

_ON_ERROR = 'onerror="this.remove()"'  # the player then tries again by itself


def plotly_url() -> str:
    base = st.get_option("server.baseUrlPath").strip("/")
    return "/" + "/".join(filter(None, [base, "assets", plotly_bundle.NAME]))


def _plotly(_request: Request) -> Response:
    headers = {
        "Cache-Control": "public, max-age=31536000, immutable",  # the name holds the version
        "Content-Encoding": "identity",  # compressing 5 MB for each visitor would stall all the others
    }
    return Response(plotly_bundle.source(), media_type="text/javascript", headers=headers)


async def _start_plotly_early(request: Request, call_next: RequestResponseEndpoint) -> Response:
    """Put plotly.js in the page itself, so that it downloads and compiles while Streamlit is starting."""
    if "text/html" not in request.headers.get("accept", ""):
        return await call_next(request)
    plain = [
        (k, v) for k, v in request.scope["headers"] if k != b"accept-encoding" and not k.startswith(b"if-")
    ]
    request.scope["headers"] = plain
    response: Any = await call_next(request)
    if not response.headers.get("content-type", "").startswith("text/html") or "/media/" in request.url.path:
        return response
    page = b"".join([chunk async for chunk in response.body_iterator])
    tag = f'<script id="ssal-plotly" async src="{plotly_url()}" {_ON_ERROR}></script></head>'
    rewritten = Response(page.replace(b"</head>", tag.encode(), 1), response.status_code)
    rewritten.raw_headers += [(k, v) for k, v in response.raw_headers if k != b"content-length"]
    return rewritten


def middleware() -> list[Middleware]:
    return [Middleware(BaseHTTPMiddleware, dispatch=_start_plotly_early)]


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
