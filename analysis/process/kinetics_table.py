"""The table of Fischer-Tropsch constants that a fit writes and the reactor unit reads."""

from collections.abc import Sequence

from analysis.tables.table import Table
from models.errors import InputError
from models.process.fischer_tropsch.chain_growth import GrowthLaw
from models.process.fischer_tropsch.kinetics import PRODUCTS, Kinetics

PARAMETERS = (*(f"K{j}" for j in range(1, len(PRODUCTS) + 1)), "A", "B")
_RATE_UNIT = "mol/(kg s)"
_RATE_SCALES = {_RATE_UNIT: 1.0, "mol/(kg h)": 1 / 3600}


def parameter_values(kinetics: Kinetics) -> list[float]:
    return [*kinetics.constants, kinetics.growth.slope, kinetics.growth.intercept]


def kinetics_columns(kinetics: Kinetics, stderr: Sequence[float]) -> dict[str, Sequence[object]]:
    return {
        "parameter": PARAMETERS,
        "value": parameter_values(kinetics),
        "stderr": stderr,
        "unit": [_RATE_UNIT] * len(PRODUCTS) + ["", ""],
        "describes": [*PRODUCTS, "slope of alpha", "intercept of alpha"],
    }


def read_kinetics(table: Table) -> Kinetics:
    """A parameter that the table leaves out keeps its published value."""
    values = dict(zip(PARAMETERS, parameter_values(Kinetics()), strict=True))
    names, units = (table.texts(table.column(role)) for role in ("parameter", "unit"))
    for i, value in enumerate(table.numbers(table.column("value")).tolist()):
        name, unit = names[i].strip().upper(), units[i].strip()
        if name not in values or name in (earlier.strip().upper() for earlier in names[:i]):
            raise InputError(
                f"{table.where(i)}: '{name}' is unknown or repeated. Give K1 to K10, A and B, "
                "each at most once."
            )
        if name.startswith("K") and (unit not in _RATE_SCALES or value < 0):
            raise InputError(
                f"{table.where(i)}: give {name} as zero or more, in {' or '.join(_RATE_SCALES)}."
            )
        values[name] = value * _RATE_SCALES[unit] if name.startswith("K") else value
    *constants, slope, intercept = values.values()
    if max(intercept, slope + intercept) <= 0:
        raise InputError(f"{table.source}: A and B give no positive α. Check their signs.")
    return Kinetics(tuple(constants), GrowthLaw(slope, intercept))
