"""The proof that starts by itself once a run has its answer, and the bar that shows its gap closing."""

import math
from dataclasses import replace

import streamlit as st

import ssal
from pages.runs.run import Proof, Run, proof_name
from pages.shell import jobs
from pages.shell.text import escape_markdown
from ssal.result import Result, SSALResult

FIRST_SECONDS = 4
LONGER = 8  # a proof that goes on starts its search again, so it gets this many times as long
MOST_SECONDS = 600
WIDTH = 175


def within(result: Result) -> str:
    """The gap to the lower bound, rounded up so that the claim stays true."""
    if not math.isfinite(result.gap):
        return "no bound yet"
    digits = 4 if result.gap < 0.01 else 3 if result.gap < 0.1 else 2
    return f"within {max(math.ceil(result.gap * 10**digits), 1) / 10 ** (digits - 2):g}%"


def merged(answer: SSALResult, exact: Result) -> SSALResult:
    """The answer with the proof's bound and, as further steps, the better points that it found."""
    worthwhile = answer.objective - max(answer.problem.negligible, 1e-9 * abs(answer.objective))
    if better := tuple(step for step in exact.steps if step.objective < worthwhile):
        answer = replace(answer, x=exact.x, objective=exact.objective, steps=answer.steps + better)
    return replace(answer, lower_bound=min(max(answer.lower_bound, exact.lower_bound), answer.objective))


def _as_proof(answer: SSALResult, exact: Result) -> Proof:
    best = merged(answer, exact)
    return Proof(best, exact.proven, None if best.x is answer.x else ssal.stationarity(best))


def _give(run: Run, proof: Proof) -> None:
    run.proof, run.stationarity = proof, proof.stationarity or run.stationarity


def adopt(run: Run, key: str, exact: Result) -> None:
    """Take a finished proof of the run's problem from elsewhere on the page, and abandon the run's own."""
    jobs.discard(proof_name(key))
    _give(run, _as_proof(run.answer, exact))


def _prove(job: jobs.Job[Proof], answer: SSALResult, seconds: float) -> Proof:
    def on_progress(progress: ssal.Progress) -> bool:
        # Set, not reported: a stop should return the best point so far, not raise.
        bound = max(progress.lower_bound, answer.lower_bound)
        job.partial = replace(answer, objective=min(progress.objective, answer.objective), lower_bound=bound)
        return job.stopping

    return _as_proof(answer, ssal.solve_exact(answer.problem, seconds, start=answer, on_progress=on_progress))


def _start(run: Run, key: str, seconds: float) -> jobs.Job[Proof]:
    answer = run.answer
    return jobs.start(
        proof_name(key), (run.id, seconds), lambda job: _prove(job, answer, seconds), heavy=True
    )


def _job(run: Run, key: str) -> jobs.Job[Proof] | None:
    return jobs.find(proof_name(key), (run.id, _seconds(run, key)))


def _seconds(run: Run, key: str) -> float | None:
    """The time limit that the visitor has asked to go on with."""
    run_id, seconds = st.session_state.get(f"{key}:proof-seconds", (None, None))
    return seconds if run_id == run.id else None


def take_proof(run: Run, key: str) -> bool:
    """Give the run its finished proof. Call it before drawing anything, so that a page shows one answer."""
    job = _job(run, key)
    if not (job and job.result) or job.result is run.proof:
        return False
    _give(run, job.result)
    return True


def show_proof(run: Run, key: str, first_seconds: float = FIRST_SECONDS) -> None:
    """Start the proof if it is needed, and show where it stands."""
    if run.proven:
        st.progress(1.0, ":green[**✓ Proven optimal**]", WIDTH)
        return
    seconds = _seconds(run, key) or first_seconds
    st.session_state[f"{key}:proof-seconds"] = run.id, seconds
    job = _start(run, key, seconds)

    def closing() -> None:
        assert run.result
        if job.done:
            return
        now = job.partial or run.answer
        closed = 1 - min(now.gap, 1) / min(run.result.gap, 1)
        with st.container(horizontal=True, vertical_alignment="center", width=WIDTH, gap=None, wrap=False):
            st.progress(max(closed, 0.0), f"Proving: {within(now)}")
            stop = ":material/stop_circle:"
            st.button(
                stop, key=f"stop:{key}:proof", type="tertiary", help="Stop the proof", on_click=job.stop
            )

    if not jobs.watch(job, closing):
        return
    if take_proof(run, key):
        st.rerun()  # it ended after the page had drawn the answer
    if job.error:
        st.markdown(f"Unproven: {within(run.answer)}", help=escape_markdown(job.error), width=WIDTH)
        return
    longer = seconds if job.stopped_by_user else min(max(LONGER * seconds, FIRST_SECONDS), MOST_SECONDS)

    def go_on() -> None:
        jobs.discard(proof_name(key))
        st.session_state[f"{key}:proof-seconds"] = run.id, longer

    st.button(
        f"{within(run.answer).capitalize()}. **Go on**",
        key=f"go-on:{key}",
        help=f"The proof is not finished: the optimum may be this much better. Go on for up to {longer:g} s.",
        on_click=go_on,
        width=WIDTH,
    )
