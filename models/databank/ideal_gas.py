"""Ideal-gas heat capacities and their integrals."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

from models.components import Component
from models.errors import InputError

T_REFERENCE = 298.15  # K


@dataclass(frozen=True)
class IdealGas:
    """Functions of one temperature in K. H and S count from the ideal gas at 298.15 K."""

    source: str
    Cp: Callable[[float], float]
    _integral: Callable[[float], float]
    _integral_over_T: Callable[[float], float]

    def H(self, T: float) -> float:
        """J/mol."""
        return self._integral(T) - self._integral(T_REFERENCE)

    def S(self, T: float) -> float:
        """J/(mol K), at unchanged pressure."""
        return self._integral_over_T(T) - self._integral_over_T(T_REFERENCE)


@cache
def ideal_gas(component: Component) -> IdealGas:
    """The best correlation for the component, with Cp in J/(mol K).

    TRC's (Frenkel et al. 1994) hold from about 50 K to 1500 K or more, and Poling's to 1000 K.
    The estimate from the formula is good to about 10 % for organic compounds.

    >>> from models.databank.constants import find_component
    >>> round(ideal_gas(find_component("argon")).Cp(500.0), 2)
    20.79
    """
    from chemicals import heat_capacity as tables
    from chemicals.elements import similarity_variable, simple_formula_parser

    cas, poling = component.cas, tables.Cp_data_Poling
    if cas in tables.TRC_gas_data.index:
        source, form = "TRC (Frenkel et al. 1994)", "TRCCp"
        given = {f"a{i}": float(tables.TRC_gas_data.at[cas, f"a{i}"]) for i in range(8)}
    elif cas in poling.index and poling.at[cas, "a0"] > -100:
        source, form = "Poling et al. (2001)", "Poling"
        given = {name: float(poling.at[cas, f"a{i}"]) for i, name in enumerate("abcde")}
    elif component.formula and component.molar_mass:
        source, form = "estimated by the Lastovka-Shaw method", "Lastovka_Shaw"
        grams = 1000 * component.molar_mass
        atoms = simple_formula_parser(component.formula)
        given = {"similarity_variable": similarity_variable(atoms, grams), "MW": grams}
    else:
        raise InputError(
            f"No ideal-gas heat capacity is known for {component.name}. Give its CAS number."
        )
    Cp, H, S = (getattr(tables, form + part) for part in ("", "_integral", "_integral_over_T"))
    return IdealGas(source, partial(Cp, **given), partial(H, **given), partial(S, **given))
