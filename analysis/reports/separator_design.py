"""Design charts: the largest laminar flow, and the length that it needs, against diameter."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from analysis.reports.figures import COLOURS, new_figure
from models.separator.design import Sizing
from models.separator.fluids import Fluids
from models.separator.tested_range import TESTED


def design_figure(chosen: Sizing, chart: Sequence[Sizing], fluids: Fluids) -> Figure:
    figure = new_figure(9.6, 4.4)
    diameters = [100 * each.diameter for each in chart]
    panels = (("flow", 3.6e6, "flow / (L/h)"), ("length", 100.0, "L / cm"))
    for axes, (name, factor, title) in zip(figure.subplots(1, 2), panels, strict=True):
        values = [factor * getattr(each, name) for each in chart]
        axes.plot(diameters, values, "--", color=COLOURS[0], label="Re = 2000 (an extrapolation)")
        tested = [100 * end for end in TESTED["diameter"]], [factor * end for end in TESTED[name]]
        axes.plot(*tested, color=COLOURS[2], linewidth=5, label="tested")
        own = 100 * chosen.diameter, factor * getattr(chosen, name)
        axes.plot(*own, "o", color=COLOURS[1], label="this design")
        axes.set(xscale="log", yscale="log" if name == "flow" else "linear")
        axes.set(xlabel="diameter / cm", ylabel=title)
        axes.grid(which="both", color="0.92")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    figure.suptitle(
        f"Perfect separation at {fluids.P / 1e5:.4g} bar and {fluids.T:.5g} K, feed {fluids.feed:g}"
    )
    return figure
