"""Vapour pressures and liquid volumes of pure substances, from a table or from VLE data."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.regression.uncertainty import Array
from analysis.tables.options import TableOptions
from analysis.tables.reader import TableSource, read_table
from analysis.tables.table import Table
from analysis.vle.data import VLEData
from analysis.vle.substances import same_substance
from models.errors import InputError

_NAME_COLUMNS = ("component", "name", "compound", "substance", "fluid")


@dataclass(frozen=True)
class PureData:
    """T in K; P in Pa, liquid volume in m³/mol and density in kg/m³, NaN where not measured."""

    name: str
    T: Array
    P: Array
    volume: Array
    density: Array
    origins: tuple[str, ...]


def read_pure(
    source: TableSource, names: Sequence[str] = (), options: TableOptions | None = None
) -> tuple[list[PureData], Table]:
    """The substances of a table, or those of `names` that it holds."""
    table = read_table(source, options)
    T = table.si(table.column("T", kind="temperature"), "temperature")
    measured = []
    for kind, *spellings in (
        ("pressure", "P", "Psat"),
        ("molar volume", "v", "volume"),
        ("density", "density", "rho"),
    ):
        column = table.find(*spellings, kind=kind)
        values = table.si(column, kind, missing=True) if column else np.full(len(T), np.nan)
        if (bad := np.flatnonzero(values <= 0)).size:
            raise InputError(f"{table.where(bad[0], column)}: a {kind} must be above zero.")
        measured.append(values)
    if np.isnan(measured).all():
        raise InputError(
            f"{table.source} has no pressure, molar volume or density. Add such a column, with "
            "its unit, as in P_kPa."
        )
    labels = _labels(table, names)
    wanted = list(names)
    for label in () if names else dict.fromkeys(labels):
        if not any(same_substance(label, name) for name in wanted):
            wanted.append(label)
    found = []
    for name in wanted:
        aliases = {label for label in set(labels) if same_substance(label, name)}
        if (rows := np.flatnonzero([label in aliases for label in labels])).size:
            origins = tuple(table.where(row) for row in rows.tolist())
            P, volume, density = (values[rows] for values in measured)
            found.append(PureData(name, T[rows], P, volume, density, origins))
    return found, table


def end_points(data: VLEData, names: Sequence[str]) -> list[PureData]:
    """The pure ends of a binary's data."""
    composition = np.where(np.isnan(data.x1), data.y1, data.x1)
    found = []
    for name, end in zip(names, (1, 0), strict=True):
        if len(pure := data.select(composition == end)):
            absent = np.full(len(pure), np.nan)
            found.append(PureData(name, pure.T, pure.P, absent, absent, pure.origins))
    return found


def _labels(table: Table, names: Sequence[str]) -> list[str]:
    if column := table.find(*_NAME_COLUMNS):
        # A spreadsheet often names a substance in the first of its rows only.
        labels = [text.strip() for text in table.texts(column)]
        for i in range(1, len(labels)):
            labels[i] = labels[i] or labels[i - 1]
        if not labels[0]:
            raise InputError(f"{table.where(0, column)}: the name is missing. Fill it in.")
        return labels
    if len(names) != 1:
        raise InputError(
            f"{table.source} does not say which substance it holds. Add a column named component"
            + ("." if names else ", or name it with --components.")
        )
    return [names[0]] * len(table)
