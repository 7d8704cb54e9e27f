"""From a file to grids of cells. Delimited text is split here, and workbooks.py reads the other formats."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv

from ssal.errors import InputError
from ssal.market.reading.cells import Cells, Grid, grid_of_rows
from ssal.market.reading.context import AmbiguousInputError, Findings, Options
from ssal.market.reading.encodings import decode, visible
from ssal.market.reading.sources import MAX_CELLS, Source, read_bytes, unpacked
from ssal.market.reading.workbooks import WORKBOOK_MARKS, parquet_grid, workbook_grids
from ssal.market.wording import listed

_DELIMITERS = "\t;|,"  # a comma may be part of a number, so it comes last
_KEPT_AS_TEXT = re.compile(r'(?<![^,;\t\n])=(?="[\d.,/: -]+")')  # ="0700", which keeps Excel from converting


def read_grids(source: Source, options: Options, findings: Findings) -> list[Grid]:
    """Of a single file, which may be packed."""
    (_, data), *others = files = unpacked("", read_bytes(source))
    if others:
        raise InputError(f"The archive holds several files: {listed(name for name, _ in files)}. Choose one.")
    return grids_of(data, options, findings)


def first_rows(source: Source, options: Options, count: int) -> tuple[pd.DataFrame, list[str]]:
    """A file's first cells by line and by position, to point at; and the sheets that it has."""
    data = max((content for _, content in unpacked("", read_bytes(source))), key=len)
    try:
        grids = grids_of(data, replace(options, sheet=None), Findings())
    except AmbiguousInputError as question:
        grids = grids_of(data, Options(encoding=question.choices[0]), Findings())
    grid = max(grids, key=lambda grid: (grid.sheet == options.sheet, grid.cells.at.size))
    rows = pd.DataFrame(grid.cells[:count], grid.lines[:count], range(1, grid.cells.width + 1))
    return rows, [grid.sheet for grid in grids if grid.sheet]


def grids_of(data: bytes, options: Options, findings: Findings) -> list[Grid]:
    """One grid for a text or Parquet file; for a workbook, one for each sheet with content."""
    if data.startswith(WORKBOOK_MARKS):
        grids = workbook_grids(data, options.sheet, findings)
    elif data.startswith(b"PAR1") and b"\0" in data:
        grids = [parquet_grid(data)]
    else:
        grids = [_text_grid(decode(data, options.encoding, findings), findings)]
    grids = [_split_again(grid, findings) for grid in grids if len(grid.cells)]
    if not grids:
        raise InputError("The file has no content. Export it again.")
    return grids


def _split_again(grid: Grid, findings: Findings) -> Grid:
    """A spreadsheet that expects another delimiter puts each whole line into its first column."""
    if grid.cells.at[:, 1:].max(initial=-1) >= 0:
        return grid
    lines = dict(zip(grid.lines, grid.cells[:, 0], strict=True))
    split = [line for line in lines.values() if any(delimiter in line for delimiter in _DELIMITERS)]
    if len(split) < 0.8 * len(lines) or not re.search(r"[^\W\d_]{2}|\d[-/]\d", split[0]):
        return grid  # one column of numbers, perhaps with decimal commas
    text = "\n".join(lines.get(line, "") for line in range(1, grid.lines[-1] + 1))
    return replace(_text_grid(text, findings), sheet=grid.sheet)


def _text_grid(text: str, findings: Findings) -> Grid:
    if re.match(r"\s*(<!doctype|<html|<\?xml|<table|\{\s*\"|\[\s*[\[{])", text, re.IGNORECASE):
        raise InputError("This is a web page, XML or JSON, not a table. Save the table as CSV or xlsx.")
    text = visible(text)
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    if "=" in text:
        text = _KEPT_AS_TEXT.sub("", text)
    if "`" in text:
        text = re.sub(r"(?m)^```.*$", "", text)
    if declared := re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE):
        delimiter, text = declared[1], text[declared.end() - 1 :]
    else:
        delimiter = _find_delimiter(text)
    if delimiter == " ":
        text = re.sub(r"(?m)^[ \t]+|[ \t]+$", "", text)
    return _split_at_once(text, delimiter) or grid_of_rows(_rows(text, delimiter, findings), delimiter)


def _split_at_once(text: str, delimiter: str) -> Grid | None:
    """What `_rows` gives, many times faster; None unless every line is one row of the same length."""
    quoted = '"' in text
    if delimiter not in _DELIMITERS or (quoted and (' "' in text or text.count('"') % 2)):
        return None
    width = re.sub(r'"[^"]*"', "", text[: text.find("\n")]).count(delimiter) + 1
    data = pa.scalar(text).as_buffer()  # Arrow's threads may outlive the call, so the memory must be its own
    blocks = np.array_split(np.frombuffer(data, np.uint8)[:-1], 1 + len(data) // 2**18)  # each fits the cache
    lines = 1 + sum(int(np.count_nonzero(block == ord("\n"))) for block in blocks)
    if width == 1 or lines * width > MAX_CELLS:
        return None
    names = list(map(str, range(width)))
    try:
        table = arrow_csv.read_csv(
            data,
            arrow_csv.ReadOptions(column_names=names, block_size=2**20 * min(1 + width // 200, 64)),
            arrow_csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    if len(table) != lines:
        return None
    texts = pa.concat_arrays([chunk for column in table.columns for chunk in column.chunks])
    if " " in text or not text.isascii() or (delimiter != "\t" and "\t" in text):
        texts = pc.utf8_trim_whitespace(texts)
    at = np.arange(len(texts), dtype=np.int32).reshape(width, -1).T
    return Grid(
        Cells(texts, at), np.arange(1, len(at) + 1), np.broadcast_to(width, len(at)), delimiter
    ).without_blanks()


def _rows(text: str, delimiter: str, findings: Findings) -> Iterator[tuple[int, list[str]]]:
    stream = io.StringIO(text)
    reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=True)
    line, requoted = 1, f'{delimiter}""' in text
    try:
        for row in reader:
            if reader.line_num > line + 2:
                raise csv.Error("a quotation mark is not closed")
            if requoted and len(row) == 1:  # a spreadsheet held the whole line in one cell
                row = next(csv.reader([row[0].replace("\n", " ")], delimiter=delimiter))
            yield line, row
            line = reader.line_num + 1
            if line % 1000 == 0:
                findings.progress(0.4 * stream.tell() / len(text))
    except csv.Error as error:
        raise InputError(f"Line {line} cannot be split into cells ({error}). Correct that line.") from None


def _find_delimiter(text: str) -> str:
    """The one that splits most lines. csv.Sniffer is misled by title rows and decimal commas."""
    lines = [line for line in text[:500_000].split("\n", 400)[:400] if line.strip()][:200]
    lines = [re.sub(r'"[^"]*"', "x", line) for line in lines]
    split = {delimiter: sum(delimiter in line for line in lines) for delimiter in _DELIMITERS}
    most = max(split.values())
    if most and most >= len(lines) / 3:
        return next(delimiter for delimiter in _DELIMITERS if split[delimiter] >= 0.6 * most)
    words = Counter(len(line.split()) for line in lines).most_common(1)
    return " " if words and words[0][0] > 1 else ","
