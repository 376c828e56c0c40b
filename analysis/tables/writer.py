"""The one way out for tables: CSV, TSV, xlsx or Parquet, written as the rows arrive."""

import csv
import json
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from importlib.metadata import PackageNotFoundError, version
from importlib.util import find_spec
from itertools import chain, islice
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

from analysis.output_files import check_writable, replacing, write_text
from analysis.tables.frames import NEEDS_PYARROW, PARQUET_KEY
from analysis.tables.reader import provenance_path
from analysis.tables.workbooks import PROVENANCE_SHEET
from models.errors import InputError

TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".parquet")
SHEET_ROWS = 1_048_576
_BATCH = 50_000
_FORMULA = re.compile(r"\s*[=+\-@].|[\t\r]", re.DOTALL)
Cell = float | int | bool | str | None
Rows = Iterable[Sequence[Cell]]


def check_table_path(path: Path, *, force: bool) -> None:
    """Refuse a destination up front, before any long work is spent on it."""
    if path.suffix.lower() not in TABLE_SUFFIXES:
        raise InputError(f"{path}: end the name in one of {', '.join(TABLE_SUFFIXES)}.")
    if path.suffix.lower() == ".parquet" and find_spec("pyarrow") is None:
        raise InputError(f"{path}: {NEEDS_PYARROW}")
    check_writable(path, force=force)


def write_table(
    path: Path,
    header: Sequence[str],
    rows: Rows,
    *,
    provenance: Mapping[str, Any] | None = None,
    force: bool,
) -> int:
    """Write the file whole or not at all, and return the number of rows.

    None and NaN become empty cells, and text never becomes a formula. The `provenance` goes to a
    sheet of its own, to Parquet's metadata, or to a JSON file beside a CSV file.
    """
    check_table_path(path, force=force)
    about = {"software": software(), **provenance} if provenance is not None else {}
    suffix = path.suffix.lower()
    with replacing(path, force=force) as scratch:
        if suffix == ".xlsx":
            return _write_workbook(scratch, header, rows, about)
        if suffix == ".parquet":
            return _write_parquet(scratch, header, rows, about)
        count = _write_text(scratch, header, rows, "," if suffix == ".csv" else "\t")
    # What lies beside the file described the one that has just been replaced.
    provenance_path(path).unlink(missing_ok=True)
    if about:
        write_text(provenance_path(path), _json(about, indent=2) + "\n", force=True)
    return count


def software() -> str:
    try:
        return f"Tieline {version('tieline')}"
    except PackageNotFoundError:
        return "Tieline"


def _json(value: Any, indent: int | None = None) -> str:
    return json.dumps(value, indent=indent, ensure_ascii=False, default=str)


def _plain(cell: Any) -> Cell:
    """A Python value for a NumPy one, and None for what is not finite."""
    if isinstance(cell, float):
        return float(cell) if math.isfinite(cell) else None
    if cell is None or isinstance(cell, str | int):
        return cell
    return _plain(cell.item()) if hasattr(cell, "item") else str(cell)


def _text_cell(cell: Any) -> Cell:
    cell = _plain(cell)
    if isinstance(cell, str):
        return f"'{cell}" if _FORMULA.match(cell) else cell
    return str(cell).lower() if isinstance(cell, bool) else cell


def _write_text(path: Path, header: Sequence[str], rows: Rows, separator: str) -> int:
    count = -1
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        writer = csv.writer(file, delimiter=separator, lineterminator="\n")
        for row in chain([header], rows):
            writer.writerow(map(_text_cell, row))
            count += 1
    return count


def _write_workbook(path: Path, header: Sequence[str], rows: Rows, about: Mapping[str, Any]) -> int:
    from xlsxwriter import Workbook
    from xlsxwriter.exceptions import FileCreateError

    def put(sheet: Any, number: int, row: Sequence[Any]) -> None:
        for position, cell in enumerate(map(_plain, row)):
            if isinstance(cell, str):
                sheet.write_string(number, position, cell)
            elif cell is not None:
                sheet.write(number, position, cell)

    def data_sheet(number: int) -> Any:
        sheet = book.add_worksheet("data" if number == 1 else f"data {number}")
        sheet.freeze_panes(1, 0)
        sheet.set_column(0, len(header), 14)
        put(sheet, 0, header)
        return sheet

    count = 0
    try:
        with Workbook(path, {"constant_memory": True, "use_zip64": True}) as book:
            sheet = data_sheet(1)
            for row in rows:
                full_sheets, place = divmod(count, SHEET_ROWS - 1)
                if full_sheets and not place:
                    sheet = data_sheet(full_sheets + 1)
                put(sheet, place + 1, row)
                count += 1
            if about:
                sheet = book.add_worksheet(PROVENANCE_SHEET)
                sheet.set_column(0, 0, 20)
                for number, (key, value) in enumerate(about.items()):
                    put(sheet, number, [key, value if isinstance(value, str) else _json(value)])
    except FileCreateError as error:
        raise error.args[0] from error
    return count


def _write_parquet(path: Path, header: Sequence[str], rows: Rows, about: Mapping[str, Any]) -> int:
    import pyarrow as pa
    import pyarrow.parquet as pq

    # A column's type is not known until it has held a value, which may be late in a run.
    # So the batches are first kept on disk, each with the types that it needs.
    count, schemas = 0, [pa.schema([(name, pa.null()) for name in header])]
    with TemporaryFile(dir=path.parent) as spool:
        sizes = []
        for batch in _batches(rows):
            table = pa.table([_array(column) for column in zip(*batch, strict=True)], list(header))
            sizes.append(spool.write(table.to_batches()[0].serialize()))
            schemas.append(table.schema)
            count += len(batch)
        schema = pa.schema(
            [(name, _widest({s.types[i] for s in schemas})) for i, name in enumerate(header)],
            metadata={PARQUET_KEY: _json(about)},
        )
        spool.seek(0)
        with pq.ParquetWriter(path, schema) as writer:
            for size, own in zip(sizes, schemas[1:], strict=True):
                writer.write_batch(pa.ipc.read_record_batch(spool.read(size), own).cast(schema))
    return count


def _batches(rows: Rows) -> Iterator[list[Sequence[Cell]]]:
    remaining = iter(rows)
    while batch := list(islice(remaining, _BATCH)):
        yield batch


def _array(cells: Sequence[Any]) -> Any:
    import pyarrow as pa

    plain = [_plain(cell) for cell in cells]
    try:
        return pa.array(plain)
    except (pa.ArrowInvalid, pa.ArrowTypeError):
        return pa.array([None if cell is None else str(cell) for cell in plain])


def _widest(types: set[Any]) -> Any:
    import pyarrow as pa

    types = types - {pa.null()}
    if len(types) == 1:
        return types.pop()
    return pa.string() if pa.string() in types else pa.float64()
