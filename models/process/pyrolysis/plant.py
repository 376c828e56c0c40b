"""The cracker with what surrounds it: diluents, recycled methane and the burner."""

import math
from dataclasses import dataclass

from models.errors import CalculationError, InputError
from models.process.pyrolysis.burner import Burner
from models.process.pyrolysis.cracker import SPECIES, Profile, crack
from models.process.pyrolysis.feeds import Amounts, check_feed, mix

# What the source explored; its heat capacities are already extrapolated at the top of it.
_STUDIED_T = (1500.0, 2200.0)
_STUDIED_TIME = 0.02
# Moles of product per mole of methane (eq IV.38).
_PER_METHANE = {"C2H4": 0.5, "C2H2": 0.5, "C": 1.0}


@dataclass(frozen=True)
class Operation:
    """Amounts are in mol. `conversion` is per pass; `yields` are on carbon."""

    inlet: Amounts
    outlet: Amounts
    profile: Profile
    fuel: float | None
    conversion: float
    overall_conversion: float
    yields: Amounts
    warnings: tuple[str, ...]


def operate(
    feed: Amounts,
    T_in: float,
    time: float,
    *,
    hydrogen: float = 0.0,
    steam: float = 0.0,
    recycle: float = 0.0,
    burner: Burner | None = None,
    steam_reaction: str | None = None,
) -> Operation:
    """`hydrogen`, `steam` and `recycle` (methane, eq V.11) are in mol per mol of `feed`."""
    check_feed(feed)
    for name, ratio in (("hydrogen", hydrogen), ("steam", steam), ("recycle", recycle)):
        if not 0 <= ratio < math.inf:
            raise InputError(f"The {name} ratio is {ratio:g}. Give zero or more.")
    fresh = sum(feed.values())
    returned = recycle * fresh
    inlet = mix(feed, {"H2": hydrogen * fresh, "H2O": steam * fresh, "CH4": returned})
    fuel = None
    if burner is not None:
        fuel = burner.fuel_needed(inlet, T_in)
        inlet = mix(inlet, burner.flame(fuel))
    profile = crack(inlet, T_in, time, steam_reaction)
    outlet = dict(zip(SPECIES, profile.amounts[-1].tolist(), strict=True))
    if outlet["CH4"] < returned:
        raise CalculationError(
            f"A recycle ratio of {recycle:g} cannot be kept up: it returns {returned:.4g} mol of "
            f"methane, and only {outlet['CH4']:.4g} mol leaves the cracker. Lower it."
        )
    reacted = inlet["CH4"] - outlet["CH4"]
    return Operation(
        inlet={name: amount for name, amount in inlet.items() if amount},
        outlet=outlet,
        profile=profile,
        fuel=fuel,
        conversion=reacted / inlet["CH4"],
        overall_conversion=reacted / feed["CH4"],
        yields=_yields(inlet, outlet),
        warnings=_warnings(inlet, T_in, time, reacted, steam_reaction),
    )


def _yields(inlet: Amounts, outlet: Amounts) -> Amounts:
    """The share of the hydrocarbons' carbon found in each product: eq IV.38, for any feed."""
    carbon = inlet["CH4"] + 2 * inlet["C2H6"] + 3 * inlet["C3H8"] + 4 * inlet["C4H10"]
    return {name: outlet[name] / (count * carbon) for name, count in _PER_METHANE.items()}


def _warnings(
    inlet: Amounts, T_in: float, time: float, reacted: float, steam_reaction: str | None
) -> tuple[str, ...]:
    low, high = _STUDIED_T
    found = {
        f"Extrapolated: the kinetics were studied from {low:g} to {high:g} K, for up to "
        f"{1000 * _STUDIED_TIME:g} ms.": not low <= T_in <= high or time > _STUDIED_TIME,
        "The model carries oxygen through unburnt, which holds only for a trace.": (
            inlet["O2"] > 0.02 * inlet["CH4"]
        ),
        "The conversion is negative: more methane forms from other hydrocarbons than cracks.": (
            reacted < -1e-9 * inlet["CH4"]
        ),
        "The feed has no steam, so the steam reaction does nothing.": (
            steam_reaction is not None and not inlet["H2O"]
        ),
    }
    return tuple(message for message, applies in found.items() if applies)
