import pint
import pytest

from analysis.units import KINDS, everyday_unit, find_unit, parse_quantity
from models.errors import InputError


@pytest.mark.parametrize(
    ("text", "kind", "si"),
    [
        ("100.41 degC", "temperature", 373.56),
        ("−40°F", "temperature", 233.15),
        ("25 ℃", "temperature", 298.15),
        ("0.2 degC", "temperature difference", 0.2),
        ("1 psia", "pressure", 6894.757),
        ("2 MPA", "pressure", 2e6),
        ("5 MK", "temperature difference", 0.005),
        ("760 mmHg", "pressure", 101325),
        ("3 bar(a)", "pressure", 3e5),
        ("5 psig", "pressure difference", 34473.79),
        ("4.3cm", "length", 0.043),
        ("6 cm³/min", "volume flow", 1e-7),
        ("3.6 L/h", "volume flow", 1e-6),
        ("0.312 g/cm3", "density", 312),
        ("8ms", "time", 0.008),
        ("2 d", "time", 172800),
        ("15 mol %", "fraction", 0.15),
        ("0.15", "fraction", 0.15),
        ("100 Ω", "resistance", 100),
    ],
)
def test_typed_quantity_becomes_si(text, kind, si):
    assert parse_quantity(text, kind) == pytest.approx(si, rel=1e-6)


@pytest.mark.parametrize(
    ("text", "kind", "cure"),
    [
        ("250", "temperature", "no unit"),
        ("4 bar", "temperature", "not a unit of temperature"),
        ("238 barg", "pressure", "ambient"),
        ("4,3 cm", "length", "decimal point"),
        ("-300 degC", "temperature", "above zero"),
        ("1e999 K", "temperature", "number"),
    ],
)
def test_doubtful_quantity_is_refused_with_its_cure(text, kind, cure):
    with pytest.raises(InputError, match=cure):
        parse_quantity(text, kind)


def test_unit_text_is_never_evaluated_as_arithmetic():
    assert find_unit("m**9**9**9") is None


def test_a_ratio_of_like_units_is_a_fraction_and_an_angle_is_not():
    assert parse_quantity("3 mV/V", "fraction") == pytest.approx(0.003)
    assert find_unit("deg") is None


@pytest.mark.parametrize(
    "text",
    [
        *("degF", "degR", "hPa", "MPa", "atm", "torr", "mmHg", "inHg", "psi", "kgf/cm^2", "day"),
        *("uL/min", "dm^3/h", "kg/h", "kmol/h", "g/mL", "cm^3/mol", "g/mol", "kJ/mol", "uV", "mA"),
    ],
)
def test_everyday_units_agree_with_pint(text):
    unit = everyday_unit(text)
    assert unit.to_si(3.0) == pytest.approx(
        pint.Quantity(3.0, text).m_as(KINDS[unit.kind][0]), 1e-12
    )
