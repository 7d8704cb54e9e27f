"""A sweep as a job whose rows can be read while it runs."""

from collections.abc import Callable
from contextlib import closing

import streamlit as st

from pages.shell import jobs
from pages.shell.messages import show_error
from ssal.studies.sweeps.workers import Row, Rows, tethered_workers, worker_count


def start_sweep(name: str, inputs: object, rows: Callable[[int], Rows], size: int) -> jobs.Job[None]:
    """`rows(n_jobs)` gives `size` rows. Those so far are the job's `partial`."""

    def work(job: jobs.Job[None]) -> None:
        found: list[Row] = []
        job.report(0, "Starting the workers…")
        with tethered_workers(), closing(rows(worker_count())) as arriving:
            for row in arriving:
                found.append(row)
                job.report(len(found) / size, f"{len(found)} of {size} cells", tuple(found))

    return jobs.start(name, inputs, work, heavy=True)


def show_status(job: jobs.Job[None], name: str, size: int) -> None:
    """Progress and Stop, or why the sweep is incomplete. Call it inside `jobs.watch`."""
    jobs.progress(job, name)
    if job.error:
        show_error(job.error)
    elif job.done and (count := len(job.partial or ())) < size:
        label = f"Stopped after {count} of {size} cells. Run again"
        st.button(label, icon=":material/refresh:", on_click=jobs.discard, args=[name])
