"""The report of a reduction: the journal's table, and each point traced to its raw data."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from analysis.reduction.records import Point, Reduction
from analysis.reduction.rows import quantities
from analysis.reports.figures import COLOURS, label, new_figure
from analysis.reports.journal_table import journal_grids
from analysis.reports.page import Block, Grid, Heading, Notice, Paragraph, Plot
from analysis.uncertainty import Contribution, Measured

SIMULATED = "Simulated data: these readings came from emulated instruments."


def points_blocks(reduction: Reduction) -> list[Block]:
    points = reduction.points
    blocks: list[Block] = [Notice(SIMULATED)] * any(point.simulated for point in points)
    blocks += [Notice(warning) for warning in reduction.warnings]
    blocks += [Heading("Equilibrium points"), *journal_grids(points)]
    for system in dict.fromkeys(point.components for point in points):
        members = [point for point in points if point.components == system]
        if len(system) == 2 and any(point.x or point.y for point in members):
            blocks.append(Plot(_diagram(members), "The points, with their 95 % intervals."))
    return blocks + evidence_blocks(points)


def evidence_blocks(points: Sequence[Point]) -> list[Block]:
    blocks: list[Block] = []
    if compared := literature_grid(points):
        blocks += [Heading("Vapour pressures"), compared]
    for number, point in enumerate(points, start=1):
        blocks += [Heading(f"Point {number}"), Paragraph(origin(point)), *trace_grids(point)]
    return blocks


def literature_grid(points: Sequence[Point]) -> Grid | None:
    rows = [
        (
            point.pure or "",
            f"{point.T.value:.3f}",
            f"{point.P.value / 1e3:.2f}",
            f"{known / 1e3:.2f}",
            f"{100 * (point.P.value / known - 1):+.2f}",
            point.literature,
        )
        for point in points
        if (known := point.literature_P)
    ]
    header = ("component", "T / K", "P / kPa", "literature / kPa", "deviation / %", "source")
    return Grid(header, rows) if rows else None


def origin(point: Point) -> str:
    start, end = point.utc
    return (
        f"{point.run}, from {point.window[0]:.0f} s to {point.window[1]:.0f} s "
        f"({start:%Y-%m-%d %H:%M:%S} to {end:%Y-%m-%d %H:%M:%S} UTC). "
        f"Flags: {'; '.join(point.flags) or 'none'}."
    )


def trace_grids(point: Point) -> list[Grid]:
    budget = [
        row for name, result in quantities(point).items() if result for row in _budget(name, result)
    ]
    readings = [
        (
            each.channel,
            str(len(each.raw)),
            f"{each.raw.mean():.8g} {each.unit}" if len(each.raw) else "",
            each.record or "none",
            each.record_sha256[:12],
        )
        for each in point.readings
    ]
    injections = [
        (
            each.phase,
            each.file,
            each.sha256[:12],
            f"left out: {each.left_out}" if each.left_out else f"{each.composition[0]:.5f}",
        )
        for each in point.injections
    ]
    grids = [
        Grid(("result", "source", "u", "share / %", "dof"), budget, "Uncertainty budget"),
        Grid(("channel", "readings", "raw mean", "calibration", "SHA-256"), readings, "Signals"),
        Grid(
            ("phase", "file", "SHA-256", f"mole fraction of {point.components[0]}"),
            injections,
            f"GC injections, with the response factors of {point.response_record}",
        ),
    ]
    return [grid for grid in grids if grid.rows]


def _budget(name: str, result: Measured) -> list[tuple[str, ...]]:
    if not result.u:
        return []
    combined = Contribution("combined", result.u, result.degrees_of_freedom)
    return [
        (
            f"{name} = {result.value:.7g}" if term is combined else "",
            term.source,
            f"{term.u:.2g}",
            f"{100 * (term.u / result.u) ** 2:.0f}",
            f"{term.degrees_of_freedom:.3g}" if term.degrees_of_freedom < 1000 else "many",
        )
        for term in (combined, *result.budget)
    ]


def _diagram(points: Sequence[Point]) -> Figure:
    figure = new_figure()
    axes = figure.subplots()
    for attribute, name, marker, colour in zip(
        ("x1", "y1"), ("liquid", "vapour"), "os", COLOURS, strict=False
    ):
        pairs = [(z, point.P) for point in points if (z := getattr(point, attribute))]
        axes.errorbar(
            [z.value for z, _ in pairs],
            [P.value / 1e3 for _, P in pairs],
            [P.U95 / 1e3 for _, P in pairs],
            [z.U95 for z, _ in pairs],
            fmt=marker,
            color=colour,
            label=name,
        )
    axes.set(xlabel=label(f"mole fraction of {points[0].components[0]}"), ylabel="P / kPa")
    axes.legend(frameon=False, title="simulated" if points[0].simulated else None)
    return figure
