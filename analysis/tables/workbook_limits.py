"""Refuses a packed workbook that would fill the memory, before the workbook reader sees it.

That reader holds a sheet as a full rectangle, so one far-off cell can cost gigabytes.
"""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from typing import IO

from analysis.text_files import TABLE_LIMIT
from models.errors import InputError

SHEET_LIMIT = 10_000_000
_ADDRESS = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?r=["']([A-Z]{1,7})(\d{1,10})["'][^<>]*(?<!/)>""")
_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)(\s[^<>]*)?/?>")
_REPEATED = re.compile(rb"""-repeated=["'](\d{1,12})""")


def check_sheet(source: str, rows: int, columns: int) -> None:
    if rows * columns > SHEET_LIMIT:
        raise InputError(
            f"{source} has a sheet of {rows:,} rows by {columns:,} columns, over the limit of "
            f"{SHEET_LIMIT:,} cells. Delete what lies outside the table, or save it as CSV."
        )


def check_archive(source: str, data: bytes) -> None:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > TABLE_LIMIT:
                raise InputError(
                    f"{source} unpacks to more than the limit of {TABLE_LIMIT / 1e6:g} MB. "
                    "Split it, or save it as CSV."
                )
            for member in archive.infolist():
                with archive.open(member) as part:
                    extents = _ods_extents if member.filename == "content.xml" else _xlsx_extents
                    for rows, columns in extents(_pieces(source, part)):
                        check_sheet(source, rows, columns)
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, ValueError) as error:
        raise InputError(f"{source} is a damaged workbook ({error}). Save it again.") from error


def _pieces(source: str, part: IO[bytes]) -> Iterator[bytes]:
    """The part's text, never cut inside a tag."""
    rest = b""
    while piece := part.read(1 << 20):
        text, bracket, tail = (rest + piece).rpartition(b"<")
        rest = bracket + tail[:10_000]
        if b"<!ENTITY" in text:
            raise InputError(f"{source} declares XML entities, which are refused. Save it again.")
        yield text
    yield rest


def _xlsx_extents(pieces: Iterator[bytes]) -> Iterator[tuple[int, int]]:
    rows = columns = 0
    for piece in pieces:
        if addresses := _ADDRESS.findall(piece):
            letters, digits = zip(*addresses, strict=True)
            rows = max(rows, *map(int, set(digits)))
            columns = max(columns, *map(_column_number, set(letters)))
            yield rows, columns


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _ods_extents(pieces: Iterator[bytes]) -> Iterator[tuple[int, int]]:
    """Rows and cells may be repeated by a count. The empty ones at a sheet's edges are free."""
    row = column = widest = 0
    for piece in pieces:
        for tag, attributes in _ODS_TAG.findall(piece):
            repeated = _REPEATED.search(attributes)
            count = int(repeated[1]) if repeated else 1
            if tag == b"table":
                row = widest = 0
            elif tag == b"table-row":
                row, column = row + count, 0
            else:
                column += count
                if b"value" in attributes or b"formula" in attributes:
                    widest = max(widest, column)
                    yield row, widest
