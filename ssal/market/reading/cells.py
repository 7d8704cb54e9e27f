"""A table of text that stays in Arrow's memory, as a million Python strings take long to make."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ssal.market.reading.sources import check_cells


@dataclass(frozen=True, eq=False)
class Cells:
    """Indexed like a NumPy matrix of strings, which it makes only of the cells that are asked for."""

    texts: pa.Array
    at: np.ndarray  # each cell's place in `texts`, or -1 if it is blank

    def __getitem__(self, index: Any) -> np.ndarray:
        at = self.at[index]
        return self._take(at.ravel()).fill_null("").to_numpy(zero_copy_only=False).reshape(at.shape)

    def __len__(self) -> int:
        return len(self.at)

    @property
    def width(self) -> int:
        return self.at.shape[1]

    @property
    def filled(self) -> np.ndarray:
        return self.at >= 0

    def part(self, index: Any) -> "Cells":
        return Cells(self.texts, self.at[index])

    def by_column(self) -> pa.Array:
        """One column after another, null where blank."""
        return self._take(self.at.T.ravel())

    def labels(self, column: int) -> tuple[np.ndarray, np.ndarray]:
        return labels_of(self.column(column))

    def column(self, column: int) -> pa.Array:
        return self._take(np.ascontiguousarray(self.at[:, column]))

    def _take(self, at: np.ndarray) -> pa.Array:
        if len(at) and at[0] >= 0 and at[-1] - at[0] == len(at) - 1 and (at[1:] > at[:-1]).all():
            return self.texts[int(at[0]) : int(at[-1]) + 1]  # a run of cells needs no copy
        return pc.take(
            self.texts, pa.array(at, mask=at < 0 if at.min(initial=0) < 0 else None), boundscheck=False
        )


def labels_of(texts: pa.Array) -> tuple[np.ndarray, np.ndarray]:
    """The different texts in order of appearance, preceded by which of them each cell holds."""
    coded = pc.dictionary_encode(texts, null_encoding="encode")
    return coded.indices.to_numpy().astype(int), coded.dictionary.fill_null("").to_numpy(zero_copy_only=False)


@dataclass(frozen=True, eq=False)
class Grid:
    """The rows that have content, trimmed and padded with blanks."""

    cells: Cells
    lines: np.ndarray  # each row's number in the file
    widths: np.ndarray  # each row's length before padding
    delimiter: str = ""  # none in a workbook
    sheet: str = ""

    def transposed(self) -> "Grid":
        height, width = self.cells.at.shape
        cells = Cells(self.cells.texts, self.cells.at.T)
        return Grid(cells, np.arange(1, width + 1), np.full(width, height), self.delimiter, self.sheet)

    def without_blanks(self) -> "Grid":
        """With empty texts marked as blank, and without the rows that have nothing else."""
        cells, lines, widths = self.cells, self.lines, self.widths
        if not (filled := pc.binary_length(cells.texts).to_numpy() > 0).all():
            at = np.where(filled[cells.at], cells.at, -1)
            kept = (at >= 0).any(axis=1)
            cells, lines, widths = (
                Cells(cells.texts, at[kept, : widths[kept].max(initial=0)]),
                lines[kept],
                widths[kept],
            )
        check_cells(cells.at.size)
        return replace(self, cells=cells, lines=lines, widths=widths)


def grid_of_rows(rows: Iterable[tuple[int, Sequence[str]]], delimiter: str = "", sheet: str = "") -> Grid:
    """From each row's line number and cells."""
    texts: list[str] = []
    widths, lines, widest = [], [], 0
    for line, row in rows:
        if any(row):
            texts += row
            widths.append(len(row))
            lines.append(line)
            check_cells(len(lines) * (widest := max(widest, len(row))))
    at, lengths = np.full((len(lines), widest), -1, dtype=np.int32), np.array(widths, dtype=int)
    at[np.arange(widest) < lengths[:, None]] = np.arange(len(texts))
    cells = Cells(pc.utf8_trim_whitespace(pa.array(texts, pa.string())), at)
    return Grid(cells, np.array(lines, dtype=int), lengths, delimiter, sheet).without_blanks()
