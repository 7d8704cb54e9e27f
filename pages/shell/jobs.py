"""Long work in a thread, so that a page stays live: one job per name and visitor, keyed by its inputs."""

import os
import threading
import time
import uuid
from collections.abc import Callable
from typing import Any, Generic, TypeVar

import streamlit as st

from pages.shell import internals
from pages.shell.messages import explain, friendly_errors

T = TypeVar("T")

POLL_SECONDS = 0.3
QUICK_SECONDS = 0.1
LAST_STEP_SECONDS = 0.04  # less than it costs to draw a nearly finished job, and then draw it again
UNWATCHED_SECONDS = 150  # a browser wakes a hidden tab only once a minute
# Two queues, so that nobody's slider waits behind somebody else's exact solve or sweep.
_QUICK_SLOTS = threading.Semaphore(24)
_HEAVY_SLOTS = threading.Semaphore(max(2, os.cpu_count() or 1))
_THREAD_NAME = "ssal job"
_SERVER_STOPPING = threading.Event()


class Stopped(BaseException):
    """Ends a job's work. Not an Exception, so that work which survives failing cells still stops."""


class Job(Generic[T]):
    """Runs `work(job)`, which must not call Streamlit. It ends in a result, an error or a stop."""

    def __init__(self, inputs: object, work: Callable[["Job[T]"], T], heavy: bool = False) -> None:
        self.inputs = inputs
        self.id = uuid.uuid4().hex
        self.fraction = 0.0
        self.message = "Waiting for a free processor…"
        self.partial: Any = None
        self.result: T | None = None
        self.error: str | None = None
        self.stopped_by_user = False
        self._watched = time.monotonic()
        self._stop = threading.Event()
        self._done = threading.Event()
        self.worth_showing = threading.Event()  # the work may set this before it is done
        slots = _HEAVY_SLOTS if heavy else _QUICK_SLOTS
        threading.Thread(target=self._run, args=(work, slots), name=_THREAD_NAME, daemon=True).start()

    def _run(self, work: Callable[["Job[T]"], T], slots: threading.Semaphore) -> None:
        try:
            while not slots.acquire(timeout=POLL_SECONDS):
                self.report()
            try:
                self.report(message="Starting…")
                self.result = work(self)
            finally:
                slots.release()
        except Stopped:
            pass
        except Exception as error:
            self.error = explain(error)
        finally:
            self._done.set()
            self.worth_showing.set()

    @property
    def done(self) -> bool:
        return self._done.is_set()

    @property
    def stopping(self) -> bool:
        """Whether the work should end: it was stopped or replaced, or its visitor has left."""
        unwatched = time.monotonic() - self._watched > UNWATCHED_SECONDS
        if not self.done and (unwatched or _SERVER_STOPPING.is_set()):
            self._stop.set()
        return self._stop.is_set()

    def report(self, fraction: float | None = None, message: str | None = None, partial: Any = None) -> None:
        """Publish progress, from the work. Raises `Stopped` when the work should end."""
        if fraction is not None:
            self.fraction = min(max(fraction, 0.0), 1.0)
        if message is not None:
            self.message = message
        if partial is not None:
            self.partial = partial
        if self.stopping:
            raise Stopped

    def stop(self, by_user: bool = True) -> None:
        self.stopped_by_user = by_user
        self._stop.set()

    def wait(self, seconds: float = 0) -> bool:
        """Whether the job is done within `seconds`. Asking also shows that someone still wants it."""
        self._watched = time.monotonic()
        return self._done.wait(seconds)


def stop_all(seconds: float = 10) -> None:
    """End every visitor's work before the server exits. A sweep would fail noisily once joblib has gone."""
    _SERVER_STOPPING.set()
    deadline = time.monotonic() + seconds
    for thread in threading.enumerate():
        if thread.name == _THREAD_NAME and thread.is_alive():
            thread.join(max(deadline - time.monotonic(), 0))


def _jobs() -> dict[str, Job]:
    return st.session_state.setdefault("jobs", {})


def discard(name: str) -> None:
    if job := _jobs().pop(name, None):
        job.stop(by_user=False)


def find(name: str, inputs: object) -> Job | None:
    """The job started for these inputs, if any. One for other inputs is abandoned."""
    job = _jobs().get(name)
    if job and (job.inputs != inputs or (job.stopping and not job.stopped_by_user)):
        discard(name)
    return _jobs().get(name)


def start(name: str, inputs: object, work: Callable[[Job[T]], T], *, heavy: bool = False) -> Job[T]:
    """The job for these inputs, started if need be. Quick work is waited for, which saves a redraw."""
    if (job := find(name, inputs)) is None:
        job = _jobs()[name] = Job(inputs, work, heavy)
        if job.worth_showing.wait(QUICK_SECONDS):
            job.wait(LAST_STEP_SECONDS)
    return job


def watch(job: Job, draw: Callable[[], object]) -> bool:
    """Call `draw` now and again while the job runs, then rerun the page. Returns whether it is done."""
    finished = job.done

    def poll() -> None:
        with friendly_errors():
            draw()
        if job.wait():
            st.rerun()

    # A poll that arrives as a page run ends makes Streamlit discard output that it has not yet sent. So
    # each run polls under a new name, and the outer container keeps what follows in its place.
    with st.container():
        if finished:
            with st.container(), friendly_errors():  # as deep as a fragment, so that nothing remounts
                draw()
        else:
            internals.run_as_new_fragment(poll, POLL_SECONDS)
    return finished


def progress(job: Job, key: str) -> None:
    """A progress bar and a Stop button while the job runs. Call it inside `watch`."""
    if not job.done:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.progress(job.fraction, "Stopping…" if job.stopping else job.message)
            st.button("Stop", key=f"stop:{key}", on_click=job.stop, icon=":material/stop_circle:")
