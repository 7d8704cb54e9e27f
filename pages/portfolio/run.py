"""A live portfolio run, and its answer."""

import math
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
import streamlit as st

import ssal
from pages.market.companies import company_names
from pages.player import Animation
from pages.portfolio.figures import Annual, asset_names, portfolio_animation, risk_name
from pages.portfolio.scenario import PortfolioScenario
from pages.runs.headline import alone_gap
from pages.runs.live_run import card, show_checks
from pages.runs.proof import within
from pages.runs.run import Run, start_run
from pages.shell import jobs
from pages.shell.share import Download, download_button
from pages.shell.text import duration, escape_markdown, markdown_table, percent
from ssal.exports import to_csv
from ssal.market.estimates import Market
from ssal.result import Result
from ssal.studies.frontier import unconstrained_frontier
from ssal.studies.goals import ON_THE_FRONTIER, sharpe_ratio

# Weak, so that a visitor's own market is not kept here after they leave.
_FRONTIERS: WeakKeyDictionary[Market, pd.DataFrame] = WeakKeyDictionary()


def _frontier(market: Market) -> pd.DataFrame:
    if market not in _FRONTIERS:
        _FRONTIERS[market] = unconstrained_frontier(market.mean, market.risk, 30)
    return _FRONTIERS[market]


def start_portfolio(name: str, scenario: PortfolioScenario) -> jobs.Job[Run]:
    def yardstick(_: object, result: Result) -> pd.DataFrame | None:
        """The long-only frontier, for the portfolios that it bounds."""
        problem = _problem(result)
        plain = problem.budget == 1 and problem.a.min() >= 0 and not problem.benchmark
        return _frontier(scenario.market.load()) if plain else None

    if scenario.goal not in ON_THE_FRONTIER:
        return start_run(name, scenario, yardstick)
    return start_run(
        name,
        scenario,
        yardstick,
        prepare=lambda job: scenario.aim(lambda: job.report(message="Tracing the frontier…")),
        finish=lambda result: scenario.aim().no_worse(result),
    )


def _problem(result: Result) -> ssal.Portfolio:
    assert isinstance(result.problem, ssal.Portfolio)
    return result.problem


def annual_units(scenario: PortfolioScenario) -> Annual:
    return Annual(scenario.market.load().periods_per_year)


def animate(scenario: PortfolioScenario, run: Run) -> Animation:
    return portfolio_animation(run, annual_units(scenario), run.extras)


def guarantee(result: Result) -> str:
    if not math.isfinite(result.gap):
        return "an unknown distance from the best possible"
    return f"{within(result)} of the best possible"


def _sharpe(scenario: PortfolioScenario, result: Result) -> float:
    return sharpe_ratio(_problem(result), result.x, annual_units(scenario).periods, scenario.risk_free / 100)


def headline(scenario: PortfolioScenario, run: Run) -> str:
    answer, count, annual = run.answer, len(run.answer.support), annual_units(scenario)
    figures = f"{annual.volatility(answer.objective):.2f}% {risk_name(scenario.goal == 'track')}"
    if scenario.goal == "sharpe":
        figures = f"Sharpe ratio {_sharpe(scenario, answer):.2f}"
    elif scenario.goal == "most-return":
        figures = f"{annual.growth(run.problem.net_return(answer.x)):.2f}% return at {figures}"
    ending = f"Solved in {duration(answer.seconds)}."
    if scenario.goal in ON_THE_FRONTIER and not scenario.aim().proven:
        ending = "The proof is for this return only."
    return f"The answer: {count} holding{'s' * (count != 1)}, {figures}. {ending}"


def holdings(result: Result, market: Market, annual: Annual) -> pd.DataFrame:
    problem = _problem(result)
    # A tracking problem's matrix holds mean squares, not variances.
    variances = problem.risk.variances - problem.mean**2 * bool(problem.benchmark)
    columns = {
        "Weight (%)": 100 * np.asarray(result.x),
        **(
            {}
            if problem.current is None or not problem.current.any()
            else {"Today (%)": 100 * problem.current}
        ),
        "Return (% a year)": annual.growth(problem.mean),
        "Volatility (% a year)": annual.volatility(variances),
    }
    table = pd.DataFrame(columns, index=pd.Index(asset_names(problem), name="Asset"))
    if market.sectors is not None:
        table.insert(0, "Sector", market.sectors.to_numpy())
    return table.iloc[result.support].sort_values("Weight (%)", ascending=False)


def _show_stages(run: Run, annual: Annual) -> None:
    result = run.answer
    own, final = annual.volatility(result.unrefined_objective), annual.volatility(result.objective)
    saved = 1 - 1 / (1 + alone_gap(result))
    changed = np.count_nonzero((np.asarray(result.unrefined_x) == 0) & (np.asarray(result.x) != 0))
    problem = _problem(result)
    tracking = bool(problem.benchmark)
    with st.container(horizontal=True):
        card(
            f"{risk_name(tracking).capitalize()}: SSAL alone",
            f"{own:.2f}%",
            "its last choice needed repair" if result.repaired else f"after {result.iterations} iterations",
            help="The best weights on the assets that SSAL ended with. ρ and ω change this number.",
        )
        card(
            "After the finishing step",
            f"{final:.2f}%",
            f"{percent(saved)} less {'squared error' if tracking else 'variance'}, {changed} new"
            if saved
            else "nothing to improve",
            help="The finishing step tries adding, dropping and swapping assets. This is the answer.",
        )
        card(
            "No portfolio can beat",
            f"{math.floor(100 * annual.volatility(result.lower_bound)) / 100:.2f}%",
            "the optimum, rounded down" if run.proven else "a proven lower bound",
            help="The proof raises this bound until it meets the answer. The optimum lies between the two.",
        )
        card(
            "Expected return",
            f"{annual.growth(problem.net_return(result.x)):.2f}%",
            "a year, after trading costs"
            if np.any(problem.trading_cost)
            else "a year, as is each volatility",
            help="The mean return per period times the periods in a year. It describes the past.",
        )


def _checks_in_percent(scenario: PortfolioScenario, result: Result, annual: Annual) -> dict[str, str]:
    problem, x = _problem(result), np.asarray(result.x)
    specific = annual.volatility(problem.risk.specific_variance @ x**2)
    floor = annual.growth(problem.min_return or 0)
    return {
        "Return": f"{annual.growth(problem.net_return(x)):.2f}% a year, at least {floor:.4g}%",
        "Specific risk": f"{specific:.2f}% a year, at most {scenario.extra.specific_cap:.4g}%",
    }


def _remarks(scenario: PortfolioScenario, result: Result) -> list[str]:
    problem, x, remarks = _problem(result), np.asarray(result.x), []
    if scenario.goal in ON_THE_FRONTIER:
        point = f"has the most return at a volatility of at most {scenario.volatility:g}%"
        point = (
            f"has the best Sharpe ratio, {_sharpe(scenario, result):.3f}"
            if scenario.goal == "sharpe"
            else point
        )
        sure = (
            "No other return does better" if scenario.aim().proven else "That is not proven for other returns"
        )
        remarks.append(f"SSAL's target return is that of the point on the frontier that {point}. {sure}.")
    if x.min() < 0 or problem.budget != 1:
        long, short = x.clip(min=0).sum(), abs(x.clip(max=0).sum())
        net = round(long - short, 9) + 0  # not -0.0%
        remarks.append(f"Long {long:.1%}, short {short:.1%}: net {net:.1%}, gross {long + short:.1%}.")
    if problem.current is not None and problem.current.any():
        remarks.append(f"Turnover from today's holdings: {np.abs(x - problem.current).sum():.1%}.")
    if not x.any():
        remarks.append("Holding nothing has no risk. For a neutral book, ask for a return or allow a risk.")
    return remarks


def show_answer(scenario: PortfolioScenario, run: Run) -> None:
    market, annual, result = scenario.market.load(), annual_units(scenario), run.answer
    st.header("The answer", anchor=False)
    _show_stages(run, annual)
    table = holdings(result, market, annual)
    if companies := company_names(scenario.market):
        table.insert(0, "Company", [companies.get(asset, "") for asset in table.index])
    left, right = st.columns([2, 1], gap="medium")
    weights = [name for name in ("Weight (%)", "Today (%)") if name in table]  # first, for a phone's sake
    hidden = [*weights, "Sector"] if "Today (%)" in table else weights  # there is no room for both
    left.markdown(markdown_table(table[[*weights, *table.columns.difference(hidden, sort=False)]]))
    if remarks := _remarks(scenario, result):
        left.caption(" ".join(remarks))
    with right:
        show_checks(run, _checks_in_percent(scenario, result, annual))
        download_button(Download("Holdings (CSV)", "ssal-holdings.csv", lambda: to_csv(table)))
    for note in (*market.notes, *getattr(run.problem, "notes", ())):
        st.info(escape_markdown(note))
