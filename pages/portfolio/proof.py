"""“Prove it”: the exact solver, in the background, beside SSAL's answer."""

from dataclasses import replace

import numpy as np
import pandas as pd
import streamlit as st

import ssal
from pages.player import live_chart, palette
from pages.portfolio.figures import Annual, asset_names, comparison_chart
from pages.portfolio.run import guarantee
from pages.runs.live_run import Run
from pages.shell import jobs
from pages.shell.messages import show_error
from pages.shell.text import duration, markdown_table
from ssal.result import Result, Status

NAME = "proof"
TIME_LIMIT = 30


def _prove(job: jobs.Job[Result], run: Run, annual: Annual) -> Result:
    """The run keeps the tighter bound, so that its headline and cards improve too."""
    answer = run.extras.bounded

    def on_progress(progress: ssal.Progress) -> bool:
        # Set, not reported: stopping should return the best point so far, not raise.
        best = annual.volatility(min(progress.objective, answer.objective))
        bound = annual.volatility(max(progress.lower_bound, answer.lower_bound))
        job.fraction = min(progress.seconds / TIME_LIMIT, 1)
        job.message = (
            f"{progress.seconds:.0f} of at most {TIME_LIMIT} s, {progress.nodes:,} branches: "
            f"the least volatility is between {bound:.3f}% and {best:.3f}%"
        )
        return job.stopping

    exact = ssal.solve_exact(answer.problem, TIME_LIMIT, start=answer, on_progress=on_progress)
    bound = min(max(answer.lower_bound, exact.lower_bound), answer.objective)
    run.extras = replace(run.extras, bounded=replace(answer, lower_bound=bound))
    return exact


def _verdict(answer: Result, exact: Result) -> str:
    excess = answer.objective / exact.objective - 1 if exact.objective > 0 else 0.0
    if exact.status is not Status.OPTIMAL:
        return f"The proof was not finished. The exact solver's best portfolio is {guarantee(exact)}."
    if excess <= 1e-6:
        return "Proven: SSAL's answer is optimal."
    return (
        f"The exact solver proved a better portfolio optimal: SSAL's variance is {100 * excess:.2g}% higher."
    )


def _show_both(answer: Result, exact: Result, annual: Annual, names: list[str]) -> None:
    both = {"SSAL": answer, "Exact solver": exact}
    left, right = st.columns([2, 3], gap="medium")
    with left:
        st.markdown(f"**{_verdict(answer, exact)}**")
        rows = {
            name: {
                "Volatility": f"{annual.volatility(result.objective):.3f}%",
                "Holdings": len(result.support),
                "Time": duration(result.seconds),
            }
            for name, result in both.items()
        }
        st.markdown(markdown_table(pd.DataFrame.from_dict(rows, orient="index")))
    weights = pd.DataFrame({name: 100 * np.asarray(result.x) for name, result in both.items()}, index=names)
    with right:
        chart = comparison_chart(weights[weights.any(axis=1)], [palette.ANSWER, palette.REFERENCE])
        live_chart(chart, "proof-weights")


def show_proof(run: Run, annual: Annual) -> None:
    answer = run.extras.bounded
    st.header("Is it the best?", anchor=False)
    with st.container(horizontal=True, vertical_alignment="center"):
        if st.button("Prove it", type="primary", icon=":material/verified:"):
            jobs.discard(NAME)
            jobs.start(NAME, run.id, lambda job: _prove(job, run, annual), heavy=True)
            st.rerun()  # it may be done already, and the headline is drawn
        st.caption(
            f"An exact solver (SCIP) starts from this answer and rules out every other choice of assets, "
            f"for up to {TIME_LIMIT} seconds."
        )
    job = jobs.find(NAME, run.id)
    if job and jobs.watch(job, lambda: jobs.progress(job, NAME)):
        if job.error:
            show_error(job.error)
        elif job.result:
            _show_both(answer, job.result, annual, asset_names(run.problem))
