"""What a separator design asks of its compressor: a pressure, a temperature and a feed."""

import json
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from analysis.text_files import read_text
from analysis.toml_files import TOML_LIMIT
from analysis.units import as_si
from models.errors import InputError
from models.process.formulas import atoms_of

_KEYS = ("P_Pa", "T_K", "y_feed", "feed_mol_s")


@dataclass(frozen=True)
class Duty:
    """SI units. `CO2` is the feed's mole fraction, the rest being the `light` gas."""

    light: str
    P: float
    T: float
    CO2: float
    flow: float | None
    warnings: tuple[str, ...]


def read_duty(
    path: Path | None, *, P: float | str | None, T: float | str | None, CO2: float | str | None
) -> Duty:
    """Given values take the place of the file's. With neither, the feed is 15 % CO2 at 25 °C."""
    design = _read_design(path) if path is not None else {"T_K": 298.15, "y_feed": 0.15}
    if P is None and path is None:
        raise InputError("The separator's pressure is missing. Give --P, or a design file.")
    duty = Duty(
        str(design.get("light", "N2")),
        as_si(design["P_Pa"] if P is None else P, "pressure"),
        as_si(design["T_K"] if T is None else T, "temperature"),
        as_si(design["y_feed"] if CO2 is None else CO2, "fraction"),
        design.get("feed_mol_s"),
        () if path is None else _warnings(design),
    )
    if not 0 < duty.CO2 < 1:
        raise InputError(f"The feed's CO2 fraction is {duty.CO2:g}. Give one like 0.15 or 15%.")
    return duty


def _read_design(path: Path) -> dict[str, Any]:
    cure = "Save one with 'tieline separator design ... --json > design.json'."
    try:
        design = json.loads(read_text(path, TOML_LIMIT))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not a separator design in JSON. {cure}") from error
    for key in _KEYS:
        value = design.get(key) if isinstance(design, dict) else None
        if not isinstance(value, int | float) or not 0 < value < math.inf:
            raise InputError(f"{path} has no positive {key}. {cure}")
    if atoms_of(str(design.get("heavy", "CO2"))) != atoms_of("CO2"):
        raise InputError(f"{path} separates {design['heavy']}. Give a design that captures CO2.")
    return dict(design)


def _warnings(design: dict[str, Any]) -> tuple[str, ...]:
    listed = design.get("warnings")
    return tuple(f"The design: {text}" for text in listed) if isinstance(listed, list) else ()
