import threading
import time

import pytest

from pages.shell import jobs
from ssal.errors import InputError


@pytest.fixture(autouse=True)
def session(monkeypatch):
    held = {}
    monkeypatch.setattr(jobs, "_jobs", lambda: held)
    yield
    for job in held.values():
        job.stop()


def endless(job):
    for count in range(30_000):
        job.report(partial=count)
        time.sleep(0.002)
    return "finished"


def test_the_same_inputs_keep_the_job_and_new_ones_abandon_it():
    first = jobs.start("solve", 1, endless)
    assert jobs.start("solve", 1, endless) is first
    second = jobs.start("solve", 2, lambda job: "answer")
    assert first.wait(30)
    assert second.wait(30)
    assert (first.result, second.result) == (None, "answer")


def test_a_stopped_job_keeps_its_partial_result_and_stays_stopped():
    def forgiving(job):
        while True:
            try:
                return endless(job)
            except Exception:
                continue

    job = jobs.start("sweep", 1, forgiving)
    while job.partial is None:
        job.wait(0.01)
    job.stop()
    assert job.wait(30)
    assert job.result is None
    assert jobs.start("sweep", 1, endless) is job


def test_a_job_that_nobody_watches_ends_and_restarts_on_return(monkeypatch):
    job = jobs.start("solve", 1, endless)
    monkeypatch.setattr(jobs, "UNWATCHED_SECONDS", 0)
    assert job.wait(30)
    assert job.result is None
    assert jobs.start("solve", 1, endless) is not job


@pytest.mark.parametrize(("error", "shown"), [(InputError("Raise K."), True), (KeyError("Raise K."), False)])
def test_errors_become_messages(error, shown):
    def fail(job):
        raise error

    job = jobs.start("solve", 1, fail)
    assert job.wait(30)
    assert ("Raise K." in job.error) == shown


def test_heavy_jobs_queue_without_holding_up_quick_ones(monkeypatch):
    monkeypatch.setattr(jobs, "_HEAVY_SLOTS", threading.Semaphore(1))
    running = jobs.start("first", 1, endless, heavy=True)
    while running.partial is None:
        running.wait(0.01)
    queued = jobs.start("second", 1, lambda job: "ran", heavy=True)
    assert jobs.start("quick", 1, lambda job: "ran").wait(30)
    assert not queued.done
    running.stop()
    assert queued.wait(30)
    assert queued.result == "ran"
