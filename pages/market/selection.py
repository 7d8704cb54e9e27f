"""The market selection, shared by every page about portfolios."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import streamlit as st

from pages.market import settings as market
from pages.market import store
from pages.market.companies import company_names, described
from pages.market.sources import (
    BundledMarket,
    MarketSource,
    MissingMarket,
    MomentsMarket,
    OwnMarket,
    PriceMarket,
    SimulatedMarket,
)
from pages.portfolio import settings as portfolio
from pages.portfolio.limits import ExtraLimits
from pages.shell import navigation, state
from pages.shell.controls import control, controls, folded
from pages.shell.messages import place_notes
from pages.shell.parameters import Parameter
from pages.shell.share import share_menu
from pages.shell.text import escape_markdown
from ssal import FactorModel, InputError
from ssal.market.estimates import Market
from ssal.market.wording import listed

_SELECTION = (market.STOCKS, market.FREQUENCY, market.START, market.END, market.MODEL)


def current_market() -> MarketSource:
    """The visitor's selection. It draws nothing; `.load()` gives the estimates or an `InputError`."""
    source = _source({})
    data = type(source), getattr(source, "data", None)
    earlier, st.session_state["last-data"] = st.session_state.get("last-data", data), data
    if data != earlier and isinstance(source, PriceMarket):
        _clear_what_does_not_fit()
        return _source({})
    return source


def current_extra() -> ExtraLimits:
    extra = ExtraLimits(**state.read(portfolio.EXTRA), bounds=store.own_bounds())
    return extra.with_columns(store.own_columns()) if extra.linear_limits else extra


def loaded(source: MarketSource) -> Market | None:
    """The estimates, or None where the page itself will explain why there are none."""
    try:
        return source.load()
    except InputError:
        return None


def _source(changes: dict[Parameter, Any]) -> MarketSource:
    kind, sectors = state.get(market.SOURCE), store.own_sectors()
    if kind == "simulated":
        return SimulatedMarket(**state.read([market.SIZE, market.SEED]), sectors=sectors)
    chosen = state.read(_SELECTION) | {parameter.field: value for parameter, value in changes.items()}
    chosen |= {"sectors": sectors} | ({"frequency": None} if chosen["frequency"] == "native" else {})
    if kind == "bundled":
        return BundledMarket(**chosen)
    try:
        data = store.dataset(kind)
    except InputError as error:
        return MissingMarket(str(error))
    if data is None:
        return MissingMarket(_why_missing(kind))
    return OwnMarket(**chosen, data=data) if data.has_history else MomentsMarket(data, sectors)


def _why_missing(kind: str) -> str:
    if kind == "upload":
        return (
            "No files have been read yet, and a link does not carry them. Upload them on the Data page, "
            "load a saved experiment under Share, or use the bundled stocks."
        )
    tickers = state.get(market.TICKERS)
    asked = f"This link asks for {listed(tickers)}, and carries no prices. " if tickers else ""
    return (
        f"{asked}Nothing has been downloaded yet. Press Download on the Data page, or use the bundled stocks."
    )


def _clear_what_does_not_fit() -> None:
    """Stocks, dates or a model chosen for the last data may make no sense for these."""
    if loaded(_source({})):
        return
    changed = [parameter for parameter in _SELECTION if state.get(parameter) != parameter.default]
    for suspects in [*([parameter] for parameter in changed), changed]:
        defaults: dict[Parameter, Any] = {parameter: parameter.default for parameter in suspects}
        if loaded(_source(defaults)):
            labels = listed(f"“{parameter.label}”" for parameter in suspects)
            state.adjust(defaults, f"Reset, as the earlier choice does not fit these prices: {labels}.")
            return


def market_name(source: MarketSource) -> str:
    if isinstance(source, OwnMarket | MomentsMarket):
        return "".join(source.data.said("name"))
    if isinstance(source, BundledMarket) and (source.stocks or source.start or source.end):
        return "Part of the bundled stocks"
    return market.SOURCE.options[state.get(market.SOURCE)]


def selection_controls(source: MarketSource, with_stocks: bool = True) -> None:
    if isinstance(source, SimulatedMarket):
        controls(market.SIZE, market.SEED)
    elif isinstance(source, PriceMarket):
        if with_stocks:
            control(market.STOCKS, names=described(source))
        for pair in (market.START, market.END), (market.FREQUENCY, market.MODEL):
            with st.container(horizontal=True):
                controls(*pair)


def asset_controls(estimates: Market, labels: Mapping[str, str] | None = None) -> None:
    if isinstance(estimates.risk, FactorModel):
        largest = np.quantile(estimates.risk.specific_variance, 0.75) * estimates.periods_per_year
        with portfolio.SPECIFIC_CAP.spanning(0, 100 * float(np.sqrt(largest))):
            control(portfolio.SPECIFIC_CAP)
    for parameter in portfolio.MUST_HOLD, portfolio.EXCLUDE:
        control(parameter, names={asset: (labels or {}).get(asset, asset) for asset in estimates.mean.index})


def bundled_button(key: str) -> None:
    st.button(
        "Use the bundled stocks",
        key=f"bundled:{key}",
        icon=":material/inventory_2:",
        on_click=state.update,
        args=[{market.SOURCE: "bundled"}],
    )


def _market_details(source: MarketSource, with_stocks: bool) -> None:
    control(market.SOURCE)
    selection_controls(source, with_stocks)
    if estimates := loaded(source):
        asset_controls(estimates, described(source) if isinstance(source, PriceMarket) else None)
    navigation.link("data", "Files, sectors and bounds")


def stock_bar(source: MarketSource) -> None:
    """One row above a page's charts: the stocks to choose from, and the ways to other ones."""
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown("**Stocks**", width="content")
        with st.container(key="stocks"):
            if isinstance(source, PriceMarket):
                names, companies = described(source), company_names(source)
                some = ", ".join(companies.get(asset, asset) for asset in list(names)[:3])
                hint = f"All {len(names)}: {some}{'…' if len(names) > 3 else '.'} Click to pick your own"
                control(
                    market.STOCKS, names=names, placeholder=hint, label_visibility="collapsed", wrap=False
                )
            else:
                st.markdown(escape_markdown(market_name(source)))
        if st.button("Type your own tickers", icon=":material/edit:", help="Download any stocks from Yahoo."):
            navigation.open_page("data", {market.SOURCE: "yahoo"})
        details = st.popover("Prices and risk", key="open:market", on_change="rerun")
        if details.open:
            with details:
                _market_details(source, with_stocks=False)
    place_notes()  # a note above the row would move the open list from under the pointer


def market_controls() -> None:
    """The same choices folded into a sidebar, for a page that is about something else."""
    source = current_market()
    estimates = loaded(source)
    count = len(current_extra().within(estimates).in_words()) if estimates else 0
    badge = f" :orange-badge[+{count} limit{'s' * (count > 1)}]" if count else ""
    name = market_name(source)
    name = name if len(name) <= 30 else f"{name[:29]}…"

    title = f"**Stocks:** {escape_markdown(name)}{badge}"
    folded(title, "market", lambda: _market_details(source, with_stocks=True))
    if isinstance(source, MissingMarket):
        bundled_button("sidebar")


def show_extra_limits(source: MarketSource) -> None:
    """One line on the limits that have no slider in view, if there are any."""
    if not (estimates := loaded(source)):
        return
    extra, parts = current_extra(), []
    if words := extra.within(estimates).in_words():
        parts.append(f":orange-badge[Also in force] {escape_markdown('; '.join(words))}.")
    if absent := extra.set_aside(estimates):
        parts.append(f":gray-badge[Not in this market, so not applied] {escape_markdown(listed(absent))}.")
    if parts:
        st.markdown(" ".join(parts))


def data_arrived(title: str, source: MarketSource) -> bool:
    """Whether there is a market to work on. If not, this draws the page that says so."""
    if not isinstance(source, MissingMarket):
        return True
    with st.container(horizontal=True, vertical_alignment="center"):
        st.title(title, anchor=False)
        share_menu()
    st.info(escape_markdown(source.reason), icon=":material/database_off:")
    with st.container(horizontal=True, vertical_alignment="center"):
        bundled_button("page")
        navigation.link("data", "Open the Data page")
    return False
