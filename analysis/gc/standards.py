"""Reads a table of calibration injections: each row's amounts, with its areas or its GC file."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from analysis.gc.peaks import Peak, Window, component_peak
from analysis.gc.response_record import Standard
from analysis.tables.columns import Column
from analysis.tables.headers import spelling_key
from analysis.tables.table import Table
from models.databank.names import identify
from models.errors import InputError

_AREA = ("A", "area", "peak area")
_MOLES = ("n", "amount", "moles")
_MASS = ("m", "mass")
_FRACTION = ("x", "y", "z")
_NAMED = r"(?:{})(?:[ _(]+|(?=\d))(.+)"


def named_components(table: Table) -> tuple[str, ...]:
    """The components that the headers name: `A_pentane` or `m_pentane` names pentane."""
    for prefixes in (_AREA, _MOLES + _MASS + _FRACTION):
        pattern = re.compile(_NAMED.format("|".join(prefixes)), re.IGNORECASE)
        matches = [pattern.fullmatch(_label(column)) for column in table.columns]
        names = tuple(dict.fromkeys(match[1].strip(" )") for match in matches if match))
        if len(names) >= 2:
            return names
    raise InputError(
        f"{table.source} does not name two components. {table.listing()} Write headers such as "
        "n_pentane and A_pentane, or pass --components."
    )


def _label(column: Column) -> str:
    """In `Area (pentane)`, what stands where a unit would is the component."""
    bare = column.name.casefold() in (*_AREA, "a", *_MOLES, *_MASS, *_FRACTION)
    return column.header if bare else column.name


def read_standards(
    table: Table,
    components: Sequence[str],
    windows: dict[str, Window],
    peaks_of: Callable[[Path], Sequence[Peak]],
) -> list[Standard]:
    """A `file` column, if there are no areas, names GC files for `peaks_of` to integrate."""
    amounts = _amounts(table, components)
    columns = _columns(table, _AREA, components)
    files = table.find("file", "file name", "chromatogram")
    if files is None or any(columns):
        areas = _values(table, _all_of(table, columns, "A", components), None)
        sources = [f"{Path(table.source).name}, row {row}" for row in table.rows]
    else:
        sources, areas = table.texts(files), np.zeros_like(amounts)
        for row, name in enumerate(sources):
            peaks = peaks_of(Path(name.replace("\\", "/")))
            for i in np.flatnonzero(amounts[row]).tolist():
                try:
                    areas[row, i] = component_peak(
                        peaks, components[i], windows.get(components[i])
                    ).area
                except InputError as error:
                    raise InputError(f"{table.where(row)}: in {name}, {error}") from None
    rows = zip(amounts.tolist(), areas.tolist(), sources, strict=True)
    return [Standard(tuple(n), tuple(area), source) for n, area, source in rows]


def _columns(
    table: Table, prefixes: Sequence[str], components: Sequence[str]
) -> list[Column | None]:
    """Each component's column, by its name or its number, or None."""
    found: list[Column | None] = []
    for number, name in enumerate(components, start=1):
        role = f"{prefixes[0]}{number}"
        keys = {spelling_key(f"{p} {label}") for p in prefixes for label in (name, number)}
        keys |= {spelling_key(f"{name} {prefix}") for prefix in prefixes}
        matches = [c for c in table.columns if spelling_key(_label(c)) in keys]
        found.append(table.assigned(role) or (table.only(matches, role) if matches else None))
    return found


def _all_of(
    table: Table, columns: Sequence[Column | None], prefix: str, components: Sequence[str]
) -> list[Column]:
    for number, (column, name) in enumerate(zip(columns, components, strict=True), start=1):
        if column is None:
            raise InputError(
                f"{table.source} has no column {prefix}_{name}. {table.listing()} Add it, or say "
                f"which it is with --role {prefix}{number}=COLUMN."
            )
    return [column for column in columns if column]


def _values(table: Table, columns: Sequence[Column], kind: str | None) -> np.ndarray:
    """A row per injection, with 0 for a blank. Columns with no unit share an unknown one."""
    units = {column.unit for column in columns if _label(column) == column.name}
    if kind is None and len(units) > 1:
        raise InputError(f"{table.source}: the areas are in different units. Give them in one.")
    convert = kind and any(units)
    values = [
        table.si(c, kind, missing=True) if kind and convert else table.numbers(c, missing=True)
        for c in columns
    ]
    return np.nan_to_num(np.column_stack(values))


def _amounts(table: Table, components: Sequence[str]) -> np.ndarray:
    moles, masses, fractions = (_columns(table, p, components) for p in (_MOLES, _MASS, _FRACTION))
    if any(masses) and not all(moles):
        weighed = _values(table, _all_of(table, masses, "m", components), "mass")
        return weighed / [_molar_mass(name) for name in components]
    if any(moles) or not any(fractions):
        return _values(table, _all_of(table, moles, "n", components), "amount")
    if fractions.count(None) != 1:
        return _values(table, _all_of(table, fractions, "x", components), "fraction")
    given = _values(table, [column for column in fractions if column], "fraction")
    rest = (1 - given.sum(axis=1)).round(12)
    if rest.min() < 0:
        raise InputError(
            f"{table.where(int(rest.argmin()))}: the mole fractions add up to more than 1. "
            "If they are percentages, put (%) in their headers."
        )
    return np.insert(given, fractions.index(None), rest, axis=1)


def _molar_mass(name: str) -> float:
    mass = None if name.isdigit() else identify(name).molar_mass
    if not mass:
        raise InputError(
            f"Masses need the molar mass of component '{name}'. Name the components with "
            "--components, or give amounts in moles."
        )
    return mass
