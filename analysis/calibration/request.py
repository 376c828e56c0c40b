"""What a user states about a calibration besides its points, as they typed it."""

import datetime as dt
from dataclasses import dataclass, replace

from analysis.calibration.fitting import Fit, Form, Pairs, check_form, fit_calibration
from analysis.units import find_unit, parse_quantity, split_quantity
from models.errors import InputError


@dataclass(frozen=True)
class Request:
    model: str = "polynomial"
    degree: int = 1
    reference_uncertainty: float | str = 0.0
    full_scale: str | None = None
    excitation: str | None = None
    probe_pressure: str | None = None
    probe_temperature: str | None = None
    zero_signal: str | None = None
    sensor: str = ""
    standard: str = ""
    date: dt.date | None = None
    due: dt.date | None = None

    def check(self, reading_unit: str, unit: str) -> None:
        """Refuse a slip before hours are spent on the points."""
        check_form(self._form(reading_unit, unit), reading_unit, unit)
        self._dates()
        self._reference_uncertainty(unit)

    def fit(self, pairs: Pairs, *, simulated: bool) -> Fit:
        date, due = self._dates()
        fit = fit_calibration(pairs, self._form(pairs.reading_unit, pairs.unit))
        stated = {
            "sensor": self.sensor,
            "reference": self.standard,
            "date": date,
            "due": due,
            "simulated": simulated,
            "reference_uncertainty": self._reference_uncertainty(fit.calibration.unit),
        }
        return replace(fit, calibration=fit.calibration.model_copy(update=stated))

    def constants(self, reading_unit: str, unit: str) -> dict[str, float]:
        typed = {
            "excitation_V": (self.excitation, "voltage"),
            "pressure_Pa": (self.probe_pressure, "pressure"),
            "temperature_K": (self.probe_temperature, "temperature"),
        }
        constants = {key: parse_quantity(text, kind) for key, (text, kind) in typed.items() if text}
        if self.full_scale:
            constants["full_scale"] = in_unit(self.full_scale, unit)
        if self.zero_signal:
            constants["zero_signal"] = in_unit(self.zero_signal, reading_unit)
        return constants

    def _form(self, reading_unit: str, unit: str) -> Form:
        return Form(self.model, self.degree, self.constants(reading_unit, unit))

    def _dates(self) -> tuple[dt.date, dt.date]:
        date = self.date or dt.date.today()
        due = self.due or date + dt.timedelta(days=365)
        if due < date:
            raise InputError(f"the due date {due} is before the calibration's date {date}.")
        return date, due

    def _reference_uncertainty(self, unit: str) -> float:
        if (u := in_unit(self.reference_uncertainty, unit)) < 0:
            raise InputError("the reference's uncertainty cannot be negative.")
        return u


def in_unit(difference: float | str, unit_text: str) -> float:
    """A typed difference in a column's unit. A bare number is in that unit already.

    >>> in_unit("20 mK", "degC"), in_unit("0.5", "bar")
    (0.02, 0.5)
    """
    if not isinstance(difference, str):
        return float(difference)
    number, typed_unit = split_quantity(difference)
    if typed_unit in ("", unit_text):
        return number
    typed, unit = find_unit(typed_unit), find_unit(unit_text)
    if not unit_text or typed is None or unit is None or typed.kind != unit.kind:
        raise InputError(
            f"'{difference}' cannot be converted to the column's unit ({unit_text or 'none'}). "
            "Give a bare number in the column's own unit."
        )
    return number * typed.scale / unit.scale
