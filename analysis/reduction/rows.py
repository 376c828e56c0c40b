"""Points as the rows of a table, and the trace of one point back to its raw data."""

from collections.abc import Sequence
from typing import Any

from analysis.reduction.records import Point
from analysis.uncertainty import Measured


def quantities(point: Point, count: int | None = None) -> dict[str, Measured | None]:
    """The independent results by column name: a binary has x1 and y1, a ternary x2 and y2 too."""
    found: dict[str, Measured | None] = {"T_K": point.T, "P_Pa": point.P}
    for i in range(max((count or len(point.components)) - 1, 1)):
        for symbol, fractions in (("x", point.x), ("y", point.y)):
            found[f"{symbol}{i + 1}"] = fractions[i] if i < len(fractions) else None
    return found


def point_rows(points: Sequence[Point]) -> list[dict[str, Any]]:
    """`u_` is a standard uncertainty, and `U95_` the half-width of a 95 % interval."""
    count = max((len(point.components) for point in points), default=2)
    return [_row(point, count) for point in points]


def _row(point: Point, count: int) -> dict[str, Any]:
    results = quantities(point, count)
    row: dict[str, Any] = {}
    for prefix, attribute in (("", "value"), ("u_", "u"), ("U95_", "U95")):
        row |= {prefix + name: m and getattr(m, attribute) for name, m in results.items()}
    names = [*point.components, *[None] * count]
    row |= {f"component{i + 1}": names[i] for i in range(max(count, 2))}
    return row | {
        "gradient_K": point.gradient,
        "literature_Pa": point.literature_P,
        "flags": "; ".join(point.flags),
        "run": point.run,
        "start_s": point.window[0],
        "end_s": point.window[1],
        "simulated": point.simulated,
    }


def trace(point: Point) -> dict[str, Any]:
    """Everything that went into a point."""
    return {
        "run": point.run,
        "start_s": point.window[0],
        "end_s": point.window[1],
        "start_utc": point.utc[0].isoformat(timespec="seconds"),
        "end_utc": point.utc[1].isoformat(timespec="seconds"),
        "flags": list(point.flags),
        "budgets": {
            name: [
                {"source": term.source, "u": term.u, "degrees_of_freedom": term.degrees_of_freedom}
                for term in result.budget
            ]
            for name, result in quantities(point).items()
            if result
        },
        "readings": [
            {
                "channel": each.channel,
                "unit": each.unit,
                "calibration": each.record or None,
                "calibration_sha256": each.record_sha256 or None,
                "elapsed_s": each.t,
                "raw": each.raw,
            }
            for each in point.readings
        ],
        "response_factors": point.response_record or None,
        "injections": [
            {
                "phase": each.phase,
                "file": each.file,
                "sha256": each.sha256,
                "composition": list(each.composition) or None,
                "left_out": each.left_out or None,
            }
            for each in point.injections
        ],
    }
