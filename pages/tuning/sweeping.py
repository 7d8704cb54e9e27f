"""A sweep as a job whose rows can be read while it runs."""

import threading
from collections.abc import Callable
from contextlib import closing
from functools import partial

import streamlit as st

from pages.shell import jobs, server
from pages.shell.messages import show_error
from pages.tuning.scenario_map import MapPlan, default_plan
from ssal.studies.sweeps.workers import FAILED, Row, Rows, tethered_workers, worker_count

_SHARED: dict[MapPlan, jobs.Job[None]] = {}
_LOCK = threading.Lock()


def _collect(rows: Callable[[int], Rows], size: int, job: jobs.Job[None]) -> None:
    found: list[Row] = []
    job.report(0, "Starting the workers…")
    with tethered_workers(), closing(rows(worker_count())) as arriving:
        for row in arriving:
            found.append(row)
            job.report(len(found) / size, f"{len(found)} of {size} cells", tuple(found))


def start_sweep(name: str, inputs: object, rows: Callable[[int], Rows], size: int) -> jobs.Job[None]:
    """`rows(n_jobs)` gives `size` rows. Those so far are the job's `partial`."""
    return jobs.start(name, inputs, partial(_collect, rows, size), heavy=True)


def opening_map() -> jobs.Job[None]:
    """The map that every visitor opens with, computed once. Asking early also starts the workers."""
    plan = default_plan()
    with _LOCK:
        job = _SHARED.get(plan)
        if job is None or (job.done and not _complete(job, plan.size)):
            job = _SHARED[plan] = jobs.Job(plan, partial(_collect, plan.rows, plan.size), heavy=True)
    return job


server.start_early(opening_map)


def _complete(job: jobs.Job[None], size: int) -> bool:
    return sum(row["outcome"] != FAILED for row in job.partial or ()) == size


def _follow_opening_map(job: jobs.Job[None]) -> None:
    """A job of the visitor's own, so that their Stop button stops nobody else's map."""
    shared, done = opening_map(), False
    while not done:
        done = shared.wait(jobs.POLL_SECONDS / 3)
        job.report(shared.fraction, shared.message, shared.partial)
    job.error = shared.error


def start_map(name: str, plan: MapPlan) -> jobs.Job[None]:
    if plan == default_plan():
        return jobs.start(name, plan, _follow_opening_map)
    return start_sweep(name, plan, plan.rows, plan.size)


def show_status(job: jobs.Job[None], name: str, size: int) -> None:
    """Progress and Stop, or why the sweep is incomplete. Call it inside `jobs.watch`."""
    jobs.progress(job, name)
    if job.error:
        show_error(job.error)
    elif job.done and (count := len(job.partial or ())) < size:
        label = f"Stopped after {count} of {size} cells. Run again"
        st.button(label, icon=":material/refresh:", on_click=jobs.discard, args=[name])
