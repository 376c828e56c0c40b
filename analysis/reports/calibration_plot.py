"""A calibration's curve and residuals, and its drift."""

import numpy as np
from matplotlib.figure import Figure

from analysis.calibration.drift import Drift
from analysis.calibration.record import Calibration
from analysis.reports.figures import COLOURS, label, new_figure
from analysis.uncertainty import coverage_factor


def calibration_figure(record: Calibration) -> Figure:
    reading = np.array([point.reading for point in record.points])
    reference = np.array([point.reference for point in record.points])
    falling = np.array([point.rising is False for point in record.points])
    residuals = reference - record.apply(reading)
    u_points = np.hypot(
        [point.u_reference or 0.0 for point in record.points],
        record.slope(reading) * [point.u_reading or 0.0 for point in record.points],
    )
    grid = np.linspace(reading.min(), reading.max(), 200)
    k, u_curve = coverage_factor(record.degrees_of_freedom), record.curve_uncertainty(grid)

    figure = new_figure(6.4, 6.0)
    top, bottom = figure.subplots(2, sharex=True)
    top.plot(grid, record.apply(grid), color="black", linewidth=1)
    bottom.axhline(0, color="black", linewidth=1)
    bottom.fill_between(grid, -k * u_curve, k * u_curve, color="0.85", label="curve, 95 %")
    if record.method == "ordinary":
        single = k * np.hypot(u_curve, record.residual_sd or 0.0)
        bottom.plot(grid, single, "--", color="0.5", label="one point, 95 %")
        bottom.plot(grid, -single, "--", color="0.5")
    series = [(~falling, "^", "rising"), (falling, "v", "falling")]
    for (chosen, marker, name), colour in zip(
        series if falling.any() else [(~falling, "o", "points")], COLOURS, strict=False
    ):
        top.plot(reading[chosen], reference[chosen], marker, color=colour)
        bars = 2 * u_points[chosen] if u_points.any() else None
        bottom.errorbar(
            reading[chosen], residuals[chosen], bars, fmt=marker, color=colour, label=name
        )
    top.set(title=_title(record, f"{record.model}, {record.method}"))
    top.set(ylabel=_axis("reference", record.unit))
    bottom.set(xlabel=_axis("reading", record.reading_unit))
    bottom.set(ylabel=_axis("reference − curve", record.unit))
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    return figure


def drift_figure(drift: Drift, later: Calibration) -> Figure:
    figure = new_figure()
    axes = figure.subplots()
    axes.fill_between(drift.reading, -drift.U95, drift.U95, color="0.85", label="no drift, 95 %")
    axes.plot(drift.reading, drift.change, color=COLOURS[0], label="later − earlier")
    axes.set(title=_title(later, "drift"), xlabel=_axis("reading", later.reading_unit))
    axes.set(ylabel=_axis("change", later.unit))
    axes.legend(frameon=False)
    return figure


def _title(record: Calibration, subject: str) -> str:
    text = f"{record.sensor}: {subject}" if record.sensor else subject
    return label(text + (" (simulated)" if record.simulated else ""))


def _axis(name: str, unit: str) -> str:
    return label(f"{name} / {unit}" if unit else name)
