"""What the results of `tieline.activity` and of every process model have in common."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

Row = Mapping[str, Any]


@dataclass(frozen=True, kw_only=True)
class ModelResult:
    """Its attributes are the keys that the command prints with --json, in SI units."""

    warnings: tuple[str, ...]
    _rows: Sequence[Row] = field(repr=False)
    _draw: Callable[[], "Figure"] = field(repr=False, compare=False)

    def to_frame(self) -> "DataFrame":
        """The table that the command writes with -o."""
        from pandas import DataFrame

        return DataFrame(self._rows)

    def plot(self) -> "Figure":
        """The figure that the command writes with --plot."""
        return self._draw()


def public_values(result: ModelResult) -> dict[str, Any]:
    names = [entry.name for entry in fields(result) if not entry.name.startswith("_")]
    return {name: getattr(result, name) for name in names if name != "warnings"}


def rows_of(columns: Mapping[str, Any]) -> list[Row]:
    """Columns of equal length, lists or arrays, as one mapping of plain values per row."""
    values = [c.tolist() if hasattr(c, "tolist") else c for c in columns.values()]
    return [dict(zip(columns, row, strict=True)) for row in zip(*values, strict=True)]
