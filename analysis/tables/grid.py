"""A file's or a sheet's cells, before anything is known about their meaning."""

from array import array
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analysis.tables.cells import EMPTY, STRINGS, Cells, Kinds, classify
from models.errors import InputError

CELL_LIMIT = 50_000_000
ROW_LIMIT = 10_000_000
COLUMN_LIMIT = 16_384
Indices = NDArray[np.int64]
Record = tuple[int, Sequence[str]]
"""A row's number in its file, and its cells."""


@dataclass(frozen=True)
class Grid:
    """Rows of any length, stored end to end."""

    source: str
    cells: Cells
    kinds: Kinds
    starts: Indices
    lengths: Indices
    numbers: Indices
    """Each row's number as an editor or a spreadsheet shows it."""
    separator: str | None = None
    """None for a sheet, and a space for aligned text."""
    cut_short: bool = False
    """The text ends inside a line."""

    def __len__(self) -> int:
        return len(self.starts)

    def row(self, index: int) -> list[str]:
        return list(self.cells[self._span(index)].tolist())

    def row_kinds(self, index: int) -> list[int]:
        return list(self.kinds[self._span(index)].tolist())

    def text(self, index: int) -> str:
        """The row as one line of prose."""
        joint = "," if self.separator == "," else " "
        return joint.join(filter(None, self.row(index)))

    def column(self, rows: Indices, position: int) -> Cells:
        present = self.lengths[rows] > position
        if present.all():
            return self.cells[self.starts[rows] + position]
        cells = np.zeros(len(rows), STRINGS)
        cells[present] = self.cells[self.starts[rows[present]] + position]
        return cells

    def column_kinds(self, rows: Indices, position: int) -> Kinds:
        present = self.lengths[rows] > position
        kinds = np.full(len(rows), EMPTY, np.uint8)
        kinds[present] = self.kinds[self.starts[rows[present]] + position]
        return kinds

    def count(self, kind: int) -> NDArray[np.int32]:
        """How many cells of that kind each row has."""
        if not len(self):
            return np.zeros(0, np.int32)
        return np.add.reduceat(self.kinds == kind, self.starts, dtype=np.int32)

    def _span(self, index: int) -> slice:
        return slice(self.starts[index], self.starts[index] + self.lengths[index])


def check_size(source: str, *, rows: int = 0, columns: int = 0, cells: int = 0) -> None:
    for count, limit, what in (
        (rows, ROW_LIMIT, "rows"),
        (columns, COLUMN_LIMIT, "columns"),
        (cells, CELL_LIMIT, "cells"),
    ):
        if count > limit:
            raise InputError(
                f"{source} spans more than the limit of {limit:,} {what}. "
                "Split it, or delete what lies outside the table."
            )


def build_grid(
    source: str,
    records: Iterable[Record],
    capacity: int,
    separator: str | None = None,
    *,
    cut_short: bool = False,
) -> Grid:
    """Pack about `capacity` cells, a batch at a time so that few Python strings live at once."""
    check_size(source, cells=capacity)
    cells: Cells = np.empty(capacity, STRINGS)
    kinds: Kinds = np.empty(capacity, np.uint8)
    lengths, numbers = array("q"), array("q")
    filled = 0
    for batch in _batches(source, records, lengths, numbers):
        end = filled + len(batch)
        if end > len(cells):
            check_size(source, cells=end)
            cells, kinds = np.resize(cells, 2 * end), np.resize(kinds, 2 * end)
        cells[filled:end] = list(map(str.strip, batch))
        kinds[filled:end] = classify(cells[filled:end])
        filled = end
    length = np.array(lengths, np.int64)
    return Grid(
        source,
        cells[:filled],
        kinds[:filled],
        np.cumsum(length) - length,
        length,
        np.array(numbers, np.int64),
        separator,
        cut_short,
    )


def _batches(
    source: str, records: Iterable[Record], lengths: "array[int]", numbers: "array[int]"
) -> Iterator[list[str]]:
    """The cells of the rows that are not empty, while noting each row's length and number."""
    batch: list[str] = []
    for number, row in records:
        if any(row):
            batch += row
            lengths.append(len(row))
            numbers.append(number)
            if len(batch) > COLUMN_LIMIT:
                check_size(source, columns=len(row))
                yield batch
                batch = []
    yield batch
