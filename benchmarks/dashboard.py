"""The dashboard in real Chromium, on loopback. The browser shares the machine with the server."""

import os
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.harness import Figure, Skipped

ROOT = Path(__file__).resolve().parents[1]
FLAGS = "background-networking component-update sync gpu quic"
LAPTOP = {"width": 1366, "height": 768}
WITH_A_RUN = ("portfolio", "signal_recovery")

# The page notes the times itself, so that polling from outside costs it nothing.
STOPWATCH = """
window.watch = {};
addEventListener("pointerup", () => (watch.released = performance.now()), true);
new MutationObserver(() => {
  if (!watch.chart && document.querySelector(".ssal-plot .trace")) watch.chart = performance.now();
}).observe(document, { childList: true, subtree: true });
"""
NEXT_RUN = """() => {
  const player = [...ssalPlayers.values()][0], old = player.root.dataset.run;
  watch.drawn = null;
  const check = () => {
    const first = [...player.views.values()][0];
    if (first.drawn.rest.includes(player.root.dataset.run) && player.root.dataset.run !== old) {
      watch.drawn = performance.now();
    } else requestAnimationFrame(check);
  };
  check();
}"""
FRAME_RATE = """async () => {
  const player = [...ssalPlayers.values()][0];
  player.seek(0);
  player.play();
  const began = performance.now();
  await new Promise((resolve) => setTimeout(resolve, 2000));
  player.pause();
  return (1000 * player.index) / (performance.now() - began);
}"""


def _launch_options() -> dict[str, Any]:
    if not (program := shutil.which("chromium")):
        raise Skipped("Chromium is absent")
    return {
        "executable_path": program,
        "args": ["--no-first-run", *(f"--disable-{flag}" for flag in FLAGS.split())],
    }


@contextmanager
def serving(checkout: Path) -> Iterator[tuple[str, int]]:
    """The address and the process id of a server for the code in this folder."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    command = [sys.executable, "-m", "ssal", f"--port={port}", "--no-browser"]
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    server = subprocess.Popen(command, cwd=checkout, env=environment, stdout=subprocess.DEVNULL)
    try:
        yield f"http://127.0.0.1:{port}", server.pid
    finally:
        server.terminate()
        server.wait()


@contextmanager
def browser_and_server() -> Iterator[tuple[Any, str, int]]:
    from playwright.sync_api import sync_playwright

    options = _launch_options()
    with serving(ROOT) as (url, server_id), sync_playwright() as playwright:
        browser = playwright.chromium.launch(**options)
        time.sleep(8)  # a started server: listening, and warmed up
        yield browser, url, server_id


def visitor(browser: Any) -> Any:
    context = browser.new_context(viewport=LAPTOP)
    context.set_default_timeout(180_000)
    context.add_init_script(STOPWATCH)
    return context


def seconds_to_chart(page: Any, url: str) -> float:
    page.goto(url)
    return page.wait_for_function("watch.chart", polling=250).json_value() / 1000


def _slider_delay(page: Any, share: float) -> float:
    """From letting go of the ρ slider until the first chart shows the new run."""
    track = page.get_by_test_id("stSlider").filter(has_text="Penalty").bounding_box()
    page.evaluate(NEXT_RUN)
    page.mouse.click(track["x"] + share * track["width"], track["y"] + 0.7 * track["height"])
    page.wait_for_function("watch.drawn", polling=250)
    return page.evaluate("watch.drawn - watch.released") / 1000


def _settle(page: Any) -> None:
    page.get_by_text("Solved in").wait_for()
    page.wait_for_selector(".ssal-player[data-frame]")
    page.evaluate("[...ssalPlayers.values()][0].pause()")  # a short run may have played to its end
    time.sleep(1)


def responsiveness(_shared: Path) -> Iterator[Figure]:
    with browser_and_server() as (browser, url, _):
        for path in WITH_A_RUN:
            with visitor(browser) as context:
                page = context.new_page()
                page.goto(f"{url}/{path}")
                _settle(page)
                rate = median(page.evaluate(FRAME_RATE) for _ in range(3))
                yield Figure(f"/{path}: frames a second", rate, "", 10)
                delays = []
                for share in (0.55, 0.6, 0.52, 0.63, 0.57, 0.66, 0.54):
                    delays.append(_slider_delay(page, share))
                    _settle(page)
                yield Figure("… from a slider to new frames", median(delays), " s", at_most=0.5)
