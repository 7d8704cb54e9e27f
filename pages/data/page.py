"""Bring your own stocks, see what was understood, and set the limits that need a table."""

from functools import partial

import pandas as pd
import streamlit as st

from pages.data import limits
from pages.data.download import download_panel
from pages.data.report import show_report
from pages.data.uploads import reading_panel, upload_panel
from pages.market import settings as market
from pages.market import store
from pages.market.selection import (
    asset_controls,
    bundled_button,
    loaded,
    selection_controls,
    show_extra_limits,
)
from pages.market.sources import MissingMarket, PriceMarket
from pages.portfolio import settings as portfolio
from pages.portfolio.sidebar import current_portfolio
from pages.shell import navigation, state
from pages.shell.controls import presets
from pages.shell.messages import friendly_errors
from pages.shell.share import share_menu
from pages.shell.text import escape_markdown

NOTHING_YET = {
    "upload": "No files have been read yet. Neither a link nor a reload keeps them: choose them here, "
    "or load a saved experiment under Share.",
    "yahoo": "Nothing has been downloaded yet. Neither a link nor a reload keeps the prices: press Download.",
}

with st.container(horizontal=True, vertical_alignment="center"):
    st.title("Data", anchor=False, width="content")
    st.caption("The market that you choose here is used wherever a portfolio is solved.", width="stretch")
    navigation.link("portfolio")
    navigation.link("frontier")
    menu = st.container(width="content")

inputs, understood = st.columns([2, 3], gap="medium")
with inputs:
    sources = {"Bundled": "bundled", "Simulated": "simulated", "Your files": "upload", "Yahoo": "yahoo"}
    presets(
        market.SOURCE.label,
        {label: partial(dict, [(market.SOURCE, kind)]) for label, kind in sources.items()},
        market.SOURCE.help,
    )
    with st.container():
        match state.get(market.SOURCE):
            case "upload":
                upload_panel()
            case "yahoo":
                download_panel()
            case "bundled":
                st.caption(
                    "Weekly adjusted closes of 20 large US companies, from skfolio's example data. "
                    "All survived to 2022, which flatters their returns."
                )
            case _:
                st.caption("Random means and ten random factors, from the paper's ranges. Not real prices.")
    scenario = current_portfolio()
    source = scenario.market
    selection_controls(source)

with understood, friendly_errors():
    kind = state.get(market.SOURCE)
    with st.container():
        refused = kind == "upload" and reading_panel()
    if isinstance(source, MissingMarket):
        if not refused:
            reason = source.reason if store.holds(kind) else NOTHING_YET[kind]
            st.info(escape_markdown(reason), icon=":material/database_off:")
        bundled_button("page")
    else:
        show_report(source)

estimates = loaded(source)
# Without estimates the table is still needed: the sector model fails until sectors are typed into it.
if estimates or isinstance(source, PriceMarket):
    st.header("Limits", anchor=False)
    by_asset, by_sector = st.columns([3, 2], gap="medium")
    with by_asset:
        if isinstance(source, PriceMarket):
            limits.asset_table(source.all_prices().columns, source.known_sectors())
        elif estimates:
            limits.asset_table(estimates.mean.index, pd.Series(dtype=object))
    if estimates:
        with by_sector, friendly_errors():
            limits.sector_table(estimates)
            asset_controls(estimates)
            show_extra_limits(source)
            if any(state.get(parameter) for parameter in portfolio.EXTRA):
                cleared = {parameter: parameter.default for parameter in portfolio.EXTRA}
                st.button(
                    "Clear these limits", icon=":material/backspace:", on_click=state.update, args=[cleared]
                )
            scenario.stated_problem().best_return()  # a conflict is told here, where it was made

with menu:
    share_menu()
