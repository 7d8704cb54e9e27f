"""A live solve, from a scenario to a page with a player, a verdict and a Share menu."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

import streamlit as st

import ssal
from pages.player import Animation, offline_html, player
from pages.runs.solver_choice import SolverChoice
from pages.runs.trace import Trace
from pages.shell import jobs
from pages.shell.controls import folded
from pages.shell.messages import friendly_errors, show_error
from pages.shell.share import Download, share_menu
from pages.shell.text import escape_markdown, number
from ssal.exports import to_csv
from ssal.method import Iterate
from ssal.problems.base import Problem
from ssal.result import SSALResult, Status


class Scenario(Protocol):
    @property
    def solver(self) -> SolverChoice: ...

    def problem(self) -> Problem: ...

    def snippet(self) -> str: ...


@dataclass
class Run:
    """Filled in by its job, from top to bottom, while the page reads it."""

    id: str
    problem: Any
    settings: ssal.Settings
    trace: Trace = field(default_factory=Trace)
    result: SSALResult | None = None
    stationarity: ssal.Stationarity | None = None
    extras: Any = None
    rho_unit: float = 1.0  # ρ is shown in the unit of its slider


def start_run(name: str, scenario: Scenario, extras: Callable[[Any, SSALResult], Any]) -> jobs.Job[Run]:
    """Solve in the background. `extras(scenario, result)` follows in the same thread."""

    def work(job: jobs.Job[Run]) -> Run:
        problem = scenario.problem()
        settings = scenario.solver.settings(problem)
        run = Run(job.id, problem, settings, rho_unit=settings.rho / scenario.solver.rho)

        def record(it: Iterate) -> None:
            run.trace.record(it)
            job.report(it.k / run.settings.max_iter, f"Iteration {it.k}…", run)
            if it.residual <= run.settings.tol:
                job.worth_showing.set()  # playback can start while the answer is refined

        result = ssal.solve(problem, run.settings, on_iterate=record)
        job.report(1, "Checking the answer…")
        run.result = result
        run.stationarity = ssal.stationarity(result)
        run.extras = extras(scenario, result)
        return run

    return jobs.start(name, scenario, work)


def play(job: jobs.Job[Run], animate: Callable[[Run], Animation], key: str) -> None:
    """The player for a run so far. Call it inside `jobs.watch`."""
    shown, built = st.session_state.get(f"{key}:shown", (None, 0.0))
    # A long run is sent again less and less often, or the browser falls behind. It has frames left to play.
    due = not shown or shown.id != job.id or time.monotonic() - built > len(shown.frames) / 40
    if job.partial is not None and (due or job.done):
        shown = animate(job.partial)
        st.session_state[f"{key}:shown"] = shown, time.monotonic()
    # Until the new run has an iterate, the old one stays up: an empty gap would make the page jump.
    if shown:
        player(shown, key)


def live_page(
    title: str,
    scenario: Scenario,
    job: jobs.Job[Run],
    animate: Callable[[Run], Animation],
    headline: Callable[[Run], str],
    *,
    key: str,
) -> Run | None:
    """Draw the title, the verdict, the player and the Share menu. Returns the run once it is finished."""
    with st.container(horizontal=True, vertical_alignment="center"):
        st.title(title, anchor=False, width="content")
        verdict = st.container(key="verdict")
        menu = st.container(width="content")

    def draw() -> None:
        if job.error:
            show_error(job.error)
        else:
            play(job, animate, key)
            jobs.progress(job, key)

    run = job.result if jobs.watch(job, draw) else None
    downloads = []
    if run and run.result:
        converged = run.result.status is Status.CONVERGED
        badge = f":{'blue' if converged else 'orange'}-badge[{run.result.status.capitalize()}]"
        verdict.markdown(f"{badge} {headline(run)}")
        if not converged:
            st.warning(escape_markdown(run.result.summary), icon=":material/sync_problem:")
        downloads = [
            Download("Trace (CSV)", "ssal-trace.csv", lambda: to_csv(run.trace.table())),
            Download("Animation (HTML)", "ssal-animation.html", lambda: offline_html(animate(run), title)),
            Download("Python snippet", "ssal_run.py", scenario.snippet),
        ]
    elif job.stopped_by_user and job.done:
        verdict.button("Stopped. Run again", icon=":material/refresh:", on_click=jobs.discard, args=[key])
    elif not job.done:
        verdict.markdown(":gray-badge[Solving]")
        st.space(700)  # where the answer will be, so that a scrolled page stays put
    else:
        verdict.markdown(":red-badge[No answer]")
    with menu, friendly_errors():
        share_menu(downloads)
    return run


def show_checks(run: Run, reworded: Mapping[str, str] | None = None) -> None:
    """A tick or a cross for each constraint, and one line on stationarity.

    `reworded` replaces the details of some checks, by name, with ones in the page's units.
    """
    assert run.result
    assert run.stationarity
    lines = []
    for check in run.problem.checks(run.result.x):
        detail = (reworded or {}).get(check.name, check.detail)
        lines.append(_ticked(check.ok, f"**{escape_markdown(check.name)}** {escape_markdown(detail)}"))
    found = run.stationarity
    verdict = "hold" if found.satisfied else "do not hold"
    detail = f"first-order conditions {verdict} (residual {number(found.residual, 2)})"
    st.markdown("  \n".join([*lines, _ticked(found.satisfied, f"**Stationarity** {detail}")]))


def card(label: str, value: str, remark: str, help: str) -> None:
    st.metric(label, value, delta_description=remark, help=help, border=True)


def show_snippet(scenario: Scenario) -> None:
    folded("This run in Python", "snippet", lambda: st.code(scenario.snippet(), wrap_lines=True))


def _ticked(ok: bool, text: str) -> str:
    return f":blue[✓] {text}" if ok else f":red[✗] {text}"
