"""A class on one server: twenty browser sessions at once, each with its own file and its own target."""

import re
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.dashboard import browser_and_server, visitor
from benchmarks.harness import Figure

VISITORS = 20


def _upload(visitor: int) -> dict[str, Any]:
    """Three price series whose names no other visitor has."""
    rows = [f"Date,{','.join(f'V{visitor:02d}{letter}' for letter in 'ABC')}"]
    for day in range(1, 29):
        prices = (100 + day + (day * step + visitor) % 7 for step in (2, 3, 5))
        rows.append(f"2024-02-{day:02d},{','.join(map(str, prices))}")
    return {"name": f"visitor{visitor}.csv", "mimeType": "text/csv", "buffer": "\n".join(rows).encode()}


def classroom(_shared: Path) -> Iterator[Figure]:
    with browser_and_server() as (browser, url, server_id):
        pages = [visitor(browser).new_page() for _ in range(VISITORS)]
        began = time.perf_counter()
        for i, page in enumerate(pages):
            page.emulate_media(reduced_motion="reduce")  # twenty animations would only time this browser
            link = f"{url}/data?market.source=upload&portfolio.K=3&portfolio.b=60&portfolio.target={i + 1}"
            page.goto(link, wait_until="commit")
        for i, page in enumerate(pages):
            page.locator("input[type=file]").first.set_input_files(_upload(i))
        for i, page in enumerate(pages):
            page.get_by_text(f"V{i:02d}A").first.wait_for(state="attached")
        for page in pages:
            page.get_by_test_id("stPageLink").get_by_text("Portfolio").dispatch_event("click")
        own = strangers = 0
        for i, page in enumerate(pages):
            page.get_by_role("heading", name="The answer").wait_for()
            page.get_by_text("a year, at least").wait_for()
            text = page.locator("body").inner_text().replace("\u2060", "")
            names, targets = re.findall(r"V(\d\d)[ABC]", text), re.findall(r"a year, at least (\d+)%", text)
            own += f"{i:02d}" in names and str(i + 1) in targets
            strangers += any(int(name) != i for name in names) or any(int(t) != i + 1 for t in targets)
        seconds = time.perf_counter() - began
        peak = int(Path(f"/proc/{server_id}/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    detail = (
        f"{seconds:.0f} s to open, upload and solve, browsers included; the server peaked at {peak:.0f} MB"
    )
    yield Figure(f"{VISITORS} sessions at once: got their own result", own, "", VISITORS, detail=detail)
    yield Figure("… saw another's settings or upload", strangers, "", at_most=0)
