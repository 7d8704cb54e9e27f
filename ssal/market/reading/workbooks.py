"""xlsx, xls and ods through calamine, and Parquet through Arrow, within the limits on size."""

import html
import io
import re
import zipfile
from collections.abc import Iterator
from datetime import date

import numpy as np
import pandas as pd

from ssal.market.reading.cells import Grid, grid_of_rows
from ssal.market.reading.context import Findings, MisplacedOptionError
from ssal.market.reading.encodings import visible
from ssal.market.reading.sources import ZIP_MARK, check_cells, check_unpacked, refusing
from ssal.market.wording import listed

WORKBOOK_MARKS = (ZIP_MARK, b"\xd0\xcf\x11\xe0")
MAX_UNPACKED_BYTES = 250 * 2**20  # XML takes about five times the room of CSV

_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c [^>]*?\br=["']([A-Z]+)(\d+)[^>]*(?<!/)>""")
_UNSAVED_FORMULA = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]*><f>([^<]*)</f>(?:<v ?/>|<v></v>)?</c>')
_ODS_TAG = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)(?=[\s/>])([^>]*)>")


def workbook_grids(data: bytes, wanted: str | None, findings: Findings) -> list[Grid]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    with refusing("This is not a readable xlsx, xls or ods workbook, or has a password. Save it as CSV."):
        formulas = _inspect_archive(data) if data.startswith(ZIP_MARK) else []
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        shown = [sheet.name for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible]
        if wanted is not None and wanted not in book.sheet_names:
            raise MisplacedOptionError(f"There is no sheet {wanted!r} among {listed(shown, 20)}.", "sheet")
        sheets, cells = {}, 0
        for name in [wanted] if wanted else shown:
            sheet = book.get_sheet_by_name(name)
            check_cells(cells := cells + (sheet.total_height + 1) * (sheet.total_width + 1))
            sheets[name] = sheet.to_python(skip_empty_area=False)

    def numbered(name: str) -> Iterator[tuple[int, list[str]]]:
        """A formula gives its saved result; without one it stays text, and is never evaluated."""
        unsaved = dict(zip(book.sheet_names, formulas, strict=False)).get(name, {})
        for i, row in enumerate(sheets[name], 1):
            if i % 1000 == 0:
                findings.progress(0.4 * i / len(sheets[name]))
            yield i, [_text(value) or unsaved.get((i, j), "") for j, value in enumerate(row, 1)]

    return [grid_of_rows(numbered(name), sheet=name) for name in sheets]


def _inspect_archive(data: bytes) -> list[dict[tuple[int, int], str]]:
    """Each sheet's formulas without a result. Sizes are checked first: calamine fills the whole rectangle."""
    formulas = []
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_unpacked(sum(member.file_size for member in archive.infolist()), MAX_UNPACKED_BYTES)
        for name in sorted(archive.namelist(), key=lambda name: (len(name), name)):
            if name == "content.xml":
                _check_ods(archive.read(name))
            elif name.endswith(".xml") and (found := _FILLED_CELL.findall(xml := archive.read(name))):
                letters, rows = map(set, zip(*found, strict=True))
                check_cells(max(map(_column_number, letters)) * max(map(int, rows)))
                unsaved = _UNSAVED_FORMULA.findall(xml) if b"<f>" in xml else []
                formulas += [
                    {(int(i), _column_number(j)): f"={html.unescape(f.decode())}" for j, i, f in unsaved}
                ]
            elif re.search(r"worksheets/[^/]*\.xml$", name):
                formulas.append({})
    return formulas


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**k for k, letter in enumerate(reversed(letters)))


def _check_ods(xml: bytes) -> None:
    row = column = widest = 0
    for tag in _ODS_TAG.finditer(xml):
        repeated = re.search(rb"-repeated=.(\d+)", tag[2])
        count = int(repeated[1]) if repeated else 1
        if tag[1] == b"table":
            row = widest = 0
        elif tag[1] == b"table-row":
            row, column = row + count, 0
        else:
            column += count
            if b"value" in tag[2]:
                check_cells(row * (widest := max(widest, column)))


def parquet_grid(data: bytes) -> Grid:
    import pyarrow.parquet as pq

    with refusing("This is not a readable Parquet file. Export it again, or as CSV."):
        about = pq.read_metadata(io.BytesIO(data))
        groups = [about.row_group(i) for i in range(about.num_row_groups)]
        check_cells(sum(group.column(j).num_values for group in groups for j in range(about.num_columns)))
        check_unpacked(sum(group.total_byte_size for group in groups), MAX_UNPACKED_BYTES)
        table = pq.ParquetFile(io.BytesIO(data), read_dictionary=about.schema.names).read().to_pandas()
        if not isinstance(table.index, pd.RangeIndex):
            table = table.reset_index(names=[name or "" for name in table.index.names], allow_duplicates=True)
        header = [list(map(_text, table.columns.get_level_values(k))) for k in range(table.columns.nlevels)]
        body = np.empty(table.shape, dtype=object)
        for j in range(table.shape[1]):
            codes, values = pd.factorize(table.iloc[:, j])
            texts = [*map(_text, values), ""]
            check_unpacked(
                int(np.array(list(map(len, texts)))[codes].sum()) * table.shape[1], MAX_UNPACKED_BYTES
            )
            body[:, j] = np.array(texts, dtype=object)[codes]
        return grid_of_rows(enumerate([*header, *body.tolist()], 1))


def _text(value: object) -> str:
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, str):
        return visible(value)
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e19:
        return str(int(value))
    text = str(value)
    return text + "0" * (text[-4:-3] == ".")  # 1.234 might be thousands, but 1.2340 cannot
