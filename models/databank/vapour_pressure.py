"""Published vapour-pressure correlations."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from models.components import Component


@dataclass(frozen=True)
class VapourPressure:
    """P in Pa, NaN above the critical temperature; `extrapolated` outside the source's range."""

    P: float
    source: str
    extrapolated: bool = False


@dataclass(frozen=True)
class Correlation:
    source: str
    T_min: float
    T_max: float
    pressure: Callable[[float], float]


def vapour_pressure(component: Component, T: float) -> VapourPressure:
    """The literature vapour pressure at T in K, from the first correlation that covers T.

    Water boils at 373.124 K under one atmosphere:

    >>> from models.databank.constants import find_component
    >>> round(vapour_pressure(find_component("water"), 373.124).P / 101325, 2)
    1.0
    """
    if component.Tc < T:
        return VapourPressure(math.nan, "above the critical temperature")
    published = correlations(component)
    chosen = next((each for each in published if each.T_min <= T <= each.T_max), None)
    if chosen:
        return VapourPressure(float(chosen.pressure(T)), chosen.source)
    # Of the rest, only a form that reaches the critical point is safe to extend.
    wide = [each for each in published if each.T_max > 0.98 * component.Tc]
    if wide:
        return VapourPressure(float(wide[0].pressure(T)), wide[0].source, extrapolated=True)
    from chemicals.vapor_pressure import Ambrose_Walton

    estimate = Ambrose_Walton(T, component.Tc, component.Pc, component.omega)
    return VapourPressure(float(estimate), "estimated by the Ambrose-Walton method", True)


def correlations(component: Component) -> list[Correlation]:
    """What `chemicals` holds for the component, best first."""
    from chemicals import vapor_pressure as tables
    from chemicals.dippr import EQ101

    cas, found = component.cas, []
    for source, table, form, lowest in (
        ("Wagner, Poling et al. (2001)", tables.Psat_data_WagnerPoling, tables.Wagner, "Tmin"),
        ("Wagner, VDI Heat Atlas (2010)", tables.Psat_data_VDI_PPDS_3, tables.Wagner, "Tm"),
        ("Wagner, McGarry (1983)", tables.Psat_data_WagnerMcGarry, tables.Wagner_original, "Tmin"),
    ):
        if cas in table.index:
            row = table.loc[cas]
            pressure = partial(form, Tc=row.Tc, Pc=row.Pc, a=row.A, b=row.B, c=row.C, d=row.D)
            T_min = row[lowest] if row[lowest] > 0 else 0.4 * row.Tc
            found.append(Correlation(source, T_min, row.Tc, pressure))
    if cas in tables.Psat_data_Perrys2_8.index:
        row = tables.Psat_data_Perrys2_8.loc[cas]
        pressure = partial(EQ101, A=row.C1, B=row.C2, C=row.C3, D=row.C4, E=row.C5)
        found.append(Correlation("DIPPR 101, Perry's Handbook", row.Tmin, row.Tmax, pressure))
    for source, table, base in (
        ("Antoine, Poling et al. (2001)", tables.Psat_data_AntoinePoling, 10.0),
        ("Antoine, Landolt-Börnstein IV/20", tables.Psat_data_Landolt_Antoine, math.e),
    ):
        if cas in table.index:
            row = table.loc[[cas]].iloc[0]
            pressure = partial(tables.Antoine, A=row.A, B=row.B, C=row.C, base=base)
            found.append(Correlation(source, row.Tmin, row.Tmax, pressure))
    return found
