"""What titles, sub-headings and footnotes state: a temperature, a pressure, a column's unit."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from analysis.tables.headers import meaning_key, words
from analysis.units import Unit, everyday_unit, plain_symbols

_NUMBER = (
    r"(?P<number>(?<![\w.^])[-+]?(?:\d{1,3}(?: \d{3})+|\d+)(?:[.,]\d+)*"
    r"(?:(?:[eE]| ?[*x] ?10\^)[-+]?\d+)?)"
)
_UNIT = r"(?P<unit>(?:deg\.? ?|° ?|mm )?[^\W\d]+(?: ?\((?:g|a|abs)\)| gauge)?)"
_QUANTITIES = (
    # T/K = 313.15, or Temperature (K): 313.15
    re.compile(rf"(?: ?[/(\[_]| in ) ?{_UNIT}[)\]]?[ ,:=]+{_NUMBER}"),
    # 313.15 K, or (313.15 ± 0.02) K
    re.compile(rf"{_NUMBER}(?: ?(?:±|\+/-) ?[\d.,]+\)?)?[ ,]?{_UNIT}(?![\w/])"),
)
# An earlier value of a list or a range: 313 and 333 K, or 313 K to 333 K.
_LISTED = re.compile(rf"{_NUMBER} ?{_UNIT}??,?(?: and | to |-)$")
_NAMES = {"temperature": {"t"}, "pressure": {"p", "pt", "ptot", "ptotal"}}
_INTRODUCES = {"at", "bei", "isotherm", "isothermal", "isobar", "isobaric", "data", "vle"}
# Words which show that a value is not the condition of the measurement.
_OTHER_QUANTITY = re.compile(
    r"\b(room|ambient|lab|laboratory|atmospheric|barometric|critical|boiling|melting|vapou?r "
    r"pressures?|saturation|reference|max\w*|min\w*|density|dried|stored|degassed)\b|[±Δδσ<>]",
    re.IGNORECASE,
)
_PRECISION = re.compile(
    r"\b(uncertain|accura|precis|error|within|toleran|resolution|stabil|calibrat)|\bu\(",
    re.IGNORECASE,
)
_UNITLESS = re.compile(rf"(?<![\w(])(?P<name>[a-zA-Z]+)[ ,]*[=:][ ,]*{_NUMBER}[ ,]*(?:$|;)")
_SIMULATED = re.compile(r"(?<!not )\bsimulated\b(?!\W*(false|no|0)\b)", re.IGNORECASE)


@dataclass(frozen=True)
class Statement:
    number: str
    unit: Unit | None
    text: str


def conditions_in(note: str, kind: str) -> list[Statement]:
    """The temperatures or pressures that a line states as the condition of the data.

    >>> [s.text for s in conditions_in("VLE at 50 °C; u(T) = 0.1 K, Tc = 508 K", "temperature")]
    ['50 °C']
    """
    text = plain_symbols(note[:1000])
    found: list[Statement] = []
    for pattern in _QUANTITIES:
        for match in pattern.finditer(text):
            unit = everyday_unit(match["unit"])
            if not unit or unit.kind != kind or match["unit"] in ("c", "f"):
                continue
            before = text[: match.start()]
            clause = re.split(r";|\. |(?<=[a-zA-Z]),(?![\d=])", before)[-1]
            listed = _LISTED.search(before)
            if listed and not listed["unit"]:
                found.append(Statement(listed["number"], unit, listed["number"]))
            if (listed and found) or _is_condition(clause, kind):
                found.append(Statement(match["number"], unit, match[0].strip(" /([_")))
    bare = _UNITLESS.search(text)
    if not found and bare and meaning_key(bare["name"]) in _NAMES[kind]:
        found.append(Statement(bare["number"], None, bare[0]))
    return found


def _is_condition(before: str, kind: str) -> bool:
    lead = words(before)
    if _PRECISION.search(before) or _OTHER_QUANTITY.search(" ".join(before.split()[-4:])):
        return False
    if not lead or lead[-1] in _INTRODUCES or meaning_key(lead[-1]) in _NAMES[kind]:
        return True
    return not before.rstrip(" ,(").endswith(("=", ":"))


def unit_stated_for(name: str, notes: Iterable[str]) -> str:
    """The unit that the notes give to a column, if they agree on one.

    >>> unit_stated_for("P", ["Temperatures in °C, pressures in kPa."])
    'kPa'
    """
    units = set()
    for note in notes:
        for match in re.finditer(
            r"(\w+)(?: (?:is|are|given|values))*(?: in |: | ?/ ?| ?[(\[])"
            r"((?:deg ?|mole? ?|mm )?[^\s,;.()\[\]]+)",
            plain_symbols(note[:1000]),
        ):
            subjects = {meaning_key(match[1]), meaning_key(match[1].removesuffix("s"))}
            if meaning_key(name) in subjects and match[2] != "1" and everyday_unit(match[2]):
                units.add(match[2])
    return units.pop() if len(units) == 1 else ""


def says_simulated(notes: Iterable[str]) -> bool:
    return any(_SIMULATED.search(note) for note in notes)
