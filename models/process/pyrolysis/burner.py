"""The oxygen burner whose flame heats the feed (Tables V.1-V.3)."""

from dataclasses import dataclass

from models.errors import InputError
from models.process.pyrolysis.feeds import Amounts, sensible_heat

# Each fuel's lower heat of combustion at 298 K in J/mol, and its products per mole.
FUELS: dict[str, tuple[float, Amounts]] = {
    "hydrogen": (241_820.0, {"H2O": 1.0}),
    "methane": (802_300.0, {"CO2": 1.0, "H2O": 2.0}),
}


@dataclass(frozen=True)
class Burner:
    """Burns `fuel` in stoichiometric oxygen. Fuel, oxygen and feed all arrive at `T_supply` (K)."""

    fuel: str
    T_supply: float
    efficiency: float

    def __post_init__(self) -> None:
        if self.fuel not in FUELS:
            raise InputError(f"'{self.fuel}' is not a burner fuel. Use {' or '.join(FUELS)}.")
        if not 0 < self.efficiency <= 1:
            raise InputError(
                f"The burner efficiency is {self.efficiency:g}. Give a fraction above 0, up to 1."
            )

    def excess_heat(self, T: float) -> float:
        """J per mol of fuel that is left once the flame's own products have reached T (K)."""
        heat, products = FUELS[self.fuel]
        return heat - sensible_heat(products, self.T_supply, T)

    def fuel_needed(self, feed: Amounts, T: float) -> float:
        """The moles of fuel that bring `feed` to T: sensible heat / (efficiency × excess heat)."""
        if not 250 <= self.T_supply < T:
            raise InputError(
                f"The gases reach the burner at {self.T_supply:g} K. Give a temperature from "
                f"250 K up to that of the cracker's inlet, {T:g} K."
            )
        return sensible_heat(feed, self.T_supply, T) / (self.efficiency * self.excess_heat(T))

    def flame(self, fuel_amount: float) -> Amounts:
        return {name: fuel_amount * count for name, count in FUELS[self.fuel][1].items()}
