"""Editable tables of sectors, per-asset bounds and sector limits, and the files that fill them."""

from collections.abc import Callable
from typing import Any

import pandas as pd
import streamlit as st

from pages.market import settings as market
from pages.market import store
from pages.market.store import LEAST, MOST, SECTOR
from pages.portfolio import settings as portfolio
from pages.shell import state
from pages.shell.controls import control
from pages.shell.share import Download, download_button
from pages.shell.text import escape_markdown
from ssal.errors import InputError
from ssal.exports import to_csv
from ssal.market.estimates import Market
from ssal.market.prices import AmbiguousInputError
from ssal.market.tables import read_asset_table, spelt_like
from ssal.market.wording import listed

FLOOR, CAP = "Floor (%)", "Cap (%)"
HEIGHT = 320
_SAID, _ASKED = "limits-file-messages", "limits-file-question"


def _percent(help: str) -> Any:
    return st.column_config.NumberColumn(help=help, min_value=0, max_value=100)


def _editor(name: str, table: pd.DataFrame, apply: Callable[[pd.DataFrame], None], **options: Any) -> None:
    """An editor of `table` that hands the edited table to `apply`.

    Streamlit lays edits over the table it was first given. That one is kept, so the editor holds its scroll
    position, until `table` changes in some other way.
    """
    editors = st.session_state.setdefault("editors", {})
    base, known, version = editors.get(name, (table, None, 0))
    if table.to_csv() != known or f"{name}#{version}" not in st.session_state:
        base, version = table, version + 1
    editors[name], key = (base, table.to_csv(), version), f"{name}#{version}"

    def changed() -> None:
        edited = base.astype(object)
        for row, cells in st.session_state[key]["edited_rows"].items():
            for column, value in cells.items():
                edited.loc[base.index[int(row)], column] = value
        edited = edited.astype(base.dtypes.to_dict())
        editors[name] = base, edited.to_csv(), version
        apply(edited)

    height = min(HEIGHT, 35 * len(table) + 38)
    st.data_editor(base, key=key, on_change=changed, height=height, row_height=35, placeholder="", **options)


def _import_file(assets: pd.Index, **options: str) -> None:
    said = st.session_state[_SAID] = []
    st.session_state[_ASKED] = None
    if (file := st.session_state["limits-file"]) is None:
        return
    try:
        entries, alerts = read_asset_table(file, **options)
    except AmbiguousInputError as question:
        st.session_state[_ASKED] = question, options
        return
    except InputError as error:
        said.append(f"Nothing was changed. {error}")
        return
    if "a" in entries:
        entries[[LEAST, MOST]] = (100 * entries[["a", "b"]]).round(10)
    entries = entries.drop(columns=["a", "b"], errors="ignore").set_axis(spelt_like(entries.index, assets))
    store.keep_entries(entries[~entries.index.duplicated()])
    if len(unknown := entries.index.difference(assets)):
        alerts.append(f"In {file.name} but not in this market, so kept for later: {listed(unknown)}.")
    said += alerts


def asset_table(assets: pd.Index, known_sectors: pd.Series) -> None:
    st.subheader("Sectors and bounds by asset", anchor=False)
    known = known_sectors.reindex(assets).astype(object)
    table = store.own_table().reindex(assets).rename_axis("Asset")
    table[SECTOR] = table[SECTOR].where(table[SECTOR].notna(), known)

    def apply(edited: pd.DataFrame) -> None:
        typed = edited[SECTOR].map(lambda text: text.strip() or None if isinstance(text, str) else None)
        store.keep_entries(edited.assign(**{SECTOR: typed.where(typed != known)}))

    columns = {
        SECTOR: st.column_config.TextColumn(),
        LEAST: _percent("The least weight if the asset is held. Blank means the general limit a."),
        MOST: _percent("The most weight. Blank means the general limit b."),
    }
    _editor("asset-table", table, apply, column_config=columns, disabled=["_index"])
    with st.container(horizontal=True, vertical_alignment="center"):
        download_button(Download("This table (CSV)", "ssal-assets.csv", lambda: to_csv(table)))
        if store.has_entries():
            st.button("Clear my entries", icon=":material/backspace:", on_click=store.forget_entries)
            control(market.OWN_TABLE)
    st.file_uploader(
        "Or fill it from a file with the columns Ticker, and Sector or Min and Max (as 5% or 0.05)",
        help="Other columns of numbers, such as a beta, a yield or a score, are kept too.",
        key="limits-file",
        on_change=_import_file,
        args=[assets],
    )
    if asked := st.session_state.get(_ASKED):
        question, options = asked
        st.warning(escape_markdown(question.question), icon=":material/help:")
        for choice, words in question.labels.items():
            answers = options | {question.option: choice}
            st.button(
                escape_markdown(words),
                f"limits:{choice}",
                on_click=_import_file,
                args=[assets],
                kwargs=answers,
            )
    for message in st.session_state.get(_SAID, []):
        st.warning(escape_markdown(message), icon=":material/warning:")


def sector_table(estimates: Market) -> None:
    st.subheader("Floors and caps by sector", anchor=False)
    if estimates.sectors is None:
        st.caption("These assets have no sectors yet. Give them some in the table or from a file.")
        return
    counts = estimates.sectors.value_counts().sort_index()
    limits = state.get(portfolio.SECTOR_LIMITS)
    given = pd.DataFrame([limit[1:] for limit in limits], [limit[0] for limit in limits], [FLOOR, CAP], float)
    table = given.reindex(counts.index).rename_axis("Sector")
    table.insert(0, "Assets", counts)

    def apply(edited: pd.DataFrame) -> None:
        elsewhere = tuple(limit for limit in limits if limit[0] not in counts.index)
        state.update({portfolio.SECTOR_LIMITS: store.ranges(edited[[FLOOR, CAP]]) + elsewhere})

    columns = {FLOOR: _percent("The least total weight."), CAP: _percent("The most total weight.")}
    _editor("sector-table", table, apply, column_config=columns, disabled=["Assets", "_index"])
