"""A plain table: a time column with one or more signals, or a list of peaks with their areas."""

import re
from dataclasses import replace

import numpy as np

from analysis.gc.chromatogram import GcFile, even_trace
from analysis.gc.peaks import CUT_OFF, NEGATIVE, OVERLAP, RIDER, SATURATED, Peak
from analysis.tables.columns import Column
from analysis.tables.headers import spelling_key
from analysis.tables.options import TableOptions
from analysis.tables.reader import TableSource, read_table
from analysis.tables.table import Table
from models.errors import InputError

_RETENTION = ("retention", "retention time", "ret time", "r time", "rt", "tr", "time", "t")
_COUNTERS = re.compile(r"#|no\.?|nr\.?|index|point|scan|row", re.IGNORECASE)
_INJECTIONS = re.compile(r"((data)?file|inj(ection)?|sample|run)(name|id|no|nr|number)?")
_KEPT_FLAGS = (OVERLAP, RIDER, SATURATED, CUT_OFF)


def read_plain(
    source: TableSource, time_unit_s: float | None, options: TableOptions | None
) -> GcFile:
    table = read_table(source, options)
    areas = [c for c in table.columns if re.fullmatch(r"(?i)(peak.?)?area(?!.*%).*", c.header)]
    area = table.assigned("area") or (table.only(areas, "area") if areas else None)
    file = _peak_table(table, area, time_unit_s) if area else _traces(table, time_unit_s)
    return replace(file, warnings=table.warnings)


def _seconds(table: Table, column: Column, time_unit_s: float | None) -> np.ndarray:
    if column.unit or ":" in column.cells[0]:
        return table.seconds(column)
    if time_unit_s is None:
        raise InputError(
            f"{table.source}: column '{column.header}' does not say whether its times are minutes "
            "or seconds. Pass --time-unit min or --time-unit s."
        )
    return table.numbers(column) * time_unit_s


def _traces(table: Table, time_unit_s: float | None) -> GcFile:
    numeric = [c for c in table.columns if c.numeric and not _COUNTERS.fullmatch(c.header)]
    time = table.time_column() or table.find(*_RETENTION) or next(iter(numeric), None)
    signals = [column for column in numeric if column is not time and column.kind != "time"]
    if time is None or not signals:
        raise InputError(
            f"{table.source} is no chromatogram: it needs a time and a signal, or a retention "
            f"time and an area. {table.listing()}"
        )
    seconds = _seconds(table, time, time_unit_s)
    traces = [even_trace(c.name, c.unit, seconds, table.numbers(c), table.source) for c in signals]
    return GcFile("plain trace", tuple(traces))


def _peak_table(table: Table, area: Column, time_unit_s: float | None) -> GcFile:
    _check_one_injection(table)
    seconds = _seconds(table, table.column(*_RETENTION), time_unit_s)
    height = table.find("height", "peak height")
    areas = table.numbers(area, missing=True) * (60 if re.search(r"min\b", area.unit) else 1)
    heights = table.numbers(height, missing=True) if height else np.full(len(table), np.nan)
    names = _texts(table, "name", "compound", "component", "compound name", "peak name")
    signals, remarks = _texts(table, "signal", "detector"), _texts(table, "flags")
    peaks = [
        Peak(
            float(seconds[i]),
            float(abs(areas[i])),
            None if np.isnan(heights[i]) else float(heights[i]),
            name=names[i],
            signal=signals[i],
            flags=(NEGATIVE,) * bool(areas[i] < 0 or heights[i] < 0)
            + tuple(flag for flag in _KEPT_FLAGS if flag in remarks[i].lower()),
        )
        for i in np.flatnonzero(np.abs(areas) > 0)
    ]
    return GcFile("peak table", vendor_peaks=tuple(peaks))


def _texts(table: Table, *names: str) -> list[str]:
    """Of the column with one of these names; a signal's size is not its name."""
    column = table.find(*names)
    return table.texts(column) if column and not column.unit else [""] * len(table)


def _check_one_injection(table: Table) -> None:
    """A window would take each component from whichever injection has the most of it."""
    for column in table.columns:
        if not _INJECTIONS.fullmatch(spelling_key(column.header)):
            continue
        if len(labels := set(table.texts(column)) - {""}) > 1:
            raise InputError(
                f"{table.source} holds several injections: column '{column.header}' has "
                f"{len(labels)} values. Keep one injection in each file."
            )
