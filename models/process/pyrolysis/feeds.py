"""The gases that enter the cracker, and their sensible heat."""

import math
from collections.abc import Mapping

import numpy as np

from models.errors import InputError
from models.process.formulas import atoms_of

Amounts = Mapping[str, float]

# Cp = A + B·T + C·T² + D/T² in J/(mol K): the slopes of eqs IV.33a-i.
_HEAT_CAPACITIES = {
    "CH4": (14.15, 0.0755, -18e-6, 0.0),
    "C2H6": (9.40, 0.15984, -46.2e-6, 0.0),
    "C3H8": (10.085, 0.23932, -73.38e-6, 0.0),
    "C4H10": (16.088, 0.30692, -94.8e-6, 0.0),
    "H2": (27.01, 0.003508, 0.0, 69009.0),
    "H2O": (28.85, 0.012056, 0.0, 1e5),
    "CO2": (45.37, 0.008688, 0.0, -9.62e5),
    "CO": (28.07, 0.004632, 0.0, -2.577e4),
    "N2": (27.27, 0.00493, 0.0, 33257.0),
}
# The source gives no polynomial for the trace of oxygen in its pilot run.
_HEAT_CAPACITIES["O2"] = _HEAT_CAPACITIES["N2"]

FEED_SPECIES = tuple(_HEAT_CAPACITIES)
ALKANES = FEED_SPECIES[:4]

NAMED_FEEDS: Mapping[str, Amounts] = {
    "lean": {"CH4": 1.0},
    "methane": {"CH4": 1.0},
    "rich": {"CH4": 0.7159, "C2H6": 0.1410, "C3H8": 0.1029, "C4H10": 0.0402},
    # One mole of the pilot plant's gas, already mixed with the flame and its steam.
    "pilot": {
        "CH4": 0.76478,
        "C2H6": 0.1145,
        "C3H8": 0.06099,
        "C4H10": 0.01275,
        "H2": 0.0065,
        "H2O": 3.89862,
        "CO2": 0.51,
        "CO": 0.09613,
        "N2": 0.344174,
        "O2": 0.00871,
    },
}


def by_formula(feed: Amounts) -> dict[str, float]:
    """The same feed under the formulas used here, with isomers added together."""
    amounts: dict[str, float] = {}
    for name, amount in feed.items():
        same = (known for known in FEED_SPECIES if atoms_of(known) == atoms_of(name))
        formula = next(same, name)
        amounts[formula] = amounts.get(formula, 0.0) + amount
    return amounts


def check_feed(feed: Amounts) -> None:
    for species, amount in feed.items():
        if species not in FEED_SPECIES:
            raise InputError(
                f"The pyrolysis model has no data for a feed of '{species}'. "
                f"Use {', '.join(FEED_SPECIES)}."
            )
        if not 0 <= amount < math.inf:
            raise InputError(f"The amount of {species} is {amount:g}. Give zero or more.")
    if not feed.get("CH4"):
        raise InputError("The feed has no methane to convert. Add CH4.")


def mix(*streams: Amounts) -> dict[str, float]:
    return {name: sum(stream.get(name, 0.0) for stream in streams) for name in FEED_SPECIES}


def heat_capacity(gas: Amounts, T: float) -> float:
    """In J/K, for amounts in mol and T in K."""
    return float(_coefficients(gas) @ [1, T, T**2, T**-2])


def sensible_heat(gas: Amounts, T_from: float, T_to: float) -> float:
    """The heat, in J, that takes `gas` (mol) from one temperature (K) to another.

    >>> round(sensible_heat({"CH4": 1.0}, 300.0, 1750.0) / 1000, 1)
    100.7
    """
    low, high = (np.array([T, T**2 / 2, T**3 / 3, -1 / T]) for T in (T_from, T_to))
    return float(_coefficients(gas) @ (high - low))


def _coefficients(gas: Amounts) -> np.ndarray:
    return np.array(list(gas.values())) @ np.array([_HEAT_CAPACITIES[name] for name in gas])
