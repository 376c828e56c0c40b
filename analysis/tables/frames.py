"""Tables from pandas DataFrames and Parquet files, whose columns need no finding."""

import hashlib
import io
from typing import TYPE_CHECKING

import numpy as np

from analysis.tables.assembly import MARKS, make_column
from analysis.tables.cells import EMPTY, STRINGS, classify
from analysis.tables.grid import check_size
from analysis.tables.numbers import NumberStyle, marks_in
from analysis.tables.options import TableOptions
from analysis.tables.table import Table
from analysis.tables.workbooks import cell_text
from analysis.text_files import TABLE_LIMIT
from models.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

PARQUET_MARK = b"PAR1"
PARQUET_KEY = b"tieline"
NEEDS_PYARROW = "Parquet needs pyarrow: pip install 'tieline[parquet]'."


def frame_table(frame: "pd.DataFrame", options: TableOptions, source: str = "DataFrame") -> Table:
    """Rows are numbered from 1. A named index, or one of times, counts as a column."""
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"A table is a path or a pandas DataFrame, not {type(frame).__name__}.")
    series = [frame.iloc[:, index] for index in range(frame.shape[1])]
    if any(frame.index.names) or frame.index.dtype.kind in "mM":
        index = frame.index.to_frame(index=False)
        series += [index[name].rename(name or "time") for name in index if name not in frame]
    cells = [
        np.array(
            [
                "" if absent else cell_text(value).strip()
                for value, absent in zip(each.tolist(), each.isna().tolist(), strict=True)
            ],
            STRINGS,
        )
        for each in series
    ]
    kinds = [classify(column) for column in cells]
    kept = np.flatnonzero(np.any([each != EMPTY for each in kinds], axis=0))
    headers = [
        " ".join(map(str, s.name)) if isinstance(s.name, tuple) else str(s.name) for s in series
    ]
    columns = tuple(
        make_column(header, position, column[kept], kind[kept])
        for position, (header, column, kind) in enumerate(
            zip(headers, cells, kinds, strict=True), 1
        )
    )
    digest = hashlib.sha256()
    for column in columns:
        digest.update("\n".join([column.header, *column.cells.tolist(), ""]).encode())
    typed = any(each.dtype.kind == "f" for each in series)
    style = (
        NumberStyle(None, frozenset("."))
        if typed
        else NumberStyle(MARKS[options.decimal], marks_in(cells))
    )
    return Table(
        source,
        columns,
        kept + 1,
        options,
        style,
        sha256=digest.hexdigest(),
        format="DataFrame",
        simulated=bool(frame.attrs.get("simulated")),
    )


def parquet_table(source: str, data: bytes, options: TableOptions) -> tuple[Table, str]:
    """The table, and the provenance that Tieline stored with it."""
    try:
        import pyarrow as pa
        import pyarrow.parquet as pq
    except ImportError:
        raise InputError(f"{source}: {NEEDS_PYARROW}") from None
    try:
        file = pq.ParquetFile(io.BytesIO(data))
        about = file.metadata
        check_size(source, rows=about.num_rows, cells=about.num_rows * about.num_columns)
        groups = map(about.row_group, range(about.num_row_groups))
        if sum(group.total_byte_size for group in groups) > TABLE_LIMIT:
            raise InputError(f"{source} unpacks to over {TABLE_LIMIT / 1e6:g} MB. Split it.")
        frame = file.read().to_pandas()
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{source} is a damaged Parquet file ({error}).") from error
    provenance = (about.metadata or {}).get(PARQUET_KEY, b"")
    return frame_table(frame, options, source), provenance.decode(errors="replace")
