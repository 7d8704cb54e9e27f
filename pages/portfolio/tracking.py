"""The choice of an index, and how well the answer tracks it."""

from dataclasses import replace
from functools import partial

import pandas as pd
import streamlit as st

from pages.market.sources import MarketSource, PriceMarket
from pages.player import live_chart, palette
from pages.portfolio import settings as portfolio
from pages.portfolio.benchmark import BUNDLED, COLUMN, TABLE, YAHOO, Benchmark
from pages.portfolio.history_charts import HEIGHT, dated_chart, error_chart
from pages.portfolio.scenario import PortfolioScenario
from pages.shell import jobs, state
from pages.shell.controls import tie
from pages.shell.messages import show_error
from pages.shell.text import escape_markdown
from ssal.studies.tracking import coverage_notes, download_index, growth_beside, tracking_against_k

AGAINST_K, DOWNLOAD = "tracking-against-k", "benchmark-download"
_COUNTS = (*range(1, 11), 12, 15, 20)


def current_benchmark() -> Benchmark:
    chosen = Benchmark(state.get(portfolio.BENCHMARK))
    table = state.tables().get(TABLE, pd.DataFrame())
    if chosen.choice.startswith(YAHOO) and list(table.columns) == [chosen.name]:
        stamp = int(pd.util.hash_pandas_object(table).sum())
        return replace(chosen, download=table[chosen.name], stamp=stamp)
    return chosen


def benchmark_control(source: MarketSource) -> None:
    chosen, parameter = current_benchmark(), portfolio.BENCHMARK
    columns = source.all_prices().columns if isinstance(source, PriceMarket) else ()
    options = {BUNDLED: "S&P 500, weekly, 2010–2022", YAHOO: "A Yahoo ticker…"}
    options |= {f"{COLUMN}{name}": f"The column {name}" for name in columns}
    shown = YAHOO if chosen.choice.startswith(YAHOO) else chosen.choice
    options.setdefault(shown, chosen.name or shown)
    st.selectbox(
        parameter.label,
        list(options),
        list(options).index(shown),
        options.__getitem__,
        help=parameter.help,
        **tie(parameter.key, shown, lambda new: state.update({parameter: new or BUNDLED})),
    )
    if shown == YAHOO and isinstance(source, PriceMarket):
        _download_panel(chosen.name, source.all_prices().index)


def _download_panel(ticker: str, dates: pd.Index) -> None:
    """Nothing is fetched until the button is pressed, whatever a link says."""

    def typed(new: str) -> None:
        state.update({portfolio.BENCHMARK: YAHOO + new.strip().upper()})

    with st.container(horizontal=True, wrap=False):
        tied = tie("benchmark-ticker", ticker, typed)
        st.text_input("Ticker", ticker, 30, placeholder="^GSPC", label_visibility="collapsed", **tied)
        if st.button("Download", key=DOWNLOAD):
            jobs.discard(DOWNLOAD)
            jobs.start(DOWNLOAD, ticker, lambda _: download_index(ticker, dates))
    job = jobs.find(DOWNLOAD, ticker)
    if job and jobs.watch(job, lambda: job.done or st.caption("Asking Yahoo…")):
        if job.result:
            state.tables()[TABLE] = job.result[0].rename(ticker).to_frame()
            jobs.discard(DOWNLOAD)
            for alert in job.result[1]:
                state.note(alert)
            st.rerun()
        elif job.error:
            show_error(job.error)


def _against_k(scenario: PortfolioScenario, job: jobs.Job) -> pd.DataFrame:
    source, market = scenario.market, scenario.market.load()
    assert isinstance(source, PriceMarket)
    limits = scenario.history_limits()
    for name in ("K", "max_turnover", "trading_cost"):
        limits.pop(name, None)
    counts = {min(count, len(market.mean)) for count in (*_COUNTS, scenario.K)}
    return tracking_against_k(
        source.prices()[market.mean.index],
        scenario.benchmark.prices(source),
        counts,
        frequency=source.frequency,
        sectors=market.sectors,
        on_count=lambda K: job.report(K / max(counts), f"K = {K}…"),
        **limits,
    )


def show_tracking(scenario: PortfolioScenario, weights: pd.Series) -> None:
    name, index = scenario.benchmark.name, scenario.benchmark.returns(scenario.market)
    growth = growth_beside(weights, scenario.market.load().returns, index).set_axis(
        ["The answer", name], axis=1
    )
    # The curve is the same for every K on it, and for every setting of the solver.
    inputs = replace(scenario.without_solver(), K=1 if scenario.K in _COUNTS else scenario.K)
    job = jobs.start(AGAINST_K, inputs, partial(_against_k, inputs), heavy=True)

    def draw() -> None:
        with st.container(height=HEIGHT + 30, border=False):  # held open, so that the page does not jump
            jobs.progress(job, AGAINST_K)
            if job.error:
                show_error(job.error)
            elif job.done and job.result is None:
                st.button("Stopped. Run again", key="again:tracking", on_click=jobs.discard, args=[AGAINST_K])
            elif job.result is not None and job.result.dropna().empty:
                st.info("No count of holdings met the limits in the first half of the history.")
            elif job.result is not None:
                live_chart(error_chart(job.result, scenario.K), AGAINST_K, job.id)

    st.header("Beside the index", anchor=False)
    left, right = st.columns([3, 2], gap="medium")
    with left:
        chart = dated_chart(growth, "Growth of 100, in sample", 12, (palette.ANSWER, palette.INK))
        live_chart(chart, "tracking-growth", str(hash((scenario.market, scenario.benchmark))))
        unlike = " The bundled index leaves out dividends, so it grows less than stocks that include them."
        st.caption(
            f"With the weights kept constant, at no cost.{unlike * (scenario.benchmark.choice == BUNDLED)}"
        )
    with right:
        if jobs.watch(job, draw) and job.result is not None:
            day = job.result.attrs["fit_until"]
            st.caption(f"Each K is fitted to the prices up to {day:%Y-%m-%d}, and tested on the later ones.")
    for note in coverage_notes(index):
        st.info(escape_markdown(note))
