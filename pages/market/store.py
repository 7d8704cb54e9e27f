"""The visitor's data sets and their table of sectors and bounds. All of it lives in `state.tables()`."""

import pandas as pd
import streamlit as st

from pages.market import settings as market
from pages.market.dataset import Dataset
from pages.market.sources import Sectors
from pages.portfolio.parameters import Range
from pages.shell import state

SECTOR, LEAST, MOST = "Sector", "Min (%)", "Max (%)"
_ASSETS = "assets"


def dataset(slot: str) -> Dataset | None:
    """The same object for as long as the tables are the same, because it keys jobs and holds estimates."""
    if (table := state.tables().get(slot)) is None:
        return None
    known = st.session_state.setdefault("datasets", {})
    if slot not in known or known[slot][0] is not table:
        known[slot] = table, Dataset.from_tables(slot, state.tables())
    return known[slot][1]


def holds(slot: str) -> bool:
    return slot in state.tables()


def keep(data: Dataset) -> None:
    state.tables().update(data.tables())


def own_table() -> pd.DataFrame:
    """The visitor's entries by asset, blank where they gave none: SECTOR, LEAST, MOST, then other numbers."""
    table = state.tables().get(_ASSETS, pd.DataFrame()).rename(index=str, columns=str)
    table = table.loc[~table.index.duplicated(), ~table.columns.duplicated()]
    table = table.reindex(columns=list(dict.fromkeys([SECTOR, LEAST, MOST, *table.columns])))
    numbers = table.drop(columns=SECTOR).apply(pd.to_numeric, errors="coerce").astype(float)
    numbers[[LEAST, MOST]] = numbers[[LEAST, MOST]].clip(0, 100)
    return pd.concat([table[SECTOR].astype(object), numbers], axis=1)


def keep_entries(entries: pd.DataFrame) -> None:
    """Replace these cells of the visitor's table, blanks included, and put the table to use."""
    table = own_table()
    table = table.reindex(table.index.union(entries.index, sort=False))
    table = table.reindex(columns=table.columns.union(entries.columns, sort=False))
    for column in entries:
        table.loc[entries.index, column] = entries[column].astype(table[column].dtype)
    state.tables()[_ASSETS] = table.dropna(how="all")
    state.update({market.OWN_TABLE: True})


def forget_entries() -> None:
    state.tables().pop(_ASSETS, None)
    state.update({market.OWN_TABLE: False})


def has_entries() -> bool:
    return holds(_ASSETS)


def _in_use() -> bool:
    if state.get(market.OWN_TABLE) and not has_entries():
        state.adjust(
            {market.OWN_TABLE: False},
            "This link used a table of sectors and bounds, which a link cannot carry, so the run here is "
            "without it. Load the saved experiment to get it back.",
        )
    return state.get(market.OWN_TABLE)


def own_sectors() -> Sectors:
    return tuple(own_table()[SECTOR].dropna().map(str).items()) if _in_use() else ()


def own_columns() -> pd.DataFrame:
    """The other numbers that the visitor gave by asset, such as beta or yield; NaN where they gave none."""
    table = own_table().drop(columns=[SECTOR, LEAST, MOST])
    return table.dropna(axis=1, how="all") if _in_use() else table.iloc[:, :0]


def own_bounds() -> tuple[Range, ...]:
    return ranges(own_table()[[LEAST, MOST]]) if _in_use() else ()


def ranges(table: pd.DataFrame) -> tuple[Range, ...]:
    """The rows of a table of two columns that are not blank."""
    return tuple(
        (name, None if pd.isna(low) else float(low), None if pd.isna(high) else float(high))
        for name, low, high in table.dropna(how="all").itertuples()
    )
