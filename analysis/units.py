"""Units as people type them, to SI and back."""

import math
import re
import unicodedata
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeVar

from models.errors import InputError

# Each kind of quantity: its SI unit, and an example for messages.
KINDS = {
    "temperature": ("K", "100.41 degC"),
    "temperature difference": ("K", "0.2 K"),
    "pressure": ("Pa", "238 bar"),
    "pressure difference": ("Pa", "5 mbar"),
    "time": ("s", "10 s"),
    "length": ("m", "4.3 cm"),
    "volume": ("m^3", "1245 cm3"),
    "volume flow": ("m^3/s", "7 cm3/min"),
    "mass": ("kg", "2 g"),
    "mass flow": ("kg/s", "1 kg/s"),
    "amount": ("mol", "0.5 mol"),
    "molar flow": ("mol/s", "2 mol/h"),
    "density": ("kg/m^3", "0.312 g/cm3"),
    "molar volume": ("m^3/mol", "40 cm3/mol"),
    "molar energy": ("J/mol", "35 kJ/mol"),
    "molar entropy": ("J/mol/K", "10 J/mol/K"),
    "power": ("W", "500 kW"),
    "voltage": ("V", "10 V"),
    "current": ("A", "4 mA"),
    "resistance": ("ohm", "100 ohm"),
    "fraction": ("dimensionless", "0.15"),
}

# Lab spellings, in lower case, that pint lacks or reads as something else (C is a coulomb).
_SPELLINGS = {
    "degC": "c °c oc ºc degc deg.c degreesc celsius",
    "degF": "f °f degf fahrenheit",
    "degR": "°r degr rankine",
    "K": "k °k degk kelvin",
    "Pa": "pa",
    "hPa": "hpa",
    "kPa": "kpa kpaa",
    "MPa": "mpa mpaa",
    "mbar": "mbar mbara",
    "bar": "bar bars bara",
    "psi": "psi psia",
    "atm": "atm",
    "torr": "torr",
    "mmHg": "mmhg",
    "s": "s sec secs seconds",
    "min": "min mins minutes",
    "h": "h hr hrs hours",
    "cm": "cm",
    "mL": "ml cc",
    "mL/min": "ccm ml/min",
    "ohm": "ohm ohms ω",
    "V": "v vdc",
    "A": "adc",
    "percent": "% mol% mole% vol% percent",
    "ppm": "ppm ppmv",
    "dimensionless": "- 1 mol/mol fraction molefraction",
}
_ALIASES = {alias: unit for unit, aliases in _SPELLINGS.items() for alias in aliases.split()}
_REFERRED = re.compile(r"(m?bar|psi|[kmh]?pa)[(_]?(?:(g|gauge)|a|abs)\)?")
_FACTOR = r"[^\W\d]+(?:\^?-?[1-4])?"
_UNIT = re.compile(rf"{_FACTOR}(?:[/* ]{_FACTOR}){{0,4}}")
_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*)", re.DOTALL)

Numbers = TypeVar("Numbers", bound=Any)


@dataclass(frozen=True)
class Unit:
    """SI value = scale × value + offset. A gauge pressure still lacks the ambient pressure."""

    kind: str
    scale: float
    offset: float = 0.0
    gauge: bool = False

    def to_si(self, value: Numbers) -> Numbers:
        return value * self.scale + self.offset

    def from_si(self, value: Numbers) -> Numbers:
        return (value - self.offset) / self.scale


@cache
def find_unit(text: str) -> Unit | None:
    """The unit that `text` spells, or None. No text is a plain fraction.

    >>> find_unit("°C").to_si(25.0), find_unit("barg").gauge, find_unit("counts")
    (298.15, True, None)
    """
    text = unicodedata.normalize("NFKC", text).strip().replace("−", "-").replace("·", "*")
    key = text.replace(" ", "").lower()
    referred = _REFERRED.fullmatch(key)
    name = _ALIASES.get(referred[1] if referred else key or "1", text)
    if not _UNIT.fullmatch(name) or name.startswith("count"):
        return None
    registry = _registry()
    try:
        unit = registry.parse_units(re.sub(r"(?<=[^\W\d])(-?\d)", r"^\1", name))
    except Exception:  # pint's parser raises a dozen unrelated types for unknown text
        return None
    for kind, (si, _) in KINDS.items():
        if unit.is_compatible_with(si):
            zero, one = (registry.Quantity(value, unit).to(si).magnitude for value in (0.0, 1.0))
            # The subtraction leaves rounding error in a temperature scale.
            scale = float(f"{one - zero:.12g}") if zero else one
            return Unit(kind, scale, zero, gauge=bool(referred and referred[2]))
    return None


def parse_unit(text: str, kind: str | None = None) -> Unit:
    """The unit that `text` spells, checked to be of one of the `KINDS` if that is given."""
    unit = find_unit(text)
    if kind is None:
        if unit is None:
            raise InputError(f"'{text}' is not a known unit. Write it like K, degC, bar or mL/min.")
        return unit
    if unit is None or unit.kind != kind.removesuffix(" difference"):
        raise InputError(f"'{text}' is not a unit of {kind}. Write it as in {KINDS[kind][1]}.")
    return Unit(kind, unit.scale) if kind.endswith(" difference") else unit


def split_quantity(text: str) -> tuple[float, str]:
    """The number and the unit's text.

    >>> split_quantity("4.3cm")
    (4.3, 'cm')
    """
    match = _QUANTITY.fullmatch(text.strip().replace("−", "-"))
    if not match or not math.isfinite(float(match[1])):
        raise InputError(f"'{text}' does not start with a number. Write it like 4.3 cm.")
    if match[2].startswith(","):
        raise InputError(f"'{text}' has a comma in its number. Write a decimal point instead.")
    return float(match[1]), match[2]


def parse_quantity(text: str, kind: str, *, ambient: float | None = None) -> float:
    """The SI value of typed text. A gauge pressure needs `ambient`, in Pa.

    >>> parse_quantity("2 barg", "pressure", ambient=1e5)
    300000.0
    """
    number, unit_text = split_quantity(text)
    if not unit_text and kind != "fraction":
        raise InputError(f"'{text}' has no unit. Write a {kind} like {KINDS[kind][1]}.")
    unit = parse_unit(unit_text, kind)
    value = unit.to_si(number)
    if unit.gauge:
        if ambient is None:
            raise InputError(
                f"'{text}' is a gauge pressure. State the ambient pressure, or make it absolute."
            )
        value += ambient
    if kind in ("temperature", "pressure") and value <= 0:
        raise InputError(f"'{text}' is not above zero absolute {kind}. Check its sign and unit.")
    return value


def as_si(value: float | str, kind: str, *, ambient: float | None = None) -> float:
    """For Python callers: a number is already SI, and text carries its unit."""
    return parse_quantity(value, kind, ambient=ambient) if isinstance(value, str) else float(value)


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()
