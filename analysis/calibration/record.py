"""A calibration record: what it does to a reading, and its file."""

import datetime as dt
import math
from pathlib import Path
from typing import Self

import numpy as np
import tomli_w
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from analysis.calibration.curves import CURVES, Curve
from analysis.toml_files import Section, check_format, parse_toml, read_toml_text, validate

FORMAT = "tieline-calibration"
VERSION = 1
# Noise carries a reading at an end point just past it; that is not yet an extrapolation.
_RANGE_MARGIN = 0.005


class CalibrationPoint(Section):
    reading: float
    reference: float
    u_reading: float | None = None
    u_reference: float | None = None
    rising: bool | None = None


class Calibration(Section):
    """Readings are in `reading_unit`; values and their uncertainties are in `unit`."""

    sensor: str = ""
    reference: str = ""
    date: dt.date | None = None
    due: dt.date | None = None
    simulated: bool = False
    model: str
    method: str = "nominal"
    reading_unit: str = ""
    unit: str = ""
    reading_range: tuple[float, float] | None = None
    residual_sd: float | None = Field(default=None, ge=0)
    degrees_of_freedom: float | None = Field(default=None, gt=0)
    reference_uncertainty: float = Field(default=0.0, ge=0)
    hysteresis: float = Field(default=0.0, ge=0)
    covariance: tuple[tuple[float, ...], ...] | None = None
    coefficients: dict[str, float]
    constants: dict[str, float] = Field(default_factory=dict)
    points: tuple[CalibrationPoint, ...] = ()

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.model not in CURVES:
            raise ValueError(f"model must be one of {', '.join(CURVES)}")
        count = len(self.coefficients)
        names = self.curve.names[: max(count, self.curve.fewest)]
        if set(self.coefficients) != set(names):
            raise ValueError(f"coefficients must be {', '.join(names)}")
        for name in self.curve.constants:
            if not self.constants.get(name):
                raise ValueError(f"constants.{name} is missing or zero")
        if self.covariance is not None and [len(row) for row in self.covariance] != [count] * count:
            raise ValueError(f"covariance must have {count} rows of {count} numbers")
        if self.covariance is not None and np.any(np.diag(self.covariance) < 0):
            raise ValueError("covariance has a negative variance on its diagonal")
        if self.reading_range and self.reading_range[0] >= self.reading_range[1]:
            raise ValueError("reading_range must be [lowest, highest]")
        return self

    @property
    def curve(self) -> Curve:
        return CURVES[self.model]

    @property
    def vector(self) -> np.ndarray:
        """The coefficients in the order of `covariance`."""
        return np.array([self.coefficients[n] for n in self.curve.names[: len(self.coefficients)]])

    def corrected(
        self,
        raw: ArrayLike,
        *,
        excitation: ArrayLike | None = None,
        pressure: ArrayLike | None = None,
        temperature: ArrayLike | None = None,
    ) -> np.ndarray:
        """The reading that the sensor would give under the conditions of its calibration.

        A bridge's output is proportional to its excitation (V). An infrared gas probe counts
        molecules, so its signal above `zero_signal` follows (P/P0)^a·(T0/T)^b (Pa, K), where
        a = b = 1 for an ideal gas unless the record gives the maker's exponents.
        """
        reading = np.asarray(raw, dtype=float)
        known = self.constants
        zero = known.get("zero_signal", 0.0)
        with np.errstate(all="ignore"):
            if excitation is not None and "excitation_V" in known:
                reading = reading * known["excitation_V"] / np.asarray(excitation)
            if pressure is not None and "pressure_Pa" in known:
                ratio = known["pressure_Pa"] / np.asarray(pressure)
                reading = zero + (reading - zero) * ratio ** known.get("pressure_exponent", 1.0)
            if temperature is not None and "temperature_K" in known:
                ratio = np.asarray(temperature) / known["temperature_K"]
                reading = zero + (reading - zero) * ratio ** known.get("temperature_exponent", 1.0)
        return reading

    def apply(self, raw: ArrayLike, **conditions: ArrayLike | None) -> np.ndarray:
        """The calibrated values; NaN where the reading shows a broken sensor."""
        reading = self.corrected(raw, **conditions)
        with np.errstate(all="ignore"):
            value = self.curve.evaluate(reading, self.vector, self.constants)
        sound = np.isfinite(value)
        if self.curve.is_sound:
            sound &= self.curve.is_sound(reading, value, self.constants)
        return np.where(sound, value, np.nan)

    def slope(self, reading: ArrayLike) -> np.ndarray:
        return self.curve.slope(reading, self.vector, self.constants)

    def invert(self, value: ArrayLike) -> np.ndarray:
        """The reading that gives `value`, by Newton's method from the middle of the range."""
        start = np.mean(self.reading_range or self.coefficients.get("R0", 0.0))
        reading = np.full(np.shape(value), start)
        for _ in range(30):
            miss = self.curve.evaluate(reading, self.vector, self.constants) - value
            step = miss / self.slope(reading)
            reading = reading - step
            if np.all(np.abs(step) <= 1e-9 * np.abs(reading)):
                break
        return reading

    def curve_uncertainty(self, reading: ArrayLike) -> np.ndarray:
        """The standard uncertainty that the coefficients' covariance gives a value (GUM H.3.4)."""
        if self.covariance is None:
            return np.zeros(np.shape(reading))
        g = self.curve.gradient(reading, self.vector, self.constants)
        return np.sqrt(np.maximum(np.einsum("...i,ij,...j", g, np.array(self.covariance), g), 0))

    @property
    def hysteresis_uncertainty(self) -> float:
        """A value lies anywhere between the rising and the falling branch."""
        return self.hysteresis / math.sqrt(12)

    def uncertainty(self, reading: ArrayLike) -> np.ndarray:
        """The standard uncertainty from the curve, the reference and hysteresis together."""
        others = math.hypot(self.reference_uncertainty, self.hysteresis_uncertainty)
        return np.hypot(self.curve_uncertainty(reading), others)

    def outside_range(self, reading: ArrayLike) -> np.ndarray:
        low, high = self.reading_range or (-math.inf, math.inf)
        margin = _RANGE_MARGIN * (high - low)
        return (np.asarray(reading) < low - margin) | (np.asarray(reading) > high + margin)

    def overdue(self, when: dt.date) -> bool:
        day = when.date() if isinstance(when, dt.datetime) else when
        return self.due is not None and day > self.due


def parse_calibration(text: str, source: str) -> Calibration:
    document = parse_toml(text, source)
    check_format(document, source, FORMAT, VERSION)
    del document["format"], document["version"]
    return validate(Calibration, document, source)


def load_calibration(path: Path) -> Calibration:
    return parse_calibration(read_toml_text(path), str(path))


def dump_calibration(calibration: Calibration) -> str:
    fields = calibration.model_dump(exclude_none=True)
    label = "# SIMULATED: not from a physical sensor.\n" if calibration.simulated else ""
    body = tomli_w.dumps({"format": FORMAT, "version": VERSION, **fields})
    return f"{label}# {calibration.curve.equation}\n{body}"
