"""Analog sensors as their data sheets describe them, for a rig file with no record yet."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from analysis.calibration.curves import PT100
from analysis.calibration.record import Calibration
from analysis.toml_files import Section
from analysis.units import find_unit, parse_quantity, parse_unit, split_quantity


class _Nominal(Section):
    def calibration(self) -> Calibration:
        return Calibration(**self._fields())

    def _fields(self) -> dict[str, Any]:
        raise NotImplementedError

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._fields()
        return self


class Pt100(_Nominal):
    """A platinum thermometer, with the coefficients of IEC 60751 or of its certificate."""

    type: Literal["pt100"]
    r0: float = Field(PT100["R0"], gt=0)
    a: float = Field(PT100["A"], gt=0)
    b: float = PT100["B"]
    c: float = PT100["C"]

    def _fields(self) -> dict[str, Any]:
        return {
            "model": "callendar-van-dusen",
            "reading_unit": "ohm",
            "unit": "degC",
            "coefficients": {"R0": self.r0, "A": self.a, "B": self.b, "C": self.c},
        }


class Bridge(_Nominal):
    """A strain-gauge bridge such as the Sensotec TJE."""

    type: Literal["bridge"]
    full_scale: str
    sensitivity: str
    excitation: str
    zero: str = "0 V"

    def _fields(self) -> dict[str, Any]:
        full_scale, unit = split_quantity(self.full_scale)
        output, per_volt, _ = self.sensitivity.rpartition("/V")
        sensitivity = parse_quantity(output, "voltage") if per_volt else 0.0
        excitation = parse_quantity(self.excitation, "voltage")
        zero = parse_quantity(self.zero, "voltage")
        if min(sensitivity, excitation, full_scale) <= 0:
            raise ValueError('give positive values with units, such as sensitivity = "3 mV/V"')
        return {
            "model": "bridge",
            "reading_unit": "V",
            "unit": unit,
            "reading_range": (zero, zero + sensitivity * excitation),
            "coefficients": {"zero": zero, "sensitivity": sensitivity},
            "constants": {
                "full_scale": full_scale,
                "excitation_V": excitation,
                "si_per_reading": 1.0,
            },
        }


class CurrentLoop(_Nominal):
    """A 4-20 mA transmitter, read as a current or as the voltage across a shunt."""

    type: Literal["4-20mA"]
    low: str
    high: str
    shunt: str | None = None

    def _fields(self) -> dict[str, Any]:
        low, high, unit = _ends(self.low, self.high)
        ohms = parse_quantity(self.shunt, "resistance") if self.shunt else 1.0
        if ohms <= 0:
            raise ValueError("the shunt must be above zero")
        return {
            "model": "4-20mA",
            "reading_unit": "V" if self.shunt else "A",
            "unit": unit,
            "reading_range": (0.004 * ohms, 0.020 * ohms),
            "coefficients": {"low": low, "high": high},
            "constants": {"si_per_reading": 1 / ohms},
        }


class Span(_Nominal):
    """Any linear output, such as the GMM221's; a gas probe states where its scale holds."""

    type: Literal["span"]
    signal: tuple[str, str]
    range: tuple[str, str]
    pressure: str = "1013.25 hPa"
    temperature: str = "25 degC"

    def _fields(self) -> dict[str, Any]:
        first, last, reading_unit = _ends(*self.signal)
        low, high, unit = _ends(*self.range)
        slope = (high - low) / (last - first)
        return {
            "model": "polynomial",
            "reading_unit": reading_unit,
            "unit": unit,
            "reading_range": (min(first, last), max(first, last)),
            "coefficients": {"c0": low, "c1": slope},
            "constants": {
                "origin": first,
                "zero_signal": first - low / slope,
                "pressure_Pa": parse_quantity(self.pressure, "pressure"),
                "temperature_K": parse_quantity(self.temperature, "temperature"),
            },
        }


Sensor = Annotated[Pt100 | Bridge | CurrentLoop | Span, Field(discriminator="type")]


def _ends(first: str, last: str) -> tuple[float, float, str]:
    """Both ends of a span in the unit of the last."""
    (start, start_unit), (end, unit) = split_quantity(first), split_quantity(last)
    if start_unit != unit:
        target = parse_unit(unit)
        source = find_unit(start_unit)
        if source is None or (source.kind, source.gauge) != (target.kind, target.gauge):
            raise ValueError(f"write '{first}' and '{last}' in the same unit")
        start = target.from_si(source.to_si(start))
    if start == end:
        raise ValueError(f"'{first}' and '{last}' are equal; give the two ends of the span")
    return start, end, unit
