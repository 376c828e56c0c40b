"""The constants of a pure substance. `models.databank` finds them by name."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from models.errors import InputError


@dataclass(frozen=True)
class Component:
    """Tc in K, Pc in Pa and the molar mass in kg/mol. `sources` maps a field to its origin.

    `Zra` is the Rackett compressibility, `r` and `q` are the UNIQUAC volume and area, and
    `kappa1` is the PRSV parameter.

    >>> Component("methane", Tc=190.564, Pc=4.5992e6, omega=0.01142).cas is None
    True
    """

    name: str
    Tc: float
    Pc: float
    omega: float
    cas: str | None = None
    molar_mass: float | None = None
    formula: str | None = None
    Zra: float | None = None
    r: float | None = None
    q: float | None = None
    kappa1: float | None = None
    sources: Mapping[str, str] = field(default_factory=dict, compare=False)

    def __post_init__(self) -> None:
        if not (0 < self.Tc < math.inf and 0 < self.Pc < math.inf and math.isfinite(self.omega)):
            raise InputError(
                f"{self.name}: Tc and Pc must be above zero, and omega a number; they are "
                f"{self.Tc:g} K, {self.Pc:g} Pa and {self.omega:g}."
            )
