"""Conversions between the units of channels, which may be unknown ones such as counts."""

import re
from dataclasses import replace

from analysis.units import Numbers, Unit, find_unit, split_quantity
from models.errors import InputError


def convert(value: Numbers, source: str, target: str, *, difference: bool = False) -> Numbers:
    """A value in another unit of its kind. Gauge stays gauge, and absolute stays absolute.

    >>> round(convert(1.8, "degF", "K", difference=True), 9), convert(7.0, "rpm", "rpm")
    (1.0, 7.0)
    """
    if source == target:
        return value
    first, second = find_unit(source), find_unit(target)
    if first is None or second is None or first.kind != second.kind:
        raise InputError(f"'{source}' cannot be converted to '{target}'.")
    if difference or (first.scale, first.offset) == (second.scale, second.offset):
        return value * (first.scale / second.scale)
    return second.from_si(first.to_si(value))


def parse_amount(text: str, unit: str, *, difference: bool = False) -> float:
    """Typed text as a number in `unit`. A bare number is in that unit already.

    >>> parse_amount("500 mbar", "bar"), parse_amount("12", "counts")
    (0.5, 12.0)
    """
    number, typed = split_quantity(text)
    if not typed:
        return number
    if not difference:
        check_convertible(typed, unit)
    return convert(number, typed, unit, difference=difference)


def check_convertible(source: str, target: str) -> None:
    convert(1.0, source, target)
    if source != target and is_gauge(source) != is_gauge(target):
        raise InputError(f"'{source}' and '{target}' mix gauge and absolute pressure.")


def is_gauge(unit: str) -> bool:
    known = find_unit(unit)
    return known is not None and known.gauge


def without_gauge(unit: str) -> str:
    """The unit of the same size for absolute pressures and differences.

    >>> without_gauge("psig"), without_gauge("kPa (g)")
    ('psi', 'kPa')
    """
    return re.sub(r"(?i)[\s(_]*g(auge)?\)?\s*$", "", unit) if is_gauge(unit) else unit


def si_unit(unit: str, ambient: float | None) -> Unit | None:
    """What takes a value to absolute SI, or None if that cannot be known."""
    known = find_unit(unit)
    if known is None or not known.gauge:
        return known
    return None if ambient is None else replace(known, offset=ambient, gauge=False)
