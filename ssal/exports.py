"""CSV that is safe to open in a spreadsheet."""

import re

import pandas as pd

_FORMULA_START = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r\n]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?%?")


def _as_text(cell: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    if isinstance(cell, str) and _FORMULA_START.match(cell) and not _NUMBER.fullmatch(cell):
        return f"'{cell}"
    return cell


def to_csv(table: pd.DataFrame) -> bytes:
    """The table as UTF-8 CSV. The index is written unless it only numbers the rows."""
    numbered = table.index.names == [None] and pd.api.types.is_integer_dtype(table.index)
    safe = table.map(_as_text).rename(index=_as_text, columns=_as_text)
    safe.index = safe.index.set_names([_as_text(name) for name in safe.index.names])
    safe.columns = safe.columns.set_names([_as_text(name) for name in safe.columns.names])
    # Excel needs the byte-order mark only when there is something beyond ASCII.
    text = safe.to_csv(index=not numbered, lineterminator="\r\n")
    return text.encode("ascii" if text.isascii() else "utf-8-sig")
