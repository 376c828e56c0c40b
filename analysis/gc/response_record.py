"""The stored record of a GC calibration: n_i = F_i·A_i."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Literal, Self

import numpy as np
import tomli_w
from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from analysis.gc.peaks import Window, check_windows
from analysis.toml_files import Section, check_format, parse_toml, read_toml_text, validate
from models.errors import InputError

FORMAT = "tieline-response-factors"
VERSION = 1

Method = Literal["area-ratio", "direct"]


@dataclass(frozen=True)
class Standard:
    """One injection of known amounts, in component order. An absent component has 0."""

    amounts: tuple[NonNegativeFloat, ...]
    areas: tuple[NonNegativeFloat, ...]
    source: str = ""


class ResponseFactors(Section):
    """Factors in component order, with the covariance of their logarithms.

    Area-ratio factors are relative to the last component's and hold over `valid_range` in mole
    fraction. Direct ones are amount per area and hold over `valid_range` in area.
    """

    method: Method
    components: tuple[str, ...] = Field(min_length=2)
    date: datetime.date | None = None
    due: datetime.date | None = None
    factors: tuple[PositiveFloat, ...]
    covariance: tuple[tuple[float, ...], ...]
    dof: PositiveFloat
    area_scatter: NonNegativeFloat
    valid_range: tuple[tuple[float, float], ...]
    windows: dict[str, Window] = Field(default_factory=dict)
    standards: tuple[Standard, ...] = ()

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        count = len(self.components)
        lists = [self.factors, self.valid_range, self.covariance, *self.covariance]
        lists += [part for row in self.standards for part in (row.amounts, row.areas)]
        if any(len(entries) != count for entries in lists):
            raise ValueError(f"each list needs one entry for each of the {count} components")
        if len({name.casefold() for name in self.components}) < count:
            raise ValueError("a component is listed twice")
        if strays := sorted(set(self.windows) - set(self.components)):
            raise ValueError(f"windows.{strays[0]} is not one of the components")
        check_windows(self.windows)
        matrix = np.array(self.covariance)
        rounding = 1e-9 * np.abs(matrix).max()
        if np.abs(matrix - matrix.T).max() > rounding or np.linalg.eigvalsh(matrix)[0] < -rounding:
            raise ValueError("covariance is not a covariance matrix. Fit the calibration again")
        return self


def dump_response_factors(record: ResponseFactors) -> str:
    document = record.model_dump(exclude_none=True, exclude={"standards"})
    heading = "# Amount = factor × peak area. The covariance is that of ln(factor).\n"
    tables = ["\n[[standards]]\n" + tomli_w.dumps(asdict(row)) for row in record.standards]
    body = tomli_w.dumps({"format": FORMAT, "version": VERSION, **document})
    return "".join([heading, body, *tables])


def parse_response_factors(text: str, source: str) -> ResponseFactors:
    document = parse_toml(text, source)
    check_format(document, source, FORMAT, VERSION)
    del document["format"], document["version"]
    return validate(ResponseFactors, document, source)


def load_response_factors(path: Path, windows: Mapping[str, Window]) -> ResponseFactors:
    """The record in a file, with `windows` in place of its own for the components they name."""
    record = parse_response_factors(read_toml_text(path), str(path))
    merged = record.windows | windows_by_component(windows, record.components)
    check_windows(merged)
    return record.model_copy(update={"windows": merged})


def windows_by_component(
    windows: Mapping[str, Window], components: Sequence[str]
) -> dict[str, Window]:
    spelt = {name.casefold(): name for name in components}
    for name in windows:
        if name.casefold() not in spelt:
            raise InputError(
                f"There is a window for {name}, but the components are {', '.join(components)}. "
                "Use the same names."
            )
    return {spelt[name.casefold()]: window for name, window in windows.items()}
