"""Name a page's scripts in its HTML, so that they download while Streamlit is starting.

Streamlit asks for each widget's script only when it first draws one. By then the page's solve is running,
and the server, which shares the interpreter with it, answers those dozens of requests slowly.
"""

import re
from functools import cache
from pathlib import Path

import streamlit
from starlette.datastructures import Headers
from starlette.middleware.base import BaseHTTPMiddleware, RequestResponseEndpoint
from starlette.requests import Request
from starlette.responses import Response
from starlette.types import ASGIApp, Receive, Scope, Send

# What nearly every page draws before its first chart. A name that a later Streamlit lacks is skipped.
WIDGETS = ("BidiComponent", "Html", "Slider", "Selectbox", "NumberInput", "Checkbox", "ButtonGroup")

_SCRIPTS = Path(streamlit.__file__).parent / "static" / "static" / "js"
_STATIC_IMPORT = re.compile(r'(?:from|import)"\./([\w.-]+\.js)"')


@cache
def widget_scripts() -> tuple[str, ...]:
    """The widgets' files, and all that those import."""
    names = [path.name for widget in WIDGETS for path in _SCRIPTS.glob(f"{widget}.*.js")]
    for name in names:  # grows as it is read
        imported = dict.fromkeys(_STATIC_IMPORT.findall((_SCRIPTS / name).read_text("utf-8")))
        names += [new for new in imported if new not in names and (_SCRIPTS / new).is_file()]
    return tuple(names)


def _with_scripts(page: str, plotly_url: str) -> str:
    # If plotly.js fails to load, its tag goes, and the player tries again by itself.
    tags = [f'<script id="ssal-plotly" async src="{plotly_url}" onerror="this.remove()"></script>']
    tags += [
        f'<link rel="modulepreload" crossorigin fetchpriority="low" href="./static/js/{name}">'
        for name in widget_scripts()
        if name not in page
    ]
    return page.replace("</head>", "\n".join([*tags, "</head>"]), 1)


class HeadStart(BaseHTTPMiddleware):
    def __init__(self, app: ASGIApp, plotly_url: str) -> None:
        super().__init__(app)
        self._plotly_url = plotly_url

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        wants_page = scope["type"] == "http" and "text/html" in Headers(scope=scope).get("accept", "")
        # Other requests skip the base class, which relays every response through a task of its own.
        await (super().__call__ if wants_page else self.app)(scope, receive, send)

    async def dispatch(self, request: Request, call_next: RequestResponseEndpoint) -> Response:
        request.scope["headers"] = [
            (k, v)
            for k, v in request.scope["headers"]
            if k != b"accept-encoding" and not k.startswith(b"if-")
        ]
        response = await call_next(request)
        if (
            not response.headers.get("content-type", "").startswith("text/html")
            or "/media/" in request.url.path
        ):
            return response
        page = b"".join([chunk async for chunk in response.body_iterator])  # type: ignore[attr-defined]
        rewritten = Response(_with_scripts(page.decode(), self._plotly_url), response.status_code)
        rewritten.raw_headers += [(k, v) for k, v in response.raw_headers if k != b"content-length"]
        return rewritten
