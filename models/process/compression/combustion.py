"""The air that a fuel needs, from its formula (section 6.2.4)."""

import math

from models.errors import InputError
from models.process.formulas import atoms_of, molar_mass

AIR = {"N2": 0.79, "O2": 0.21}
# O2 per atom, for burning to CO2, H2O, SO2 and N2.
_OXYGEN_PER_ATOM = {"C": 1.0, "H": 0.25, "S": 1.0, "O": -0.5, "N": 0.0}


def oxygen_demand(fuel: str) -> float:
    """Moles of O2 that burn one mole of `fuel` completely: C + H/4 + S − O/2.

    >>> round(oxygen_demand("CH1.89O0.77"), 4)
    1.0875
    """
    atoms = atoms_of(fuel)
    if foreign := sorted(set(atoms) - set(_OXYGEN_PER_ATOM)):
        raise InputError(f"The fuel {fuel} holds {foreign[0]}. Give a fuel of C, H, O, N and S.")
    demand = sum(_OXYGEN_PER_ATOM[element] * count for element, count in atoms.items())
    if demand <= 0:
        raise InputError(f"{fuel} takes up no oxygen, so it is no fuel. Check the formula.")
    return demand


def air_flow(fuel: str, fuel_flow: float, excess: float = 0.0) -> float:
    """Air in mol/s for `fuel_flow` in kg/s; `excess` is the fraction above stoichiometric."""
    if not 0 <= excess < math.inf:
        raise InputError(f"The excess air is {excess:g}. Give zero or more.")
    return (1 + excess) * fuel_flow / molar_mass(fuel) * oxygen_demand(fuel) / AIR["O2"]
