"""Draws a GC calibration: the standards about their lines, and what is left over."""

import numpy as np
from matplotlib.figure import Figure

from analysis.gc.response_record import ResponseFactors
from analysis.reports.figures import COLOURS, label, new_figure


def plot_response(record: ResponseFactors) -> Figure:
    lines = _direct_lines(record) if record.method == "direct" else _ratio_lines(record)
    figure = new_figure(max(6.4, 3.6 * len(lines)), 5)
    panels = figure.subplots(2, len(lines), sharex="col", squeeze=False, height_ratios=(2, 1))
    for (top, bottom), (areas, amounts, slope, names) in zip(panels.T, lines, strict=True):
        top.plot(areas, amounts, "o", color=COLOURS[0])
        top.axline((0, 0), slope=slope, color=COLOURS[1], lw=1, label=f"slope {slope:.5g}")
        top.set(ylabel=label(names[1]), xlim=(0, 1.05 * areas.max()), ylim=(0, 1.1 * amounts.max()))
        top.legend(frameon=False)
        bottom.plot(areas, 100 * (amounts / (slope * areas) - 1), "o", color=COLOURS[0])
        bottom.axhline(0, color=COLOURS[1], lw=1)
        bottom.set(xlabel=label(names[0]), ylabel="residual / %")
    return figure


_Line = tuple[np.ndarray, np.ndarray, float, tuple[str, str]]


def _direct_lines(record: ResponseFactors) -> list[_Line]:
    n, A = _arrays(record)
    return [
        (A[n[:, i] > 0, i], n[n[:, i] > 0, i], record.factors[i], (f"A({name})", f"n({name})"))
        for i, name in enumerate(record.components)
    ]


def _ratio_lines(record: ResponseFactors) -> list[_Line]:
    """Each dilute end that was measured, as the dilute component over the rich one."""
    (n, A), lines = _arrays(record), []
    for i, dilute in enumerate(record.components):
        for j, rich in enumerate(record.components):
            rows = (n[:, i] > 0) & (n[:, i] <= n[:, j]) & (n[:, j] == n.max(axis=1))
            if i != j and rows.any():
                names = f"A({dilute}) / A({rich})", f"n({dilute}) / n({rich})"
                slope = record.factors[i] / record.factors[j]
                lines.append((A[rows, i] / A[rows, j], n[rows, i] / n[rows, j], slope, names))
    return lines


def _arrays(record: ResponseFactors) -> tuple[np.ndarray, np.ndarray]:
    rows = record.standards
    return np.array([row.amounts for row in rows]), np.array([row.areas for row in rows])
