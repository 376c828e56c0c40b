"""Long stretches of a channel reduced to lowest, mean and highest, so that spikes still show."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from daq.rig.model import Rig
from daq.runs.series import Series

_SCANS_PER_SUMMARY = 300


@dataclass(frozen=True)
class Overview:
    """Arrays of one length, in the channel's unit. A NaN marks a stretch with no good reading."""

    t: np.ndarray
    low: np.ndarray
    mean: np.ndarray
    high: np.ndarray


def summary_span(rig: Rig) -> float:
    """The seconds that one stored summary covers."""
    intervals = [channel.interval for channel in rig.channels.values() if channel.interval]
    return _SCANS_PER_SUMMARY * min(intervals, default=rig.interval)


def summarise(series: Series, start: float, end: float) -> tuple[object, ...]:
    """A row of the summaries table, for a series that spans start <= t < end."""
    good = series.value[series.ok]
    figures = (good.min(), good.mean(), good.max()) if len(good) else (None, None, None)
    return (series.channel.name, start, end, len(good), *figures)


def spans(start: float, end: float, span: float) -> Iterator[tuple[float, float]]:
    """The whole spans from `start` that have ended by `end`."""
    count = math.floor((end - start) / span)
    return ((start + i * span, start + (i + 1) * span) for i in range(count))


def as_summaries(series: Series) -> np.ndarray:
    """Each reading as a summary of its own: rows of time, count, low, mean and high."""
    return np.column_stack([series.t, series.ok, series.value, series.value, series.value])


def merge(summaries: np.ndarray, points: int, longest_step: float) -> Overview:
    """Merge rows of time, count, low, mean and high into at most about `points` even bins."""
    t, count, low, mean, high = summaries.T
    if len(t) > points:
        width = (t[-1] - t[0]) / points or 1.0
        bins = np.minimum((t - t[0]) // width, points - 1)
        starts = np.flatnonzero(np.diff(bins, prepend=-1))
        total = np.add.reduceat(np.where(count > 0, count * mean, 0.0), starts)
        with np.errstate(invalid="ignore"):
            mean = total / np.add.reduceat(count, starts)
        low, high = np.fmin.reduceat(low, starts), np.fmax.reduceat(high, starts)
        t = np.add.reduceat(t, starts) / np.diff(starts, append=len(t))
        longest_step += 2 * width
    gaps = np.flatnonzero(np.diff(t) > longest_step) + 1
    return Overview(
        np.insert(t, gaps, (t[gaps - 1] + t[gaps]) / 2),
        *(np.insert(values, gaps, np.nan) for values in (low, mean, high)),
    )
