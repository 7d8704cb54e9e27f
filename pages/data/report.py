"""What was understood of a market: its size, its dates, its warnings and a picture."""

import math

import numpy as np
import pandas as pd
import streamlit as st

from pages.market.selection import bundled_button
from pages.market.sources import MarketSource, MomentsMarket, OwnMarket, PriceMarket
from pages.player import Chart, compact, live_chart, palette
from pages.portfolio.figures import Annual
from pages.runs.figures import axis, hover, line, markers
from pages.runs.live_run import card
from pages.shell.messages import show_error
from pages.shell.text import escape_html, escape_markdown
from ssal.market.estimates import Market
from ssal.market.returns import detect_frequency
from ssal.studies.frontier import single_assets

MOST_LINES = 30
MOST_DATES = 400
MOST_MESSAGES = 40
HEIGHT = 330
_COLOURS = (palette.X, palette.Y, palette.ANSWER, *palette.SERIES)


def _price_chart(prices: pd.DataFrame) -> Chart:
    shown = prices.iloc[:, np.unique(np.linspace(0, prices.shape[1] - 1, MOST_LINES).astype(int))]
    growth = (100 * shown / shown.bfill().iloc[0]).dropna(axis=1, how="all")
    # The last price of each run of dates: every nth row would miss an asset that is priced less often.
    runs = np.arange(len(growth)) // math.ceil(len(growth) / MOST_DATES)
    days = growth.index.to_series().groupby(runs).last().dt.strftime("%Y-%m-%d").tolist()
    data = []
    for i, (name, values) in enumerate(growth.groupby(runs).last().items()):
        label = escape_html(name)
        trace = line(days, compact(values, 5), _COLOURS[i % len(_COLOURS)], label, width=1.3)
        data.append(hover(trace, f"{label}, %{{x}}: %{{y:.0f}}", showlegend=growth.shape[1] <= len(_COLOURS)))
    decades = np.log10(growth.max(axis=None) / growth.min(axis=None))
    yaxis = {"type": "log", "exponentformat": "none", "minorloglabels": "complete"}
    layout = {"xaxis": {"showgrid": False}, "yaxis": yaxis | ({"dtick": "D2"} if 1 < decades < 4 else {})}
    some = f", {shown.shape[1]} of {prices.shape[1]} assets" if shown.shape[1] < prices.shape[1] else ""
    return Chart(
        {"data": data, "layout": layout}, f"Prices, each starting at 100 (log scale){some}", height=HEIGHT
    )


def _assets_chart(market: Market) -> Chart:
    assets, annual = single_assets(market.mean, market.risk), Annual(market.periods_per_year)
    dots = markers(
        compact(annual.volatility(assets["variance"])),
        compact(annual.growth(assets["return"])),
        palette.X,
        size=6,
    )
    names = [escape_html(name) for name in assets.index]
    layout = {
        "xaxis": axis("Volatility, a year", ticksuffix="%"),
        "yaxis": axis("Return, a year", ticksuffix="%"),
    }
    data = [hover(dots, "%{text}: volatility %{x:.1f}%, return %{y:.1f}%", text=names)]
    return Chart({"data": data, "layout": layout}, "The assets; there is no price history", height=HEIGHT)


def _bullets(texts: list[str]) -> str:
    rest = [f"…and {len(texts) - MOST_MESSAGES} more."] if len(texts) > MOST_MESSAGES else []
    lines = [escape_markdown(text) for text in [*texts[:MOST_MESSAGES], *rest]]
    return lines[0] if len(lines) == 1 else "\n".join(f"- {text}" for text in lines)


def _show_reading(source: OwnMarket | MomentsMarket) -> None:
    data = source.data
    for message in data.said("error"):
        show_error(message)
    if data.said("error"):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption(f"The {data.table.shape[1]} that did load are in use.")
            bundled_button("report")
    if warnings := data.said("warning"):
        st.warning(_bullets(warnings), icon=":material/warning:")
    if understood := data.said("reading") + data.said("note"):
        st.caption(_bullets(understood))


def show_report(source: MarketSource) -> None:
    if isinstance(source, OwnMarket | MomentsMarket):
        _show_reading(source)
    market = source.load()
    prices = source.prices() if isinstance(source, PriceMarket) else None
    with st.container(horizontal=True):
        offered = len(market.mean) if prices is None else prices.shape[1]
        sectors = "no sectors" if market.sectors is None else f"in {market.sectors.nunique()} sectors"
        remark = f"of {offered}; see below" if offered > len(market.mean) else sectors
        card("Assets", f"{len(market.mean):,}", remark, help="Those that a portfolio can hold.")
        if prices is not None:
            span = f"{prices.index[0]:%Y-%m-%d} to {prices.index[-1]:%Y-%m-%d}"
            card(
                f"{detect_frequency(prices).capitalize()} prices",
                f"{len(prices):,}",
                span,
                help="Dates in use.",
            )
        card(
            "Periods in a year",
            str(market.periods_per_year),
            f"{len(market.returns):,} returns in all" if prices is not None else "weekly estimates",
            help="Means and variances are multiplied by this to make them annual.",
        )
    if market.notes:
        st.info(_bullets(list(market.notes)), icon=":material/info:")
    live_chart(_assets_chart(market) if prices is None else _price_chart(prices), "prices", str(hash(source)))
