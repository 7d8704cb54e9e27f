"""The order list for a portfolio."""

import pandas as pd
import streamlit as st

from pages.market.sources import MarketSource, share_prices
from pages.portfolio.boxes import current_account, hold
from pages.portfolio.limits import TRADING_COST
from pages.portfolio.settings import BUDGET, FRACTIONAL
from pages.runs.live_run import card
from pages.shell import state
from pages.shell.controls import control
from pages.shell.share import Download, download_button
from pages.shell.text import escape_markdown, markdown_table
from ssal.errors import InputError
from ssal.exports import to_csv
from ssal.studies.backtest import DISCLAIMER
from ssal.studies.orders import Orders, order_list

_HEADINGS = {
    "price": "Price",
    "held": "Held",
    "shares": "Shares",
    "cost": "Cost",
    "fee": "Fee",
    "target_weight": "Wanted (%)",
    "actual_weight": "Bought (%)",
}


def _table(orders: Orders) -> pd.DataFrame:
    """A list that only buys needs no word for each order."""
    table = orders.table.rename(columns=_HEADINGS).rename_axis("Asset")
    table[["Wanted (%)", "Bought (%)"]] *= 100
    if "Held" in table or (table["Shares"] < 0).any():
        table = table.rename(columns={"Bought (%)": "After (%)"})
        table.insert(0, "Order", orders.actions)
    if "Held" in table and (table["Held"] % 1 == 0).all():
        table["Held"] = table["Held"].astype("int64")
    return table


def show_orders(source: MarketSource, weights: pd.Series, disclaimer: bool = True) -> None:
    st.header("Order list", anchor=False)
    account = current_account(source)
    try:
        prices, currency = share_prices(source)
        orders = order_list(
            weights,
            prices,
            account.worth or state.get(BUDGET),
            current=account.current() or None,
            trading_cost=(state.get(TRADING_COST) or 0) / 100,
            fractional=(fractional := state.get(FRACTIONAL)),
        )
    except InputError as reason:
        st.caption(escape_markdown(f"There is no order list. {reason}"))
        return
    table, unit = _table(orders), escape_markdown(currency or "in the prices' currency")
    cash = pd.DataFrame({"Cost": orders.cash_left}, pd.Index(["Cash left over"], name="Asset"))
    export = pd.concat([table.astype({"Shares": object}), cash])
    left, right = st.columns([2, 1] if "Order" in table else [3, 2], gap="medium")
    with right:
        budget_column, cash_column = st.columns(2)
        with budget_column:
            if account.worth:
                st.caption(f"The account is worth  \n**{account.worth:,.2f}** {unit}")
            else:
                control(BUDGET, label="Account's worth" if account.weights else BUDGET.label)
            download_button(Download("Orders (CSV)", "ssal-orders.csv", lambda: to_csv(export)), "stretch")
        with cash_column:
            fees = f", after {orders.fees:,.2f} in fees" if orders.fees else ""
            card(
                "Cash left over",
                f"{orders.cash_left:,.2f}",
                unit + fees,
                help="What the orders leave unspent.",
            )
        with st.container(horizontal=True, vertical_alignment="center"):
            control(FRACTIONAL)
            st.button(
                "Rebalance from here",
                type="tertiary",
                icon=":material/input:",
                help="Make this portfolio today's holdings. Then change a limit to see the buys and sells.",
                on_click=hold,
                args=[weights],
            )
        caveats = "" if currency else " They are taken to be in one currency."
        caveats += f" {DISCLAIMER}" if disclaimer else ""
        st.caption(f"At the prices of {prices.index[-1]:%Y-%m-%d}, the last in the data.{caveats}")
    left.markdown(markdown_table(table.astype({"Shares": float}) if fractional else table))
    for note in orders.notes:
        left.caption(escape_markdown(note))
