"""The separator's efficiency and dimensionless numbers (Espanani 2016, eqs 5-1, 5-2 and 5-6)."""

import math
from dataclasses import dataclass

from models.separator.fluids import Fluids

GRAVITY = 9.80665
LAMINAR_RE = 2000.0


def efficiency(top: float, feed: float) -> float:
    """S = (y_light,top − y_light,feed)/(1 − y_light,feed), from the heavy gas's mole fractions.

    >>> round(efficiency(0.1370, 0.15), 4)
    0.0867
    """
    return 1 - top / feed


@dataclass(frozen=True)
class Numbers:
    Ar: float
    Es: float
    Re: float

    @property
    def ArEs(self) -> float:
        return self.Ar * self.Es


def numbers(fluids: Fluids, diameter: float, length: float, flow: float) -> Numbers:
    """Ar = g·L³·ρ_mix·(ρ_heavy − ρ_light)/μ², Es = P·L/(U·μ) and Re = ρ_mix·U·D/μ.

    L runs from the inlet point to the top outlet, U is the feed's m³/s at vessel conditions over
    the bore's area, and μ is the light gas's viscosity.
    """
    U, mu = flow / (math.pi * diameter**2 / 4), fluids.mu_light
    return Numbers(
        Ar=GRAVITY * length**3 * fluids.rho_mix * (fluids.rho_heavy - fluids.rho_light) / mu**2,
        Es=fluids.P * length / (U * mu),
        Re=fluids.rho_mix * U * diameter / mu,
    )
