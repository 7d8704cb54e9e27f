"""The default map, which a server computes early and once."""

import threading

from pages.shell import jobs, server
from pages.tuning import sweeping
from pages.tuning.scenario_map import MapPlan


def test_the_early_start_waits_for_every_page_that_is_opening(monkeypatch):
    events = []

    def sleep(_seconds):
        events.append("wait")
        if len(events) == 1:
            server._PAGE_OPENING.set()  # a second visitor

    monkeypatch.setattr(server, "time", type("Clock", (), {"sleep": sleep}))
    assert sweeping.opening_map in server._EARLY_WORK
    monkeypatch.setattr(server, "_EARLY_WORK", [lambda: events.append("start")])
    server._PAGE_OPENING.set()
    server._begin_early_work()
    assert events == ["wait", "wait", "start"]


def test_a_visitor_stops_only_their_own_copy_and_a_failed_map_is_not_kept(monkeypatch):
    go, outcomes = threading.Event(), iter(["failed", "converged"])

    def rows(plan, _n_jobs):
        go.wait(60)
        yield from [{"outcome": next(outcomes)}] * plan.size

    monkeypatch.setattr(sweeping, "_SHARED", {})
    monkeypatch.setattr(MapPlan, "rows", rows)
    failing = sweeping.opening_map()
    hasty = jobs.Job(None, sweeping._follow_opening_map)
    hasty.stop()
    assert hasty.wait(60)
    assert not failing.stopping
    go.set()
    assert failing.wait(60)

    patient = jobs.Job(None, sweeping._follow_opening_map)
    assert patient.wait(60)
    assert {row["outcome"] for row in patient.partial} == {"converged"}
    assert sweeping.opening_map().partial is patient.partial
