"""The two folded boxes of the sidebar: today's holdings with the cost of trading, and the rarer limits."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from pages.market import store
from pages.market.sources import MarketSource
from pages.portfolio import limits
from pages.portfolio import settings as portfolio
from pages.portfolio.account import Account, as_text, read_account
from pages.portfolio.parameters import LARGEST_END, Blankable, Text
from pages.shell import navigation, state
from pages.shell.controls import control, folded, tie
from pages.shell.text import escape_markdown
from ssal import InputError
from ssal.market.prices import AmbiguousInputError
from ssal.market.tables import read_holdings

LAST_ANSWER = "last-answer"
_FILE, _SAID, _ASKED = "holdings-file", "holdings-messages", "holdings-question"


def current_account(source: MarketSource) -> Account:
    return read_account(
        state.get(portfolio.CURRENT), state.get(portfolio.UNIT), state.get(portfolio.CASH), source
    )


def text_box(parameter: Text, widget: Callable[..., Any], **look: Any) -> None:
    text = state.get(parameter)
    tied = tie(parameter.key, text, lambda new: state.update({parameter: new}))
    widget(parameter.label, text, help=parameter.help, max_chars=parameter.longest, **tied, **look)


def _number_box(name: str, label: str, value: Any, keep: Callable[[Any], None], **look: Any) -> None:
    """Streamlit lets a box be emptied only if it began empty, so its value comes through the session."""
    tied = tie(name, value, keep)
    st.session_state.setdefault(tied["key"], value)
    st.number_input(label, value=None, **tied, **look)


def _blankable(parameter: Blankable) -> None:
    low, high = parameter.extremes()
    _number_box(
        parameter.key,
        parameter.label + (f" ({parameter.unit})" if parameter.unit else ""),
        state.get(parameter),
        lambda new: state.update({parameter: new}),
        min_value=low,
        max_value=high,
        step=parameter.step,
        format="%d" if parameter.whole else "%g",
        placeholder=parameter.placeholder,
        help=parameter.help,
    )


def hold(weights: pd.Series) -> None:
    """Make these weights today's holdings, and open their box."""
    state.update({portfolio.CURRENT: as_text(100 * weights), portfolio.UNIT: "weights"})
    st.session_state[f"open:{limits.REBALANCING}"] = True


def _import(**answers: str) -> None:
    st.session_state[_SAID], st.session_state[_ASKED] = [], None
    if (file := st.session_state.get(_FILE)) is None:
        return
    try:
        held = read_holdings(file, **answers)  # a ticker that the market lacks is named once it is in the box
        amounts = held.amounts * (100 if held.unit == "weights" else 1)
        state.update({portfolio.CURRENT: as_text(amounts), portfolio.UNIT: held.unit})
        st.session_state[_SAID] = list(held.alerts)
    except AmbiguousInputError as question:
        st.session_state[_ASKED] = question, answers
    except InputError as error:
        st.session_state[_SAID] = [f"Nothing was changed. {error}"]


def _rebalancing() -> None:
    text_box(portfolio.CURRENT, st.text_area, placeholder="KO 60\nXOM 40", height=130)
    if control(portfolio.UNIT) != "weights":
        control(portfolio.CASH)
    if (last := st.session_state.get(LAST_ANSWER)) is not None:
        st.button(
            "Take the last answer", icon=":material/input:", on_click=hold, args=[last], width="stretch"
        )
    _number_limits(limits.REBALANCING)
    if state.get(limits.MAX_TURNOVER) is not None and not state.get(portfolio.CURRENT).strip():
        st.caption("With nothing held yet, only the walk-forward test uses the cap.")
    st.file_uploader(
        "Or read the holdings from a file",
        help="With the columns Ticker, and Weight, Shares or Value.",
        key=_FILE,
        on_change=_import,
    )
    if asked := st.session_state.get(_ASKED):
        question, answers = asked
        st.warning(escape_markdown(question.question))
        for choice, words in question.labels.items():
            answered = answers | {question.option: choice}
            st.button(escape_markdown(words), f"holdings:{choice}", on_click=_import, kwargs=answered)
    for message in st.session_state.get(_SAID, []):
        st.warning(escape_markdown(message))


def _number_limits(box: str) -> None:
    for limit in limits.NUMBER_LIMITS:
        if limit.box == box:
            _blankable(limit.parameter)


def _set_end(name: str, side: int, value: float | None) -> None:
    ends = {column: list(pair) for column, *pair in state.get(limits.LINEAR_LIMITS)}
    ends.setdefault(name, [None, None])[side] = value
    state.update({limits.LINEAR_LIMITS: tuple((column, *pair) for column, pair in ends.items())})


def _other_limits() -> None:
    _number_limits(limits.OTHER)
    ends, columns = {name: pair for name, *pair in state.get(limits.LINEAR_LIMITS)}, store.own_columns()
    for name in dict.fromkeys([*columns, *ends]):
        values = columns[name] if name in columns else pd.Series([math.nan])
        span = (
            f" runs from {values.min():.3g} to {values.max():.3g}"
            if values.count()
            else " is not in the table"
        )
        st.caption(f"**{escape_markdown(name)}**{span}")
        for side, place in enumerate(st.columns(2, gap="xsmall")):
            with place:
                _number_box(
                    f"{limits.LINEAR_LIMITS.key}:{name}:{side}",
                    f"{('Floor', 'Cap')[side]} on {escape_markdown(name)}",
                    ends.get(name, (None, None))[side],
                    partial(_set_end, name, side),
                    min_value=-LARGEST_END,
                    max_value=LARGEST_END,
                    format="%g",
                    placeholder=("No floor", "No cap")[side],
                    label_visibility="collapsed",
                )
    if columns.columns.empty:
        st.caption("To limit a beta, a yield or a score, load an asset table that has it.")
    navigation.link("data", "Sectors and the asset table")


def limit_boxes() -> None:
    """Their titles stay the same, since a box whose title changes closes."""
    folded("Today's holdings and costs", limits.REBALANCING, _rebalancing)
    folded("Shorts and other limits", limits.OTHER, _other_limits)
