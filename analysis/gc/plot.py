"""Draws what was integrated: each signal whole, and its baseline enlarged."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from analysis.gc.injection import Injection
from analysis.gc.integration.areas import Integration
from analysis.reports.figures import COLOURS, label, new_figure
from models.errors import InputError

_MOST_LABELS = 15
_MOST_SIGNALS = 20


def plot_injections(injections: Sequence[Injection]) -> Figure:
    signals = [(one.source, each) for one in injections for each in one.integrations]
    if not signals:
        raise InputError(f"{injections[0].source} holds a peak table and no trace to draw.")
    if len(signals) > _MOST_SIGNALS:
        raise InputError(f"One figure holds {_MOST_SIGNALS} signals. Draw fewer files at a time.")
    figure = new_figure(9, 4.4 * len(signals))
    panels = figure.subfigures(len(signals), squeeze=False)[:, 0]
    for panel, (source, integration) in zip(panels, signals, strict=True):
        panel.suptitle(label(Path(source).name))
        whole, enlarged = panel.subplots(2, sharex=True, height_ratios=(3, 2))
        trace = integration.trace
        for axes in (whole, enlarged):
            _draw(axes, integration)
        _label_peaks(whole, integration)
        whole.margins(y=0.2)
        whole.set_xlim(trace.start_s, trace.end_s)
        unit = f" / {trace.unit}" if trace.unit else ""
        whole.set_ylabel(label((trace.name or "signal") + unit))
        enlarged.set(xlabel="time / s", ylabel="baseline, enlarged")
        if integration.regions:
            levels = np.concatenate([region.baseline for region in integration.regions])
            margin = max(np.ptp(levels) / 2, 0.01 * np.ptp(trace.values))
            enlarged.set_ylim(levels.min() - margin, levels.max() + 2 * margin)
    return figure


def _draw(axes: Axes, integration: Integration) -> None:
    time = integration.trace.time_s
    axes.plot(time, integration.trace.values, color="black", linewidth=0.6)
    for i, region in enumerate(integration.regions):
        span = time[region.start : region.end + 1]
        colour = COLOURS[(0, 2, 4)[i % 3]]
        axes.fill_between(span, region.baseline, region.signal, color=colour, alpha=0.4, lw=0)
        axes.plot(span, region.baseline, "|-", color=COLOURS[1], lw=0.9, markevery=[0, -1])


def _label_peaks(axes: Axes, integration: Integration) -> None:
    trace = integration.trace
    largest = sorted(integration.peaks, key=lambda peak: (not peak.name, -peak.area))
    for peak in largest[:_MOST_LABELS]:
        if peak.name or peak.area > 0.002 * largest[0].area:
            top = float(np.interp(peak.retention_s, trace.time_s, trace.values))
            below = (peak.height or 0) < 0
            axes.annotate(
                "\n".join([label(peak.name) or f"{peak.retention_s:.1f}", *peak.flags]),
                (peak.retention_s, top),
                xytext=(0, -3 if below else 3),
                textcoords="offset points",
                ha="center",
                va="top" if below else "bottom",
                fontsize=7,
            )
