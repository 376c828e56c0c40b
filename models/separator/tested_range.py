"""The conditions of the 34 published runs. Outside them the regime rule is an extrapolation."""

from models.separator.fluids import Fluids, Gases

# Espanani 2016, Table 5.2, in SI. The pump flows there give a feed down to 0.142.
TESTED = {
    "diameter": (0.043, 0.043),
    "length": (0.152, 0.762),
    "flow": (7.39e-6 / 60, 21.4e-6 / 60),
    "pressure": (170.1e5, 238.1e5),
    "temperature": (298.15, 298.15),
    "feed": (0.142, 0.15),
}
_NITROGEN_AND_CO2 = ["7727-37-9", "124-38-9"]
_MARGIN = 0.01


def untested(
    gases: Gases, fluids: Fluids, diameter: float, length: float, flow: float
) -> tuple[str, ...]:
    """The names of the conditions that are more than 1 % outside the tested range."""
    values = (diameter, length, flow, fluids.P, fluids.T, fluids.feed)
    outside = [
        name
        for (name, (low, high)), value in zip(TESTED.items(), values, strict=True)
        if not low * (1 - _MARGIN) <= value <= high * (1 + _MARGIN)
    ]
    other_gases = [component.cas for component in gases.components] != _NITROGEN_AND_CO2
    return (*outside, *["gases"] * other_gases)
