"""The order list for a portfolio."""

import pandas as pd
import streamlit as st

from pages.market.sources import MarketSource, share_prices
from pages.portfolio.settings import BUDGET
from pages.runs.live_run import card
from pages.shell.controls import control
from pages.shell.share import Download, download_button
from pages.shell.text import escape_markdown, markdown_table
from ssal.errors import InputError
from ssal.exports import to_csv
from ssal.studies.backtest import DISCLAIMER
from ssal.studies.orders import order_list

_HEADINGS = {
    "price": "Price",
    "shares": "Shares",
    "cost": "Cost",
    "target_weight": "Wanted (%)",
    "actual_weight": "Bought (%)",
}


def show_orders(source: MarketSource, weights: pd.Series, disclaimer: bool = True) -> None:
    st.header("Order list", anchor=False)
    try:
        prices, currency = share_prices(source)
    except InputError as reason:
        st.caption(escape_markdown(f"There is no order list. {reason}"))
        return
    left, right = st.columns([3, 2], gap="medium")
    with right:
        budget_column, cash_column = st.columns(2)
        with budget_column:
            orders = order_list(weights, prices, control(BUDGET))
            table = orders.table.rename(columns=_HEADINGS).rename_axis("Asset")
            table[["Wanted (%)", "Bought (%)"]] *= 100
            cash = pd.DataFrame({"Cost": orders.cash_left}, pd.Index(["Cash left over"], name="Asset"))
            export = pd.concat([table.astype({"Shares": object}), cash])
            download_button(Download("Orders (CSV)", "ssal-orders.csv", lambda: to_csv(export)), "stretch")
        with cash_column:
            unit = escape_markdown(currency or "in the prices' currency")
            card("Cash left over", f"{orders.cash_left:,.2f}", unit, help="What whole shares leave unspent.")
        caveats = "" if currency else " They are taken to be in one currency."
        caveats += f" {DISCLAIMER}" if disclaimer else ""
        st.caption(f"At the prices of {prices.index[-1]:%Y-%m-%d}, the last in the data.{caveats}")
    left.markdown(markdown_table(table))
    for note in orders.notes:
        left.caption(escape_markdown(note))
