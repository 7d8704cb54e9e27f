"""The market selection, shared by every page about portfolios."""

import streamlit as st

from ssal.market.bundled import bundled_names
from ssal.studies.scenario_market import BundledMarket, MarketSource, SimulatedMarket
from ssal.ui import state
from ssal.ui.controls import control, controls
from ssal.ui.parameters import market


def current_market() -> MarketSource:
    """The visitor's selection. It draws nothing; `.load()` gives the estimates or an `InputError`."""
    if state.get(market.SOURCE) == "simulated":
        return SimulatedMarket(**state.read([market.SIZE, market.SEED]))
    return BundledMarket(**state.read([market.STOCKS, market.START, market.END]))


def market_controls() -> None:
    with st.expander(f"**{market.SOURCE.options[state.get(market.SOURCE)]}**", key="market-controls"):
        if control(market.SOURCE) == "simulated":
            controls(market.SIZE, market.SEED)
        else:
            control(market.STOCKS, names=list(bundled_names().index))
            controls(market.START, market.END)
