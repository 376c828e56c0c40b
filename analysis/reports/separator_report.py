"""The report of separator runs: S against L, Ar, Es and Ar·Es, with the regime bands."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from analysis.reports.figures import COLOURS, new_figure
from analysis.reports.page import Block, Heading, Notice, Paragraph, Plot
from analysis.reports.points_report import SIMULATED
from analysis.separator.rows import runs_grid, thresholds_grid
from analysis.separator.study import CONTRADICTS, Study
from models.separator.regimes import NONE_BELOW, PERFECT_FROM, REGIMES

_STYLES = dict(
    zip(REGIMES, zip((COLOURS[1], COLOURS[4], COLOURS[0]), "vso", strict=True), strict=True)
)
_METHOD = (
    "S = 1 − y_top/y_feed, in mole fractions of the heavy gas. "
    "Ar = g·L³·ρ_mix·(ρ_heavy − ρ_light)/μ², Es = P·L/(U·μ) and Re = ρ_mix·U·D/μ, "
    "where μ is the light gas's viscosity and U the feed flow at "
    "vessel conditions over the bore's area (Espanani, PhD dissertation, University of Missouri, "
    f"2016). A run shows no separation below S = {NONE_BELOW} and perfect separation from "
    f"{PERFECT_FROM}. The regimes are an empirical rule: gravity alone hardly separates one "
    "well-mixed phase over such a height, so judge a clean top stream by its turnovers and balance."
)


def separator_blocks(study: Study) -> list[Block]:
    blocks: list[Block] = [Notice(SIMULATED)] * study.simulated
    caption = "Bars are 95 % intervals. Hatching marks the interval of each threshold."
    return [
        *blocks,
        *map(Notice, study.warnings),
        Heading("Regime map"),
        Plot(regime_figure(study), caption),
        thresholds_grid(study),
        Heading("Runs"),
        runs_grid(study),
        Heading("Method"),
        Paragraph(_METHOD),
    ]


def regime_figure(study: Study) -> Figure:
    runs = study.runs
    abscissae = {
        "L / cm": [100 * run.observed.length for run in runs],
        "Ar": [run.numbers.Ar for run in runs],
        "Es": [run.numbers.Es for run in runs],
        "Ar·Es": [run.numbers.ArEs for run in runs],
    }
    S, U = np.array([(run.S.value, run.S.U95) for run in runs]).T
    predicted = np.array([study.regime(run) for run in runs])
    odd = np.array([CONTRADICTS in run.flags for run in runs])
    figure = new_figure(9.6, 7.0)
    panels = figure.subplots(2, 2, sharey=True).ravel()
    for axes, (name, values) in zip(panels, abscissae.items(), strict=True):
        x = np.array(values)
        for regime, (colour, marker) in _STYLES.items():
            if (own := predicted == regime).any():
                legend = f"predicted: {regime}"
                axes.errorbar(x[own], S[own], U[own], fmt=marker, color=colour, label=legend)
        if odd.any():
            axes.plot(x[odd], S[odd], "ko", markersize=13, fillstyle="none", label=CONTRADICTS)
        axes.set(xlabel=name, xscale="log" if x.max() > 10 * x.min() else "linear")
    panels[0].set(ylabel="S")
    panels[2].set(ylabel="S")
    _draw_bands(panels[-1], study)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    if study.simulated:
        figure.suptitle("Simulated data")
    return figure


def _draw_bands(axes: Axes, study: Study) -> None:
    partial, perfect = study.thresholds.partial, study.thresholds.perfect
    left, right = axes.get_xlim()
    edges = [min(left, 0.8 * partial.value), partial.value, perfect.value]
    edges.append(max(right, 1.2 * perfect.value))
    for (colour, _), start, end in zip(_STYLES.values(), edges, edges[1:], strict=False):
        axes.axvspan(start, end, color=colour, alpha=0.12, linewidth=0)
    for each in (partial, perfect):
        if each.bracketed:
            axes.axvspan(each.low, each.high, fill=False, hatch="///", color="0.6", linewidth=0)
    axes.set_xlim(edges[0], edges[-1])
