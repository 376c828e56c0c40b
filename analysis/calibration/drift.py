"""How far a sensor has moved between two of its calibrations."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.calibration.record import Calibration
from analysis.uncertainty import Contribution, Measured
from analysis.units import Unit, find_unit
from models.errors import InputError

_CONDITIONS = {
    "excitation": "excitation_V",
    "pressure": "pressure_Pa",
    "temperature": "temperature_K",
}


@dataclass(frozen=True)
class Drift:
    """The later record's value less the earlier one's, in the later record's units."""

    reading: np.ndarray
    change: np.ndarray
    U95: np.ndarray
    days: int | None
    warnings: tuple[str, ...]

    @property
    def largest(self) -> float:
        return float(self.change[np.argmax(np.abs(self.change))])

    @property
    def significant(self) -> bool:
        return bool(np.any(np.abs(self.change) > self.U95))


def compare(earlier: Calibration, later: Calibration, count: int = 11) -> Drift:
    """Compare two records over the readings for which both hold, under the later's conditions."""
    to_earlier = _conversion(later.reading_unit, earlier.reading_unit)
    to_later = _conversion(earlier.unit, later.unit)
    if not (earlier.reading_range and later.reading_range):
        raise InputError("a record has no reading_range, so there is nowhere to compare. Add it.")
    # A bridge on another supply, or a probe at another pressure, reads otherwise with no drift.
    conditions = {role: later.constants.get(key) for role, key in _CONDITIONS.items()}
    old_ends = earlier.corrected(to_earlier.to_si(np.array(later.reading_range)), **conditions)
    shared = np.clip(earlier.reading_range, *old_ends)
    low, high = np.interp(shared, old_ends, later.reading_range)
    if low >= high:
        raise InputError("the two records have no readings in common. Are they of one sensor?")
    reading = np.linspace(low, high, count)
    old_reading = np.linspace(shared[0], shared[1], count)
    change = later.apply(reading) - to_later.to_si(earlier.apply(old_reading))
    # The error of a standard that served both times cancels.
    same_standard = bool(later.reference) and later.reference == earlier.reference
    U95 = [
        Measured(
            0.0,
            _terms(later, new, 1.0, same_standard)
            + _terms(earlier, old, to_later.scale, same_standard),
        ).U95
        for new, old in zip(reading, old_reading, strict=True)
    ]
    days = (later.date - earlier.date).days if later.date and earlier.date else None
    warnings = []
    if earlier.sensor != later.sensor:
        warnings.append(f"the records name different sensors: {earlier.sensor}, {later.sensor}.")
    if days is not None and days < 0:
        warnings.append("the second record is the older one, so the change runs backwards in time.")
    if earlier.simulated or later.simulated:
        warnings.append("a record is simulated.")
    return Drift(reading, change, np.array(U95), days, tuple(warnings))


def _terms(
    record: Calibration, reading: float, scale: float, same_standard: bool
) -> tuple[Contribution, ...]:
    curve = scale * float(record.curve_uncertainty(reading))
    return (
        Contribution("curve", curve, record.degrees_of_freedom or math.inf),
        Contribution("reference", 0.0 if same_standard else scale * record.reference_uncertainty),
    )


def _conversion(source: str, target: str) -> Unit:
    """`source` as a unit whose base is `target`."""
    if source == target:
        return Unit("", 1.0)
    a, b = find_unit(source), find_unit(target)
    if a is None or b is None or (a.kind, a.gauge) != (b.kind, b.gauge):
        raise InputError(f"the records' units differ in kind ('{source}', '{target}').")
    return Unit(a.kind, a.scale / b.scale, b.from_si(a.offset))
