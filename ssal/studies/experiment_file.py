"""An experiment as versioned JSON: its page, its settings as they appear in a link, and its data."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ssal.errors import InputError

EXPERIMENT_FILE = "ssal-experiment.json"
FORMAT = "ssal-experiment"
VERSION = 1
MAX_BYTES = 50 * 2**20
SAFE_CELLS = MAX_BYTES // 21  # a number with all its digits takes about this many characters


@dataclass(frozen=True)
class Experiment:
    page: str
    settings: Mapping[str, str]
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)

    def to_json(self) -> str:
        tables = {name: _pack(table) for name, table in self.tables.items()}
        content = {"page": self.page, "settings": dict(self.settings), "tables": tables}
        return json.dumps({"format": FORMAT, "version": VERSION, **content}, allow_nan=False)


def read_experiment(content: bytes | str) -> Experiment:
    if len(content) > MAX_BYTES:
        raise InputError(f"An experiment file may be at most {MAX_BYTES // 2**20} MB.")
    try:
        saved = json.loads(content)
    except (ValueError, RecursionError):
        saved = None
    if not isinstance(saved, dict) or saved.get("format") != FORMAT:
        raise InputError("This is not an experiment file. Choose a .json file made by “Save experiment”.")
    if saved.get("version") != VERSION:
        raise InputError(
            f"The file has version {str(saved.get('version'))[:20]}, but this program reads "
            f"version {VERSION}. Update SSAL to open it."
        )
    try:
        settings = {key: str(text) for key, text in saved["settings"].items()}
        tables = {name: _unpack(table) for name, table in saved.get("tables", {}).items()}
        return Experiment(str(saved["page"]), settings, tables)
    except (AttributeError, KeyError, OverflowError, TypeError, ValueError) as error:
        raise InputError(f"The experiment file is damaged ({str(error)[:80]}). Save it again.") from None


def _pack(table: pd.DataFrame) -> dict[str, Any]:
    """Pandas' own JSON rounds to 15 digits, which would change a run."""
    columns = [_pack_column(column) for _, column in table.items()]
    return {"index": _pack_column(table.index.to_series()), "columns": columns}


def _pack_column(column: pd.Series) -> dict[str, Any]:
    if pd.api.types.is_datetime64_any_dtype(column):
        kind, values = "date", [None if pd.isna(day) else day.isoformat() for day in column]
    elif pd.api.types.is_float_dtype(column):
        # JSON has no NaN or infinity; their names read back as floats.
        kind, values = (
            "float",
            [v if abs(v) < float("inf") else str(v) for v in column.astype(float).tolist()],
        )
    else:
        kind, values = "other", column.astype(object).where(column.notna(), None).tolist()
    # The columns of a file without a header are named by NumPy's integers, which JSON refuses.
    name = column.name.item() if isinstance(column.name, np.generic) else column.name
    return {"name": name, "kind": kind, "values": values}


def _unpack(packed: dict[str, Any]) -> pd.DataFrame:
    columns = [_unpack_column(column) for column in packed["columns"]]
    table = (
        pd.concat(columns, axis=1) if columns else pd.DataFrame(index=range(len(packed["index"]["values"])))
    )
    table = table.set_axis([column.name for column in columns], axis=1)
    return table.set_axis(pd.Index(_unpack_column(packed["index"])))


def _unpack_column(packed: dict[str, Any]) -> pd.Series:
    column = pd.Series(packed["values"], name=packed["name"])
    if packed["kind"] == "date":
        return pd.to_datetime(column, format="ISO8601")
    return column.astype(float) if packed["kind"] == "float" else column
