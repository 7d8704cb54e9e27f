"""The frontiers as they are computed, and the point that is chosen on them."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import pandas as pd
import streamlit as st

from pages.frontier import settings as frontier
from pages.frontier.frontier_set import Frontiers, trace_frontiers
from pages.frontier.plane import frontier_chart
from pages.player import Click, live_chart, palette
from pages.portfolio import settings as portfolio
from pages.portfolio.run import annual_units, guarantee, holdings
from pages.portfolio.scenario import PortfolioScenario
from pages.runs.solver_choice import SolverChoice
from pages.shell import jobs, navigation, state
from pages.shell.controls import presets
from pages.shell.messages import show_error
from pages.shell.text import escape_markdown, markdown_table
from ssal.studies.frontier import FrontierPoint, landmarks

NAME = "frontier"


def market_and_limits(scenario: PortfolioScenario) -> PortfolioScenario:
    """Without the settings that a frontier ignores, so that changing those restarts nothing."""
    return replace(scenario, K=1, target=0.0, solver=SolverChoice())


def start(scenario: PortfolioScenario, counts: Sequence[int], points: int) -> jobs.Job[Frontiers]:
    def work(job: jobs.Job[Frontiers]) -> Frontiers:
        for progress in trace_frontiers(scenario, counts, points):
            job.report(*progress)
        return job.partial

    return jobs.start(NAME, (scenario, counts, points), work, heavy=True)


def _risk_free(scenario: PortfolioScenario) -> float:
    return state.get(frontier.RISK_FREE) / 100 / annual_units(scenario).periods


def chosen_point(scenario: PortfolioScenario, found: Frontiers) -> tuple[int, FrontierPoint] | None:
    """The clicked point or its nearest survivor; before any click, the best Sharpe ratio."""
    wanted, position = state.get(frontier.CHOSEN_K), state.get(frontier.CHOSEN_POINT)
    if not found.curves:
        return None
    K = min(found.curves, key=lambda count: abs(count - wanted))
    if position == frontier.BEST_SHARPE:
        position = landmarks(found.curves[K].table, _risk_free(scenario))["position"].iloc[-1]
    return K, found.curves[K].nearest(position)


def choose(click: Click | None) -> None:
    if click and click.customdata:
        K, position = click.customdata
        state.update({frontier.CHOSEN_K: K, frontier.CHOSEN_POINT: position})
        st.rerun()


def _show_point(scenario: PortfolioScenario, found: Frontiers, K: int, point: FrontierPoint) -> None:
    annual = annual_units(scenario)
    presets(
        "Click a point, or pick a curve",
        {f"K = {count}": partial(dict, [(frontier.CHOSEN_K, count)]) for count in sorted(found.curves)},
        help="Until you click, the point with the best Sharpe ratio is shown.",
    )
    gain, risk = annual.growth(point.expected_return), annual.volatility(point.variance)
    excess = gain - state.get(frontier.RISK_FREE)
    sharpe = f", Sharpe ratio {excess / risk:.2f}" if risk > 1e-6 else ""
    bounded = replace(point.result, lower_bound=found.curves[K].table.loc[point.position, "lower_bound"])
    st.markdown(f"**{gain:.2f}%** return at **{risk:.2f}%** volatility")
    st.caption(f"K = {K}{sharpe}. The variance is {guarantee(bounded)}.")
    if st.button(
        "Open this run on the Portfolio page", type="primary", icon=":material/pie_chart:", width="stretch"
    ):
        # Rounded down, because the top of a curve is the highest return there is.
        target = math.floor(1e4 * annual.growth(point.target)) / 1e4
        navigation.open_page("portfolio", {portfolio.K: K, portfolio.TARGET: target})
    table = holdings(point.result, scenario.market.load(), annual)
    with st.container(height=310, border=False):
        st.markdown(markdown_table(table.filter(["Sector", "Weight (%)"])))


def show_frontiers(scenario: PortfolioScenario, counts: Sequence[int], job: jobs.Job[Frontiers]) -> None:
    """Call it inside `jobs.watch`."""
    if job.error:
        show_error(job.error)
        return
    plane, side = st.columns([7, 3], gap="medium")
    if found := job.partial:
        chosen = chosen_point(scenario, found)
        chart = frontier_chart(
            found,
            dict(zip(counts, palette.SERIES, strict=False)),
            annual_units(scenario),
            _risk_free(scenario),
            chosen[1] if chosen else None,
            state.get(frontier.VIEW) == "all",
        )
        with plane:
            choose(live_chart(chart, "frontiers", f"{job.id} {state.get(frontier.VIEW)}"))
        with side:
            for K, reason in found.refusals.items():
                st.warning(f"**No curve for K = {K}.** {escape_markdown(reason)}")
            if chosen:
                _show_point(scenario, found, *chosen)
    with plane:
        jobs.progress(job, NAME)


def frontier_export(scenario: PortfolioScenario, found: Frontiers) -> pd.DataFrame:
    """Every point in annual percent, followed by its weights in percent."""
    annual, parts = annual_units(scenario), []
    for K, table in [
        ("no limit", found.unconstrained),
        *((K, c.table) for K, c in sorted(found.curves.items())),
    ]:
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
