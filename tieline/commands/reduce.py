"""`tieline reduce`."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from analysis.output_files import check_writable
from tieline.arguments import add_force, assignment, quantity
from tieline.console import Outcome, progress, table

if TYPE_CHECKING:
    from analysis.reports.page import Grid
    from tieline.api.reduction import Points

EXAMPLE = """\
tieline reduce monday.tieline tuesday.tieline -o points.csv -o table.tex --report points.html
tieline reduce run.tieline --calibration P=P-new.toml --window 3.5h 4h
tieline reduce run.tieline --trace 3"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("runs", type=Path, nargs="+", metavar="RUN")
    parser.add_argument(
        "-o",
        "--out",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="write .csv, .xlsx, .parquet or a journal's table as .tex (repeatable)",
    )
    parser.add_argument("--report", type=Path, metavar="FILE.html", help="table, plot and traces")
    parser.add_argument(
        "--window",
        type=quantity("time"),
        nargs=2,
        action="append",
        default=[],
        metavar=("START", "END"),
        help="average over this elapsed time instead of the steady windows (repeatable)",
    )
    parser.add_argument(
        "--calibration",
        type=assignment,
        action="append",
        default=[],
        metavar="CHANNEL=RECORD",
        help="apply a newer calibration (repeatable)",
    )
    parser.add_argument("--response-factors", type=Path, metavar="RECORD", help="newer GC factors")
    parser.add_argument("--trace", type=int, metavar="N", help="trace point N to its raw data")
    add_force(parser)


def run(args: argparse.Namespace) -> Outcome:
    from analysis.tables.writer import check_table_path
    from models.errors import InputError
    from tieline.api.reduction import reduce

    if args.report and args.report.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{args.report}: a report's name must end in .html.")
    targets = [*args.out, *filter(None, [args.report])]
    for path in targets:
        is_text = path.suffix.lower() in (".tex", ".html", ".htm")
        (check_writable if is_text else check_table_path)(path, force=args.force)
    with progress("reducing") as advance:
        result = reduce(
            args.runs,
            windows=args.window,
            calibrations=dict(args.calibration),
            response_factors=args.response_factors,
            progress=advance,
        )
    outcome = describe_points(result) if args.trace is None else _describe_trace(result, args.trace)
    for path in targets:
        result.save(path, force=args.force)
    return outcome


def describe_points(result: "Points") -> Outcome:
    from analysis.reduction.rows import point_rows
    from analysis.reports.points_report import SIMULATED, literature_grid
    from analysis.uncertainty import concise

    points = result._reduction.points
    rows = [
        (
            number,
            concise(point.T),
            concise(point.P, 1e5),
            concise(point.x1),
            concise(point.y1),
            "; ".join(point.flags),
        )
        for number, point in enumerate(points, start=1)
    ]
    lines = [SIMULATED] * any(point.simulated for point in points)
    lines += table(["point", "T / K", "P / bar", "x1", "y1", "flags"], rows)
    lines.append("In brackets: the standard uncertainty of the last digits.")
    if compared := literature_grid(points):
        lines += _lines(compared)
    data = [
        row | {"flags": list(point.flags)}
        for row, point in zip(point_rows(points), points, strict=True)
    ]
    return Outcome({"points": data}, lines, result.warnings)


def _describe_trace(result: "Points", number: int) -> Outcome:
    from analysis.reports.points_report import SIMULATED, origin, trace_grids

    point = result._point(number)
    lines = [*[SIMULATED] * point.simulated, f"Point {number}: {origin(point)}"]
    lines += [line for grid in trace_grids(point) for line in _lines(grid)]
    return Outcome(
        {**describe_points(result).data, "trace": result.trace(number)}, lines, result.warnings
    )


def _lines(grid: "Grid") -> list[str]:
    return ["", *filter(None, [grid.caption]), *table(grid.header, grid.rows)]
