"""Sizes a separator for perfect separation in laminar flow. Ar·Es goes as L⁴/Q, and Re as Q."""

from dataclasses import dataclass

from models.errors import InputError
from models.separator.fluids import Fluids, Gases
from models.separator.numbers import LAMINAR_RE, Numbers, numbers
from models.separator.regimes import Threshold
from models.separator.tested_range import untested


@dataclass(frozen=True)
class Sizing:
    """A vessel at the edge of perfect separation, or at the laminar limit if that comes first.

    `span` is how far the unknown (`solved_for`) moves over the threshold's interval.
    """

    diameter: float
    length: float
    flow: float
    numbers: Numbers
    solved_for: str
    span: tuple[float, float]
    limited_by: str
    untested: tuple[str, ...]


def laminar_flow(fluids: Fluids, diameter: float) -> float:
    """The m³/s at which Re is 2000."""
    return LAMINAR_RE / numbers(fluids, diameter, 1.0, 1.0).Re


def size_vessel(
    gases: Gases,
    fluids: Fluids,
    threshold: Threshold,
    diameter: float,
    *,
    flow: float | None = None,
    length: float | None = None,
) -> Sizing:
    """The shortest length for a flow, or the largest flow for a length.

    With neither, the flow is the largest laminar one.
    """
    for name, value in (("diameter", diameter), ("flow", flow), ("length", length)):
        if value is not None and not value > 0:
            raise InputError(f"the {name} must be above zero.")
    if flow is not None and length is not None:
        raise InputError("give the flow or the length: the other is the answer.")
    laminar, unit = laminar_flow(fluids, diameter), numbers(fluids, diameter, 1.0, 1.0).ArEs
    if flow is not None and flow > laminar * (1 + 1e-9):
        raise InputError(
            f"this flow is not laminar in this bore (Re = {LAMINAR_RE * flow / laminar:.0f}). "
            f"Widen it to {100 * diameter * flow / laminar:.3g} cm, or lower the flow to "
            f"{3.6e6 * laminar:.3g} L/h."
        )
    levels = (threshold.value, threshold.low, threshold.high)
    if length is None:
        solved_for, limited_by = "length", "Re" if flow is None else "ArEs"
        flow = flow or laminar
        length, low, high = ((level * flow / unit) ** 0.25 for level in levels)
    else:
        flow, high, low = (min(unit * length**4 / level, laminar) for level in levels)
        solved_for, limited_by = "flow", "Re" if flow == laminar else "ArEs"
    return Sizing(
        diameter,
        length,
        flow,
        numbers(fluids, diameter, length, flow),
        solved_for,
        (low, high),
        limited_by,
        untested(gases, fluids, diameter, length, flow),
    )
