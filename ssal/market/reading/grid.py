"""From CSV text or a workbook to grids of cells."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from itertools import islice, zip_longest
from typing import TYPE_CHECKING

import numpy as np

from ssal.errors import InputError
from ssal.market.reading.context import Findings, Options
from ssal.market.reading.sources import Source, check_cells, decode, read_bytes
from ssal.market.wording import listed

if TYPE_CHECKING:
    from openpyxl.worksheet.worksheet import Worksheet

MAX_UNPACKED_BYTES = 250 * 2**20
Cell = str | float  # a float is a workbook's own number, which needs no interpreting

_DELIMITERS = "\t;|,"  # a comma may be part of a number, so it comes last
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060]")
_KEPT_AS_TEXT = re.compile(r'(?<![^,;\t\n])=(?="[\d.,/: -]+")')  # ="0700", which keeps Excel from converting


@dataclass(frozen=True, eq=False)
class Grid:
    """The rows that have content, trimmed and padded with empty strings."""

    cells: np.ndarray  # of Cell
    lines: np.ndarray  # each row's number in the file
    widths: np.ndarray  # each row's length before padding
    delimiter: str = ""  # none in a workbook
    sheet: str = ""

    def transposed(self) -> "Grid":
        height, width = self.cells.shape
        return Grid(self.cells.T, np.arange(1, width + 1), np.full(width, height), self.delimiter, self.sheet)


def text_of(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def read_grids(source: Source, options: Options, findings: Findings) -> list[Grid]:
    """One grid for a text file; for a workbook, one for each sheet with content."""
    data = read_bytes(source)
    if data.startswith(_OLD_WORKBOOK):
        raise InputError(
            "This is an old .xls or a password-protected workbook. Save it as plain xlsx or CSV."
        )
    if data.startswith(b"PK\x03\x04"):
        grids = _workbook_grids(data, options.sheet)
    else:
        grids = [_text_grid(decode(data, options.encoding, findings))]
    grids = [_split_again(grid) for grid in grids if grid.cells.size]
    if not grids:
        raise InputError("The file has no content. Export it again.")
    return grids


def _split_again(grid: Grid) -> Grid:
    """A spreadsheet that expects another delimiter puts each whole line into its first column."""
    if (grid.cells[:, 1:] != "").any():
        return grid
    lines = dict(zip(grid.lines, map(text_of, grid.cells[:, 0]), strict=True))
    split = [line for line in lines.values() if any(delimiter in line for delimiter in _DELIMITERS)]
    if len(split) < 0.8 * len(lines) or not re.search(r"[^\W\d_]{2}|\d[-/]\d", split[0]):
        return grid  # one column of numbers, perhaps with decimal commas
    text = "\n".join(lines.get(line, "") for line in range(1, grid.lines[-1] + 1))
    return replace(_text_grid(text), sheet=grid.sheet)


def _grid(rows: Iterable[tuple[int, list]], delimiter: str = "", sheet: str = "") -> Grid:
    kept, lines, widest = [], [], 0
    for line, row in rows:
        if row.count("") < len(row):
            kept.append(row)
            lines.append(line)
            widest = max(widest, len(row))
            check_cells(len(kept) * widest)
    cells = np.full((len(kept), widest), "", dtype=object)
    for i, row in enumerate(kept):
        cells[i, : len(row)] = row
    return Grid(cells, np.array(lines), np.array([len(row) for row in kept]), delimiter, sheet)


def _text_grid(text: str) -> Grid:
    if re.match(r"\s*(<!doctype|<html|<\?xml|<table|\{\s*\"|\[\s*[\[{])", text, re.IGNORECASE):
        raise InputError("This is a web page, XML or JSON, not a table. Save the table as CSV or xlsx.")
    text = _visible(text).replace("\r\n", "\n").replace("\r", "\n")
    if '="' in text:
        text = _KEPT_AS_TEXT.sub("", text)
    if "```" in text:
        text = re.sub(r"(?m)^```.*$", "", text)
    if declared := re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE):
        delimiter, text = declared[1], text[declared.end() - 1 :]
    else:
        delimiter = _find_delimiter(text)
    if delimiter == " ":
        text = re.sub(r"(?m)^[ \t]+|[ \t]+$", "", text)
    else:
        check_cells(text.count(delimiter) // (2 if '"' in text else 1))  # at once, before any parsing
    return _grid(_rows(text, delimiter), delimiter)


def _rows(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line, requoted = 1, f'{delimiter}""' in text
    try:
        for row in reader:
            if reader.line_num > line + 2:
                raise csv.Error("a quotation mark is not closed")
            if requoted and len(row) == 1:  # a spreadsheet held the whole line in one cell
                row = next(csv.reader([row[0].replace("\n", " ")], delimiter=delimiter))
            yield line, [cell.strip() for cell in row]
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"Line {line} cannot be split into cells ({error}). Correct that line.") from None


def _find_delimiter(text: str) -> str:
    """The one that splits most lines. csv.Sniffer is misled by title rows and decimal commas."""
    lines = list(islice((line[:100_000] for line in io.StringIO(text) if line.strip()), 200))
    lines = [re.sub(r'"[^"]*"', "x", line) for line in lines]
    split = {delimiter: sum(delimiter in line for line in lines) for delimiter in _DELIMITERS}
    most = max(split.values())
    if most and most >= len(lines) / 3:
        return next(delimiter for delimiter in _DELIMITERS if split[delimiter] >= 0.6 * most)
    words = Counter(len(line.split()) for line in lines).most_common(1)
    return " " if words and words[0][0] > 1 else ","


def _workbook_grids(data: bytes, wanted: str | None) -> list[Grid]:
    import openpyxl

    try:
        has_formulas = _inspect_archive(data)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            typed = openpyxl.load_workbook(io.BytesIO(data), read_only=True) if has_formulas else None
            names = [s.title for s in book.worksheets if s.sheet_state == "visible" or s.title == wanted]
            if wanted is not None and wanted not in names:
                raise InputError(f"There is no sheet {wanted!r}. Choose one of {listed(names, 20)}.")
            return [
                _grid(_sheet_rows(book[name], typed[name] if typed else None), sheet=name)
                for name in ([wanted] if wanted else names)
            ]
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise InputError(
            "This is not a readable xlsx workbook. Unpack it, or save it as xlsx or CSV."
        ) from error


def _inspect_archive(data: bytes) -> bool:
    """Refuse a workbook that unpacks beyond the limits, and tell whether it has formulas."""
    cells, has_formulas = 0, False
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"The workbook unpacks to more than {MAX_UNPACKED_BYTES // 2**20} MB. "
                "Keep fewer assets or dates."
            )
        for name in archive.namelist():
            if "worksheets/" in name:
                with archive.open(name) as member:
                    while chunk := member.read(2**22):
                        cells += sum(map(chunk.count, (b"<c ", b"<c>", b"<c/", b":c ")))
                        has_formulas = has_formulas or b"<f>" in chunk
                        check_cells(cells)
    return has_formulas


def _sheet_rows(sheet: "Worksheet", typed: "Worksheet | None") -> Iterator[tuple[int, list[Cell]]]:
    """A formula gives its saved result; without one it stays text, and is never evaluated."""
    for version in filter(None, (sheet, typed)):
        version.reset_dimensions()  # the declared size is often wrong
    visited = 0
    for line, (row, formulas) in enumerate(zip_longest(sheet.values, typed.values if typed else ()), 1):
        visited += max(len(row), 1)
        check_cells(visited)
        if formulas:
            row = [
                typed_text if value is None else value
                for value, typed_text in zip(row, formulas, strict=True)
            ]
        yield line, [_cell(value) for value in row]


def _cell(value: object) -> Cell:
    if value is None:
        return ""
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return _visible(str(value)).strip()


def _visible(text: str) -> str:
    """Names that look the same are the same, whether or not an accent is stored apart from its letter."""
    return text if text.isascii() else unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
