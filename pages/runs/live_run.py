"""The page of a live run: its headline, proof, player and Share menu, and the parts of its answer."""

import time
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import streamlit as st

from pages.player import Animation, offline_html, player
from pages.runs import ghost, proof
from pages.runs.fixes import Fixable, show_fixes
from pages.runs.headline import outcome
from pages.runs.run import Run, Scenario
from pages.runs.snippets import PROVING
from pages.shell import jobs, state
from pages.shell.controls import folded
from pages.shell.messages import friendly_errors, show_error
from pages.shell.parameters import Parameter
from pages.shell.share import Download, share_menu
from pages.shell.text import escape_markdown, number
from ssal.exports import to_csv
from ssal.result import Status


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
    answer: Callable[[Run], str],
    *,
    key: str,
    objective: str,
    limits: Iterable[Parameter] = (),
    proof_seconds: float | None = None,
    header: Any = None,
) -> Run | None:
    """Draw a run, and return it once it is finished.

    answer         the headline's second line
    key            the name of the job
    objective      what is minimised, in a word
    limits         the controls that the fixes of an impossible request may move
    proof_seconds  how long the proof runs unasked; None where none applies
    header         a container for the headline, if something stands between it and the player
    """
    with (header or st).container(horizontal=True, vertical_alignment="center"):
        st.title(title, anchor=False, width="content")
        verdict = st.container(key="verdict")
        gap = st.container(width=proof.WIDTH) if proof_seconds is not None else None
        menu = st.container(width="content")
    if job.result:
        proof.take_proof(job.result, key)
    earlier = ghost.previous(job.id, key)
    label = earlier.label(state.in_use()) if earlier else ""

    def haunted(run: Run) -> Animation:
        return ghost.with_ghost(animate(run), run, earlier, label) if earlier else animate(run)

    def draw() -> None:
        if job.error:
            show_error(job.error)
        else:
            play(job, haunted, key)
            jobs.progress(job, key)

    run = job.result if jobs.watch(job, draw) else None
    downloads = []
    if run:
        ghost.remember(run, key)
        verdict.markdown(f"{outcome(run, objective)}  \n{answer(run)}")
        if gap and proof_seconds is not None:
            with gap:
                proof.show_proof(run, key, proof_seconds)
        if run.answer.status is not Status.CONVERGED:
            st.warning(escape_markdown(run.answer.summary), icon=":material/sync_problem:")
        downloads = [
            Download("Trace (CSV)", "ssal-trace.csv", lambda: to_csv(run.trace.table())),
            Download("Animation (HTML)", "ssal-animation.html", lambda: offline_html(haunted(run), title)),
            Download("Python snippet", "ssal_run.py", partial(_snippet, scenario, run)),
        ]
    elif job.stopped_by_user and job.done:
        verdict.button("Stopped. Run again", icon=":material/refresh:", on_click=jobs.discard, args=[key])
    elif job.error:
        verdict.markdown(":red-badge[No answer]")
        if limits and isinstance(scenario, Fixable):
            show_fixes(scenario, limits, key)
    else:
        verdict.markdown(":gray-badge[Solving]")
        st.space(700)  # where the answer will be, so that a scrolled page stays put
    with menu, friendly_errors():
        share_menu(downloads)
    return run


def show_checks(run: Run, reworded: Mapping[str, str] | None = None) -> None:
    """A tick or a cross for each constraint, and one line on stationarity.

    `reworded` replaces the details of some checks, by name, with ones in the page's units.
    """
    assert run.stationarity
    lines = []
    for check in run.problem.checks(run.answer.x):
        detail = (reworded or {}).get(check.name, check.detail)
        lines.append(_ticked(check.ok, f"**{escape_markdown(check.name)}** {escape_markdown(detail)}"))
    found = run.stationarity
    verdict = "hold" if found.satisfied else "do not hold"
    detail = f"first-order conditions {verdict} (residual {number(found.residual, 2)})"
    st.markdown("  \n".join([*lines, _ticked(found.satisfied, f"**Stationarity** {detail}")]))


def card(label: str, value: str, remark: str, help: str) -> None:
    st.metric(label, value, delta_description=remark, help=help, border=True)


def show_snippet(scenario: Scenario, run: Run) -> None:
    folded("This run in Python", "snippet", lambda: st.code(_snippet(scenario, run), wrap_lines=True))


def _snippet(scenario: Scenario, run: Run) -> str:
    return scenario.snippet() + PROVING * run.improved_by_proof


def _ticked(ok: bool, text: str) -> str:
    return f":blue[✓] {text}" if ok else f":red[✗] {text}"
