"""The frontiers as they are traced and proven, and the portfolio that is chosen on them."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial

import pandas as pd
import streamlit as st

from pages.frontier import settings as frontier
from pages.frontier.frontier_set import Chosen, Curve, Frontiers, prove_frontiers, trace_frontiers
from pages.frontier.plane import frontier_chart
from pages.player import Click, live_chart, palette
from pages.portfolio import settings as portfolio
from pages.portfolio.run import annual_units, guarantee, holdings
from pages.portfolio.scenario import PortfolioScenario
from pages.shell import jobs, navigation, state
from pages.shell.controls import presets
from pages.shell.messages import show_error
from pages.shell.text import escape_markdown, markdown_table

NAME, PROOF = "frontier", "frontier-proof"
FIRST_SECONDS, MORE_SECONDS = 4, 30


def market_and_limits(scenario: PortfolioScenario) -> PortfolioScenario:
    """Without the settings that a frontier ignores, so that changing those restarts nothing."""
    return replace(scenario.without_solver(), K=1, target=0.0)


def _reported(job: jobs.Job[Frontiers], steps: Iterable[tuple[float, str, Frontiers]]) -> Frontiers:
    for progress in steps:
        job.report(*progress)
    return job.partial


def start(scenario: PortfolioScenario, counts: Sequence[int]) -> jobs.Job[Frontiers]:
    work = partial(_reported, steps=trace_frontiers(scenario, counts))
    if jobs.find(NAME, (scenario, counts)) is None:
        jobs.discard(PROOF)
    return jobs.start(NAME, (scenario, counts), work, heavy=True)


def start_proof(traced: jobs.Job[Frontiers]) -> jobs.Job[Frontiers]:
    """The job whose picture is the latest: the proof that follows, unless there is no call for one."""
    if not (traced.result and traced.result.unproven):
        return traced
    owner, turn, found = st.session_state.get(PROOF, (None, 0, None))
    turn, found = (turn, found) if owner == traced.id else (0, traced.result)
    steps = prove_frontiers(found, MORE_SECONDS if turn else FIRST_SECONDS)
    return jobs.start(PROOF, (traced.id, turn), partial(_reported, steps=steps), heavy=True)


def _go_on(traced_id: str, found: Frontiers) -> None:
    owner, turn, _ = st.session_state.get(PROOF, (None, 0, None))
    st.session_state[PROOF] = traced_id, 1 + turn * (owner == traced_id), found


def _risk_free(scenario: PortfolioScenario) -> float:
    return state.get(frontier.RISK_FREE) / 100 / annual_units(scenario).periods


def chosen_point(scenario: PortfolioScenario, found: Frontiers) -> Chosen | None:
    """The clicked portfolio; before any click, the best Sharpe ratio."""
    if not found.curves:
        return None
    K = min(found.curves, key=lambda count: abs(count - state.get(frontier.CHOSEN_K)))
    curve, share = found.curves[K], state.get(frontier.CHOSEN_POINT) / (state.get(frontier.POINTS) - 1)
    target = curve.best_sharpe(_risk_free(scenario)) if share < 0 else None
    if target is None:
        target = curve.earned(max(share, 0))
    return Chosen(K, target, curve.frontier.result(target))


def choose(click: Click | None) -> None:
    if click and click.customdata:
        K, share = click.customdata[:2]
        # Rounded down, because just above the end of an arc the curve may jump.
        place = math.floor(1e6 * share * (state.get(frontier.POINTS) - 1)) / 1e6
        state.update({frontier.CHOSEN_K: K, frontier.CHOSEN_POINT: max(place, frontier.BEST_SHARPE)})
        st.rerun()


def _show_point(scenario: PortfolioScenario, found: Frontiers, chosen: Chosen) -> None:
    annual, (K, target, result) = annual_units(scenario), chosen
    presets(
        "Click a curve, or pick one",
        {f"K = {count}": partial(dict, [(frontier.CHOSEN_K, count)]) for count in sorted(found.curves)},
        help="Until you click, the portfolio with the best Sharpe ratio is shown.",
    )
    gain, risk = annual.growth(target), annual.volatility(result.objective)
    excess = gain - state.get(frontier.RISK_FREE) * found.curves[K].frontier.problem.budget
    sharpe = f", Sharpe ratio {excess / risk:.2f}" if risk > 1e-3 else ""
    verdict = "Proven optimal" if result.proven else f"The variance is {guarantee(result)}"
    st.markdown(f"**{gain:.2f}%** return at **{risk:.2f}%** volatility")
    st.caption(f"K = {K}{sharpe}. {verdict}.")
    if st.button(
        "Open this run on the Portfolio page", type="primary", icon=":material/pie_chart:", width="stretch"
    ):
        floor = math.floor(1e4 * gain) / 1e4  # rounded down, as in `choose`
        navigation.open_page("portfolio", {portfolio.K: K, portfolio.GOAL: "target", portfolio.TARGET: floor})
    table = holdings(result, scenario.market.load(), annual)
    with st.container(height=310, border=False):
        st.markdown(markdown_table(table.filter(["Sector", "Weight (%)"])))


def proof_in_words(K: int, curve: Curve) -> str:
    """What is proven of a curve: whole arcs, single returns, or neither."""
    proven = curve.frontier
    if proven.proven:
        return f"K = {K} at every return"
    parts = [f"along {math.floor(100 * curve.proven_share)}% of its returns"] * (curve.proven_share >= 0.01)
    if points := len(proven.proven_points):
        parts.append(f"at {points} single return{'s' * (points != 1)}")
    return f"K = {K} {' and '.join(parts) or 'nowhere yet'}"


def _show_proof(traced: jobs.Job[Frontiers], found: Frontiers) -> None:
    if not found.unproven:
        tolerance = max(curve.frontier.tolerance for curve in found.curves.values())
        detail = f"At no return does any portfolio have a variance more than {100 * tolerance:g}% lower."
        st.markdown(":green[**✓ Proven optimal**] at every return, along whole arcs.", help=detail)
        return
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        words = "; ".join(proof_in_words(*entry) for entry in sorted(found.curves.items()))
        st.caption(f"Proven optimal: {words}. Elsewhere the optimum lies in the band.", width="stretch")
        if traced.result:
            st.button(
                "Go on",
                on_click=_go_on,
                args=[traced.id, found],
                help=f"Prove for up to {MORE_SECONDS} s more.",
            )


def show_frontiers(
    scenario: PortfolioScenario, counts: Sequence[int], traced: jobs.Job[Frontiers], job: jobs.Job[Frontiers]
) -> None:
    """Call it inside `jobs.watch`. `job` is `traced`, or the proof that follows it."""
    if job.error:
        show_error(job.error)
        return
    plane, side = st.columns([7, 3], gap="medium")
    if found := job.partial or traced.partial:
        chosen, colours = chosen_point(scenario, found), dict(zip(counts, palette.SERIES, strict=False))
        every_asset = state.get(frontier.VIEW) == "all"
        chart = frontier_chart(
            found, colours, annual_units(scenario), _risk_free(scenario), chosen, every_asset
        )
        with plane:
            choose(live_chart(chart, "frontiers", f"{traced.id} {every_asset}"))
        with side:
            for K, reason in found.refusals.items():
                st.warning(f"**No curve for K = {K}.** {escape_markdown(reason)}")
            if chosen:
                _show_point(scenario, found, chosen)
    wordy = job.done and found and found.unproven  # otherwise one line, of a height that does not change
    with plane, st.container(height="content" if wordy else 56, border=False, vertical_alignment="center"):
        jobs.progress(job, NAME)
        if job.done and found and found.curves:
            _show_proof(traced, found)


def frontier_export(scenario: PortfolioScenario, found: Frontiers) -> pd.DataFrame:
    """Every drawn point in annual percent, followed by its weights in percent."""
    annual, parts = annual_units(scenario), []
    tables = [(K, curve.table) for K, curve in sorted(found.curves.items())]
    for K, table in [("no limit", found.unconstrained), *tables]:
        columns = {
            "K": K,
            "Return (% a year)": annual.growth(table["return"]),
            "Volatility (% a year)": annual.volatility(table["variance"]),
        }
        if isinstance(K, int):
            columns |= {
                "Lower bound (% a year)": annual.volatility(table["lower_bound"]),
                "Segment": table["segment"],
            }
            columns |= {f"{name} (%)": 100 * weights for name, weights in found.curves[K].weights.items()}
        parts.append(pd.DataFrame(columns))
    export = pd.concat(parts, ignore_index=True)
    limited, weights = export["K"] != "no limit", export.columns[5:]
    export.loc[limited, weights] = export.loc[limited, weights].fillna(0)
    return export
