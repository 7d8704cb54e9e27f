"""A table of text that stays in Arrow's memory, as a million Python strings take long to make."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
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

    def columns(self) -> list[pa.Array]:
        """Null where blank."""
        texts = self._take(self.at.T.ravel())
        return [texts.slice(j * len(self), len(self)) for j in range(self.width)]

    def labels(self, column: int) -> tuple[np.ndarray, np.ndarray]:
        return labels_of(self._take(np.ascontiguousarray(self.at[:, column])))

    def _take(self, at: np.ndarray) -> pa.Array:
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


def grid_of_texts(
    texts: pa.Array, widths: np.ndarray, lines: np.ndarray, delimiter: str = "", sheet: str = ""
) -> Grid:
    """From the cells of all rows, one after another."""
    filled = pc.binary_length(texts).to_numpy() > 0
    at = np.arange(len(texts), dtype=np.int32)
    if not filled.all():
        kept = np.logical_or.reduceat(filled, widths.cumsum() - widths)
        at, widths, lines = np.where(filled, at, -1)[kept.repeat(widths)], widths[kept], lines[kept]
    shape = len(widths), int(widths.max(initial=0))
    check_cells(shape[0] * shape[1])
    if len(at) < shape[0] * shape[1]:
        ragged, at = at, np.full(shape, -1, dtype=np.int32)
        at[np.arange(shape[1]) < widths[:, None]] = ragged
    return Grid(Cells(texts, at.reshape(shape)), lines, widths, delimiter, sheet)


def grid_of_rows(rows: Iterable[tuple[int, Sequence[str]]], delimiter: str = "", sheet: str = "") -> Grid:
    """From each row's line number and cells."""
    texts: list[str] = []
    widths, lines = [], []
    for line, row in rows:
        if any(row):
            texts += row
            widths.append(len(row))
            lines.append(line)
            check_cells(len(texts))
    trimmed = pc.utf8_trim_whitespace(pa.array(texts, pa.string()))
    return grid_of_texts(trimmed, np.array(widths, dtype=int), np.array(lines, dtype=int), delimiter, sheet)
