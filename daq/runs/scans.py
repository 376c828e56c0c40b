"""How raw readings lie in the database: a table per instrument, and a row per scan.

A cell holds a number if the reading was good and its status, as text, if it was not. Python
takes about 0.3 µs to fetch a cell, so every full block of scans is stored once more as one
packed array, and long reads use those.
"""

import json
import math
import sqlite3
import zlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from daq.rig.model import Rig

BLOCK_SCANS = 512
OK = "ok"
# SQLite allows 2000 columns in a table, and its default builds 500 terms in a compound query.
MOST_CHANNELS = 1000
_VIEW_TERMS = 400
_TIME_COLUMNS = 2
_FOREVER_US = 2**62

Row = tuple[float | str, ...]
Fault = tuple[int, int, str]


@dataclass(frozen=True)
class RawWindow:
    """`raw` has a row per channel, with NaN where `faults` lists (channel, scan, status)."""

    t: np.ndarray
    utc: np.ndarray
    raw: np.ndarray
    faults: list[Fault]


@dataclass(frozen=True)
class ScanTable:
    number: int
    channels: tuple[str, ...]

    @property
    def insert(self) -> str:
        """Takes the elapsed microseconds, the UTC seconds and a cell per channel."""
        marks = ", ".join("?" * (_TIME_COLUMNS + len(self.channels)))
        return f"INSERT INTO scans_{self.number} VALUES ({marks})"

    def block(self, rows: Sequence[Row]) -> tuple[str, tuple[object, ...]]:
        """The statement that stores these consecutive rows as a block."""
        matrix, faults = _to_matrix(rows)
        data = matrix.astype("<f8").tobytes()
        values = (self.number, rows[0][0], rows[-1][0], json.dumps(faults), zlib.crc32(data), data)
        return "INSERT INTO blocks VALUES (?, ?, ?, ?, ?, ?)", values

    def rows_without_block(self, database: sqlite3.Connection) -> list[Row]:
        return database.execute(
            f"SELECT * FROM scans_{self.number} WHERE elapsed_us > "
            "coalesce((SELECT max(last_us) FROM blocks WHERE scans = ?), -1) ORDER BY 1",
            (self.number,),
        ).fetchall()

    def last_scan(
        self, database: sqlite3.Connection, at: float = math.inf
    ) -> tuple[float, float] | None:
        """The elapsed and UTC times of the newest scan up to `at`."""
        return database.execute(
            f"SELECT elapsed_us / 1e6, utc_s FROM scans_{self.number} "
            "WHERE elapsed_us <= ? ORDER BY elapsed_us DESC LIMIT 1",
            (microseconds(at),),
        ).fetchone()

    def read(
        self, database: sqlite3.Connection, names: Sequence[str], start: float, end: float
    ) -> RawWindow:
        """The scans with start <= t <= end."""
        positions = [self.channels.index(name) for name in names]
        columns = [0, 1, *(_TIME_COLUMNS + position for position in positions)]
        first_us, last_us = microseconds(start), microseconds(end)
        pieces = []
        blocks = database.execute(
            "SELECT first_us, last_us, faults, crc32, data FROM blocks "
            "WHERE scans = ? AND last_us >= ? ORDER BY last_us",
            (self.number, first_us),
        )
        for block_first, block_last, faults, crc32, data in blocks:
            if block_first > last_us:
                break
            if zlib.crc32(data) != crc32:
                raise sqlite3.DatabaseError("a block of scans fails its checksum")
            matrix = np.frombuffer(data, "<f8").reshape(_TIME_COLUMNS + len(self.channels), -1)
            pieces.append((matrix[columns], _select(json.loads(faults), positions)))
            first_us = block_last + 1
        blocks.close()
        cells = "".join(f", c{position}" for position in positions)
        rows = database.execute(
            f"SELECT elapsed_us, utc_s{cells} FROM scans_{self.number} "
            "WHERE elapsed_us BETWEEN ? AND ? ORDER BY 1",
            (first_us, last_us),
        ).fetchall()
        pieces.append(_to_matrix(rows) if rows else (np.empty((len(columns), 0)), []))
        return _join(pieces, start, end)


def microseconds(seconds: float) -> int:
    return round(max(-_FOREVER_US, min(_FOREVER_US, seconds * 1e6)))


def create_tables(database: sqlite3.Connection, rig: Rig) -> None:
    """Add the rig's scan tables, and a view that shows them to any SQLite client."""
    selections = []
    for number, instrument in enumerate(rig.instruments):
        channels = rig.channels_of(instrument)
        cells = "".join(f", c{position} REAL NOT NULL" for position in range(len(channels)))
        database.execute(
            f"CREATE TABLE scans_{number} "
            f"(elapsed_us INTEGER PRIMARY KEY, utc_s REAL NOT NULL{cells})"
        )
        for position, channel in enumerate(channels):
            database.execute(
                "INSERT INTO channels VALUES (?, ?, ?, ?, ?)",
                (channel.name, instrument, channel.raw_unit, number, position),
            )
            selections.append(
                f"SELECT elapsed_us, utc_s, {number} AS scans, {position} AS position, "
                f"c{position} AS cell FROM scans_{number}"
            )
    groups = [
        f"SELECT * FROM ({' UNION ALL '.join(selections[first : first + _VIEW_TERMS])})"
        for first in range(0, len(selections), _VIEW_TERMS)
    ]
    if groups:
        database.execute(
            "CREATE VIEW readings AS SELECT utc_s, elapsed_us / 1e6 AS elapsed_s, name AS channel, "
            "CASE typeof(cell) WHEN 'text' THEN NULL ELSE cell END AS raw, raw_unit, "
            f"CASE typeof(cell) WHEN 'text' THEN cell ELSE '{OK}' END AS status "
            f"FROM ({' UNION ALL '.join(groups)}) JOIN channels USING (scans, position)"
        )


def load_tables(database: sqlite3.Connection) -> dict[str, ScanTable]:
    """The scan table of each instrument."""
    names: dict[tuple[str, int], list[str]] = {}
    for name, instrument, number in database.execute(
        "SELECT name, instrument, scans FROM channels ORDER BY scans, position"
    ):
        names.setdefault((instrument, int(number)), []).append(name)
    return {key[0]: ScanTable(key[1], tuple(channels)) for key, channels in names.items()}


def _to_matrix(rows: Sequence[Row]) -> tuple[np.ndarray, list[Fault]]:
    """A row per column of the table."""
    try:
        return np.array(rows, dtype=float).T, []
    except ValueError:
        faults = [
            (column - _TIME_COLUMNS, scan, cell)
            for scan, row in enumerate(rows)
            for column, cell in enumerate(row)
            if isinstance(cell, str)
        ]
        numbers = [[math.nan if isinstance(cell, str) else cell for cell in row] for row in rows]
        return np.array(numbers).T, faults


def _select(faults: Sequence[Fault], positions: list[int]) -> list[Fault]:
    return [(positions.index(at), scan, status) for at, scan, status in faults if at in positions]


def _join(pieces: Sequence[tuple[np.ndarray, list[Fault]]], start: float, end: float) -> RawWindow:
    matrix = np.concatenate([piece for piece, _ in pieces], axis=1)
    t = matrix[0] / 1e6
    first, last = int(np.searchsorted(t, start)), int(np.searchsorted(t, end, "right"))
    faults, offset = [], -first
    for piece, found in pieces:
        faults += [
            (channel, scan + offset, status)
            for channel, scan, status in found
            if 0 <= scan + offset < last - first
        ]
        offset += piece.shape[1]
    kept = matrix[:, first:last]
    return RawWindow(t[first:last], kept[1], kept[_TIME_COLUMNS:], faults)
