"""The Tuning page's map: the sweep alone, and as the first visitor of a server sees it."""

import socket
import time
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import urlsplit

from joblib.externals.loky import get_reusable_executor

from benchmarks.dashboard import ROOT, browser_and_server, seconds_to_chart, serving, visitor
from benchmarks.harness import Figure
from pages.tuning.scenario_map import default_plan
from ssal.studies.sweeps.workers import FAILED, tethered_workers, worker_count

MAP_COMPLETE = "document.querySelector('.st-key-use-best') && performance.now()"
FIRST_VISITS = {  # the link, and the seconds for which the server has been listening
    "the moment that it listens": ("", 0),
    "after 10 s": ("", 10),
    "after 10 s, for a problem of the visitor's own": ("?portfolio.K=4", 10),
}


def tuning_map(_shared: Path) -> Iterator[Figure]:
    plan, times = default_plan(), []
    for _ in ("cold", "warm"):
        began = time.perf_counter()
        with tethered_workers():
            rows = list(plan.rows(worker_count()))
        times.append(time.perf_counter() - began)
    get_reusable_executor(reuse=True).shutdown()
    if failed := [row["message"] for row in rows if row["outcome"] == FAILED]:
        raise RuntimeError(f"{len(failed)} cells of the default map failed: {failed[0]}")
    detail = f"{len(rows)} runs on {worker_count()} workers; {times[1]:.1f} s once they are started"
    yield Figure("Default tuning map, with worker start-up", times[0], " s", at_most=5, detail=detail)


def _wait_until_listening(url: str) -> None:
    for _ in range(600):
        with socket.socket() as client:
            if client.connect_ex(("127.0.0.1", urlsplit(url).port)) == 0:
                return
        time.sleep(0.1)
    raise RuntimeError("the server did not start")


def first_map(_shared: Path) -> Iterator[Figure]:
    """From the first chart to the last cell, each time on a new server."""
    with browser_and_server() as (browser, _, _):
        for when, (link, idle) in FIRST_VISITS.items():
            with serving(ROOT) as (url, _), visitor(browser) as context:
                _wait_until_listening(url)
                time.sleep(idle)
                page = context.new_page()
                began = seconds_to_chart(page, f"{url}/tuning{link}")
                ended = page.wait_for_function(MAP_COMPLETE, polling=100).json_value() / 1000
            detail = f"{ended:.1f} s from opening the page"
            yield Figure(
                f"A server's first map, {when}", max(ended - began, 0), " s", at_most=5, detail=detail
            )
