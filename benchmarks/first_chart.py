"""The time to a page's first chart, beside that of the release. Two servers take turns with one browser."""

from collections.abc import Iterator
from pathlib import Path
from statistics import median

from benchmarks.dashboard import browser_and_server, seconds_to_chart, serving, visitor
from benchmarks.harness import Figure, release_checkout

PATHS = ("/", "/portfolio", "/signal_recovery")
REPEATS = 5


def first_chart(_shared: Path) -> Iterator[Figure]:
    with (
        release_checkout() as folder,
        serving(folder) as (released, _),
        browser_and_server() as (browser, current, _),
    ):

        def visit(url: str) -> float:
            with visitor(browser) as context:  # a new one has an empty cache
                return seconds_to_chart(context.new_page(), url)

        for url in (current, released):
            visit(url)  # the browser's own start is neither's
        for path in PATHS:
            turns = [(visit(current + path), visit(released + path)) for _ in range(REPEATS)]
            now, then = map(median, zip(*turns, strict=True))
            detail = f"{now:.2f} s against {then:.2f} s, with an empty browser cache"
            yield Figure(f"{path}: first chart, later than the release by", now - then, " s", None, 1, detail)
