"""From what a person calls a substance to its CAS number.

The general search of `chemicals` also reads text as SMILES or an element, so that C1 is carbon
and C2H6O is whichever isomer came last. Its indexes are used directly here instead.
"""

import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache
from typing import Any

from models.errors import InputError

MEASURED = ("HEOS", "IUPAC", "MATTHEWS", "CRC", "PSRK")

# Lab shorthand that the databank lacks or gives to another substance.
_SHORTHAND = {
    "994-05-8": "tame",
    "1634-04-4": "mtbe",
    "637-92-3": "etbe",
    "108-20-3": "dipe",
    "115-10-6": "dme ch3och3 re170",
    "109-99-9": "thf",
    "67-56-1": "meoh ch3oh",
    "64-17-5": "etoh c2h5oh ch3ch2oh",
    "67-63-0": "ipa iproh",
    "75-65-0": "tba",
    "67-64-1": "ch3coch3",
    "64-19-7": "acoh ch3cooh",
    "141-78-6": "etoac",
    "78-93-3": "mek",
    "108-10-1": "mibk",
    "75-05-8": "acn mecn ch3cn",
    "75-09-2": "dcm",
    "68-12-2": "dmf",
    "67-68-5": "dmso",
    "872-50-4": "nmp",
    "107-21-1": "meg",
    "111-46-6": "deg",
    "112-27-6": "teg",
    "141-43-5": "mea",
    "111-42-2": "dea",
    "105-59-9": "mdea",
    "513-35-9": "2m2b",
    "74-82-8": "c1 r50",
    "74-84-0": "c2 r170",
    "74-98-6": "c3 r290",
    "106-97-8": "nc4 nc4h10 r600",
    "75-28-5": "ic4 ic4h10 ibutane r600a",
    "109-66-0": "nc5 nc5h12 r601",
    "78-78-4": "ic5 ic5h12 ipentane r601a",
    "110-54-3": "nc6 nc6h14",
    "142-82-5": "nc7 nc7h16",
    "111-65-9": "nc8 nc8h18",
    "111-84-2": "nc9 nc9h20",
    "124-18-5": "nc10 nc10h22",
    "112-40-3": "nc12",
    "544-76-3": "nc16",
    "74-85-1": "r1150",
    "115-07-1": "r1270",
    "124-38-9": "co2 r744",
    "630-08-0": "co",
    "463-58-1": "cos",
    "7664-41-7": "nh3 r717",
    "7732-18-5": "h2o r718",
    "7789-20-0": "d2o",
    "7783-06-4": "h2s",
    "7446-09-5": "so2",
    "10024-97-2": "n2o",
    "7727-37-9": "n2 nitrogen",
    "7782-44-7": "o2 oxygen",
    "1333-74-0": "h2 hydrogen",
    "7782-50-5": "cl2 chlorine",
    "7782-41-4": "f2 fluorine",
    "7726-95-6": "br2 bromine",
}
# Names that the databank gives to one isomer, although they are commonly used for several.
_FAMILIES = {
    "xylene": "o-xylene, m-xylene, p-xylene",
    "cresol": "o-cresol, m-cresol, p-cresol",
    "butene": "1-butene, cis-2-butene, trans-2-butene, isobutene",
    "2butene": "cis-2-butene, trans-2-butene",
    "dichloroethane": "1,1-dichloroethane, 1,2-dichloroethane",
    "tetrafluoroethane": "R134a, 1,1,2,2-tetrafluoroethane",
    "r1234ze": "R1234ze(E), R1234ze(Z)",
}
_CAS = re.compile(r"\d{2,7}-\d\d-\d")
_FORMULA = re.compile(r"(?:[A-Z][a-z]?\d{0,3}){1,12}")


@dataclass(frozen=True)
class Substance:
    """The molar mass is in kg/mol."""

    cas: str
    name: str
    formula: str | None = None
    molar_mass: float | None = None


def name_key(text: str) -> str:
    """What is left of a name without case, spacing and dashes.

    >>> name_key("R-1234ze(E)"), name_key("CO₂")
    ('r1234zee', 'co2')
    """
    return re.sub(r"[\s\-_()]", "", _tidy(text)).casefold()


@cache
def identify(text: str) -> Substance:
    """The substance with this name, formula, abbreviation or CAS number.

    >>> identify("TAME").cas, identify("CH4").name
    ('994-05-8', 'methane')
    """
    typed, key = _tidy(text), name_key(text)
    if not key:
        raise InputError("A component's name is empty. Give a name, a formula or a CAS number.")
    if key in _FAMILIES:
        raise InputError(f"'{text}' could be any of {_FAMILIES[key]}. Name one.")
    cas = typed if _CAS.fullmatch(typed) else _abbreviations().get(key)
    if cas:
        if entry := _index().search_CAS(cas):
            return _substance(entry)
        if cas in _measured():
            return Substance(cas, typed)
        raise InputError(f"CAS number {cas} is not in the databank. Check its digits.")
    if isomers := _isomers(typed):
        if len(isomers) == 1:
            return _substance(isomers[0])
        names = sorted((entry.common_name for entry in isomers), key=lambda name: (len(name), name))
        listed = "; ".join(names[:6]) + ("; ..." if len(names) > 6 else "")
        raise InputError(f"'{text}' is the formula of several isomers ({listed}). Name one.")
    if entry := _by_name(typed):
        return _substance(entry)
    raise InputError(f"'{text}' is not a known component.{_suggestions(typed)} Try its CAS number.")


def _tidy(text: str) -> str:
    return " ".join(
        re.sub("[\u2010-\u2015\u2212]", "-", unicodedata.normalize("NFKC", text)).split()
    )


def _substance(entry: Any) -> Substance:
    return Substance(entry.CASs, entry.common_name, entry.formula, entry.MW / 1000)


def _index() -> Any:
    from chemicals.identifiers import get_pubchem_db

    return get_pubchem_db()


def _as_cas(key: int | str) -> str:
    from chemicals.identifiers import int_to_CAS

    return key if isinstance(key, str) else int_to_CAS(key)


@cache
def _measured() -> frozenset[str]:
    """CAS numbers with a measured critical temperature: the fluids that a VLE lab works with."""
    from chemicals.critical import Tc_sources

    return frozenset(_as_cas(key) for source in MEASURED for key in Tc_sources[source].index)


@cache
def _abbreviations() -> dict[str, str]:
    from chemicals.critical import Tc_sources

    known = {word: cas for cas, words in _SHORTHAND.items() for word in words.split()}
    for key, code in Tc_sources["HEOS"]["ID"].items():
        if re.fullmatch(r"R[CE]?\d+\w*", code):
            for prefix in ("r", "hfc", "hfo", "hcfc", "cfc"):
                known[prefix + code[1:].lower()] = _as_cas(key)
    return known


@cache
def _fluids() -> list[Any]:
    entries = (_index().search_CAS(cas, autoload=False) for cas in sorted(_measured()))
    return [entry for entry in entries if entry]


def _isomers(formula: str) -> list[Any]:
    from chemicals.elements import serialize_formula

    hill = formula
    if _FORMULA.fullmatch(formula):
        with suppress(ValueError, KeyError, IndexError):
            hill = serialize_formula(formula)
    return [entry for entry in _fluids() if entry.formula.lower() == hill.lower()]


def _by_name(typed: str) -> Any:
    """The small index is tried first, since the large one takes two seconds to load."""
    lower = typed.lower()
    british = lower.replace("sulph", "sulf")
    spellings = [typed, lower, british, *(re.sub("[-_ ]", gap, british) for gap in (" ", "-", ""))]
    spellings.append(british.removeprefix("n-"))
    for autoload in (False, True):
        for spelling in spellings:
            entry = _index().search_name(spelling, autoload=autoload)
            # Short synonyms are mostly drug codes; only a known fluid is trusted with one.
            if entry and (len(typed) > 4 or entry.CASs in _measured()):
                return entry
    return None


def _suggestions(typed: str) -> str:
    names = {entry.common_name.lower() for entry in _fluids()} | set(_abbreviations())
    near = get_close_matches(typed.lower()[:80], sorted(names), n=3, cutoff=0.75)
    return f" Did you mean {' or '.join(near)}?" if near else ""
