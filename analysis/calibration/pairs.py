"""Calibration points from anybody's table."""

from dataclasses import dataclass

import numpy as np

from analysis.calibration.fitting import Pairs
from analysis.calibration.request import in_unit
from analysis.tables.columns import Column
from analysis.tables.options import TableOptions
from analysis.tables.reader import TableSource, read_table
from analysis.tables.table import Table
from models.errors import InputError

_RISING = {"up": True, "rising": True, "+": True, "down": False, "falling": False, "-": False}


@dataclass(frozen=True)
class FoundPairs:
    pairs: Pairs
    sensor: str
    source: str
    simulated: bool
    warnings: tuple[str, ...]


def read_pairs(
    source: TableSource,
    reading: str,
    reference: str,
    u_reading: str | None,
    u_reference: str | None,
    direction: str | None,
    options: TableOptions | None,
) -> FoundPairs:
    """Each uncertainty is a column's name, or one typed value for all points."""
    table = read_table(source, options, needs=(reading, reference))
    x, y = table.column(reading), table.column(reference)
    if x is y:
        raise InputError(f"{table.source}: the reading and the reference are the same column.")
    pairs = Pairs(
        table.numbers(x),
        table.numbers(y),
        x.unit,
        y.unit,
        _uncertainties(table, u_reading, x),
        _uncertainties(table, u_reference, y),
        _directions(table, table.column(direction)) if direction else None,
    )
    return FoundPairs(pairs, x.name, table.source, table.simulated, tuple(table.warnings))


def _uncertainties(table: Table, stated: str | None, of: Column) -> np.ndarray | None:
    if stated is None:
        return None
    if stated.lstrip("+-.")[:1].isdigit():
        return np.full(len(table), in_unit(stated, of.unit))
    column = table.column(stated)
    return table.numbers(column) * in_unit(f"1 {column.unit}", of.unit)


def _directions(table: Table, column: Column) -> np.ndarray:
    words = [text.strip().lower() for text in table.texts(column)]
    for row, word in enumerate(words):
        if word not in _RISING:
            raise InputError(f"{table.where(row, column)}: '{word}' should be 'up' or 'down'.")
    return np.array([_RISING[word] for word in words])
