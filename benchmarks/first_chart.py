"""The time to a page's first chart, beside that of the release. Two servers take turns with one browser."""

import shutil
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.dashboard import ROOT, browser_and_server, seconds_to_chart, serving, visitor
from benchmarks.harness import Figure, Skipped

RELEASE = "9b5be48"
PATHS = ("/", "/portfolio", "/signal_recovery")
REPEATS = 3


@contextmanager
def _release() -> Iterator[Path]:
    with TemporaryDirectory() as folder:
        archive = Path(folder, "release.zip")
        try:
            subprocess.run(
                ["git", "archive", "-o", archive, RELEASE], cwd=ROOT, check=True, capture_output=True
            )
        except (OSError, subprocess.CalledProcessError):
            raise Skipped(f"it needs git, and a clone that has commit {RELEASE}") from None
        shutil.unpack_archive(archive, folder)
        yield Path(folder)


def first_chart(_shared: Path) -> Iterator[Figure]:
    with (
        _release() as folder,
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
