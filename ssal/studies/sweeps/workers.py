"""Cells of a grid through joblib, in a way that several callers can share one pool.

joblib is imported on use, because every page of the dashboard loads this module.
"""

import itertools
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing import resource_tracker
from typing import Any

Row = dict[str, Any]
Rows = Generator[Row, None, None]
Place = tuple[int, ...]

FAILED = "failed"
MOST_WORKERS = 8  # each takes about 150 MB
IDLE_SECONDS = 3600  # starting workers takes longer than a map does, so they wait for the length of a class


def coarse_to_fine(shape: Sequence[int]) -> list[Place]:
    """Every place in a grid: those on every eighth line first, then every fourth, and so on."""
    places = itertools.product(*map(range, shape))
    return sorted(places, key=lambda place: -min(i & -i or 1 << 30 for i in place))


def run_cells(work: Callable[..., Row], cells: Sequence[Row], n_jobs: int = -1) -> Rows:
    """Each cell joined to `work(**cell)`, as they finish. One that raises or crashes is a failed row."""
    waiting = dict(enumerate(cells))
    while waiting:
        try:
            yield from _run(work, waiting, list(waiting), n_jobs)
        except BrokenExecutor:
            # A worker died. Only a cell that also does that on its own is to blame.
            oldest = next(iter(waiting))
            try:
                yield from _run(work, waiting, [oldest], n_jobs)
            except BrokenExecutor:
                yield waiting.pop(oldest) | {"outcome": FAILED, "message": "Its worker process died."}


def _run(work: Callable[..., Row], waiting: dict[int, Row], keys: list[int], n_jobs: int) -> Rows:
    from joblib import Parallel, delayed

    closed = threading.Event()
    tasks = (delayed(_attempt)(work, key, waiting[key]) for key in keys if not closed.is_set())
    # No memory maps: joblib keeps one folder of them for a pool, and callers would clear each other's.
    parallel = Parallel(
        n_jobs, return_as="generator_unordered", batch_size=1, pre_dispatch="3*n_jobs", max_nbytes=None
    )
    finished = parallel(tasks)
    try:
        for key, row in finished:
            yield waiting.pop(key) | row
    finally:
        # Abandoning joblib's generator kills the pool under its other users: let the few begun cells end.
        closed.set()
        with suppress(BrokenExecutor):
            deque(finished, maxlen=0)


def _attempt(work: Callable[..., Row], key: int, cell: Row) -> tuple[int, Row]:
    try:
        return key, work(**cell)
    except Exception as error:
        return key, {"outcome": FAILED, "message": f"{type(error).__name__}: {error}"}


@contextmanager
def tethered_workers() -> Iterator[None]:
    """A context whose worker processes end with this one, even if it is killed. For servers' threads."""
    from joblib import parallel_config

    with ExitStack() as stack:
        if os.name == "posix":
            # Workers inherit this thread's mask, which keeps Ctrl-C from them while they start.
            resource_tracker.ensure_running()  # first, because starting it clears the mask
            before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
            stack.callback(signal.pthread_sigmask, signal.SIG_SETMASK, before)
        stack.enter_context(
            parallel_config(
                "loky", initializer=_follow, initargs=(os.getpid(),), idle_worker_timeout=IDLE_SECONDS
            )
        )
        yield


def worker_count() -> int:
    from joblib import cpu_count

    return min(cpu_count(), MOST_WORKERS)


def _follow(parent: int) -> None:
    if hasattr(os, "nice"):
        os.nice(5)  # pages and the browser come first

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent
    if os.name == "posix":  # elsewhere the parent's id never changes, and idle workers time out
        threading.Thread(target=watch, daemon=True).start()
