"""UNIQUAC sizes and Rackett compressibilities, from the ChemSep library that `chemicals` ships.

ChemSep pure component data v8.3, © Harry Kooijman and Ross Taylor, Artistic License 2.0.
"""

import re
from functools import cache
from importlib.resources import files

from models.components import Component
from models.errors import InputError

_FIELD = re.compile(r'<(CAS|UniquacR|UniquacQ|RacketParameter)\s[^>]*value="([^"]*)"')


def uniquac_size(component: Component) -> tuple[float, float]:
    """The relative volume r and area q: the component's own, or else the library's.

    >>> from models.databank.constants import find_component
    >>> uniquac_size(find_component("water"))
    (0.92, 1.4)
    """
    if component.r and component.q:
        return component.r, component.q
    listed = _library().get(component.cas or "", {})
    if "UniquacR" not in listed or "UniquacQ" not in listed:
        raise InputError(
            f"UNIQUAC needs r and q of {component.name}. Add those columns to a --constants file."
        )
    return float(listed["UniquacR"]), float(listed["UniquacQ"])


def rackett_compressibility(component: Component) -> float:
    """Zra: the component's own, the library's, or Yamada and Gunn's 0.29056 − 0.08775 ω."""
    listed = _library().get(component.cas or "", {}).get("RacketParameter")
    return component.Zra or float(listed or 0.29056 - 0.08775 * component.omega)


@cache
def _library() -> dict[str, dict[str, str]]:
    # A pattern reads these four fields in a tenth of the time that an XML parser takes.
    found = [each for each in (files("chemicals") / "Misc").iterdir() if "ChemSep" in each.name]
    text = "".join(each.read_bytes().decode("utf-8", "replace") for each in found)
    compounds = [dict(_FIELD.findall(part)) for part in text.split("<compound>")]
    return {compound["CAS"]: compound for compound in compounds if "CAS" in compound}
