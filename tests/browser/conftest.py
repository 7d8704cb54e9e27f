"""A real server and Chromium. Without a browser tests are skipped, unless SSAL_REQUIRE_BROWSER is set."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import pytest

ROOT = Path(__file__).resolve().parents[2]
FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-gpu",  # emulating one is slower
    "--disable-quic",
    "--no-first-run",
]
PATIENCE_MS = 40_000
# As a host does that calls Streamlit's own runner: the script is run for each visitor, and adds no routes.
PLAIN_HOST = """
import sys
from streamlit.web import bootstrap

options = {"server_port": int(sys.argv[2]), "server_headless": True}
bootstrap.load_config_options(options)
bootstrap.run(sys.argv[1], False, [], options)
"""


@pytest.fixture(scope="session")
def browser():
    from playwright.sync_api import expect, sync_playwright

    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if program is None:
        refuse = pytest.fail if os.environ.get("SSAL_REQUIRE_BROWSER") else pytest.skip
        refuse("the browser tests were skipped: install Chromium to run them")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=FLAGS)


@contextmanager
def _serving(script=ROOT / "app.py", plain=False, flags=()):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    command = ["-m", "streamlit", "run", script, f"--server.port={port}", "--server.headless=true", *flags]
    if plain:
        command = ["-c", PLAIN_HOST, script, str(port)]
    environment = os.environ | {"PYTHONPATH": str(ROOT), "SSAL_EARLY_WORK": "0"}
    process = subprocess.Popen([sys.executable, *command], cwd=ROOT, env=environment)
    try:
        for _ in range(600):
            with socket.socket() as client:
                if client.connect_ex(("127.0.0.1", port)) == 0:
                    break
            assert process.poll() is None, "the server did not start"
            time.sleep(0.1)
        yield f"http://127.0.0.1:{port}"
    finally:
        process.terminate()  # killing it would leave joblib's semaphores behind, with a warning
        try:
            process.wait(60)
        finally:
            process.kill()


@pytest.fixture(scope="session")
def serve(browser):
    """`with serve() as url:` starts a cold server."""
    return _serving


@pytest.fixture(scope="session")
def server(serve):
    """The address of a dashboard that the tests share."""
    with serve() as url:
        yield url


@pytest.fixture
def page(browser):
    """A new visitor on a laptop. The test fails on a script error or on a request to another host."""
    context = browser.new_context(viewport={"width": 1366, "height": 768})
    context.set_default_timeout(PATIENCE_MS)
    faults = []

    def check_host(request):
        if (
            urlsplit(request.url).scheme in ("http", "https")
            and urlsplit(request.url).hostname != "127.0.0.1"
        ):
            faults.append(request.url)

    context.on("request", check_host)
    context.on("weberror", lambda event: faults.append(event.error.stack))
    yield context.new_page()
    context.close()
    assert faults == []


class Player:
    """The first player on a page."""

    def __init__(self, page):
        self.page = page
        self.root = page.locator(".ssal-player").first

    def wait(self, condition="true"):
        """Until a JavaScript condition on the player's `frame`, `frames`, `run` and `complete` holds."""
        self.page.wait_for_function(
            f"""() => {{
                const data = document.querySelector('.ssal-player')?.dataset;
                if (!data?.frame) return false;
                const [frame, frames, complete] = [+data.frame, +data.frames, data.complete === 'true'];
                const run = data.run;
                return {condition};
            }}"""
        )
        return self

    def press(self, name):
        self.root.get_by_role("button", name=name, exact=True).click()

    def plot(self, title):
        return self.root.get_by_role("figure", name=title).locator(".ssal-plot")

    @property
    def frame(self):
        return int(self.root.get_attribute("data-frame"))

    @property
    def run(self):
        return self.root.get_attribute("data-run")


@pytest.fixture
def player(page):
    return Player(page)
