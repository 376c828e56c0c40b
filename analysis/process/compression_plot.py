"""The path of a gas through its stages and exchangers."""

from collections.abc import Mapping

from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

from analysis.reports.figures import COLOURS, label, new_figure
from models.process.compression.stages import Train


def train_figure(trains: Mapping[str, Train]) -> Figure:
    figure = new_figure()
    axes = figure.subplots()
    for (name, train), colour in zip(trains.items(), COLOURS, strict=False):
        P = [P / 1e5 for stage in train.stages for P in (stage.P_in, stage.P_out)]
        T = [T for stage in train.stages for T in (stage.T_in, stage.T_out)]
        axes.semilogx(
            [*P, P[-1]], [*T, train.T_out], "o-", color=colour, markersize=4, label=label(name)
        )
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.set(xlabel="P / bar", ylabel="T / K", title="Stages and heat exchangers (calculated)")
    if len(trains) > 1:
        figure.legend(loc="outside right upper", frameon=False)
    return figure
