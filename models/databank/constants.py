"""Critical constants and acentric factors, each with its source."""

from collections.abc import Sequence
from functools import cache

from models.components import Component
from models.databank.names import identify
from models.errors import InputError

# The tables of `chemicals`, best first.
_TABLES = {
    "HEOS": "reference equation of state (NIST REFPROP)",
    "IUPAC": "IUPAC critical-property reviews",
    "MATTHEWS": "Mathews (1972)",
    "CRC": "CRC Handbook of Chemistry and Physics",
    "PSRK": "PSRK revision 4 (Horstmann et al. 2005)",
    "PD": "Passut and Danner (1973)",
    "WEBBOOK": "NIST Chemistry WebBook",
    "PINAMARTINES": "Piña-Martinez et al.",
    "YAWS": "Yaws' handbook",
    "ACENTRIC_DEFINITION": "definition, from a vapour-pressure correlation",
    "WILSON_JASPERSON": "estimated by the Wilson-Jasperson method",
    "JOBACK": "estimated by the Joback method",
}


@cache
def find_component(text: str) -> Component:
    """The constants for a name, formula, abbreviation or CAS number.

    The component keeps the name it was asked by, unless that is its CAS number.

    >>> co2 = find_component("CO2")
    >>> co2.cas, round(co2.Tc, 2), co2.sources["name"]
    ('124-38-9', 304.13, 'carbon dioxide')
    """
    from chemicals import acentric, critical

    substance = identify(text)
    values, sources = {}, {"name": substance.name}
    for constant, tables, read in (
        ("Tc", critical.Tc_methods, critical.Tc),
        ("Pc", critical.Pc_methods, critical.Pc),
        ("omega", acentric.omega_methods, acentric.omega),
    ):
        available = tables(substance.cas)
        table = next((table for table in _TABLES if table in available), None)
        if table is None:
            raise InputError(
                f"The databank has no {constant} for '{text}' ({substance.name}, CAS "
                f"{substance.cas})."
            )
        values[constant] = float(read(substance.cas, method=table))
        sources[constant] = _TABLES[table]
    return Component(
        substance.name if text.strip() == substance.cas else text.strip(),
        values["Tc"],
        values["Pc"],
        values["omega"],
        cas=substance.cas,
        molar_mass=substance.molar_mass,
        formula=substance.formula,
        sources=sources,
    )


def estimate_warnings(components: Sequence[Component]) -> list[str]:
    """One warning for each component whose critical point was never measured."""
    return [
        f"The critical point of {component.name} is {source}, not measured."
        for component in components
        if (source := component.sources.get("Tc", "")).startswith("estimated")
    ]
