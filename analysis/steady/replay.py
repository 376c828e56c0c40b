"""Runs the live test over a finished log, each time on the readings up to then."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from analysis.steady.averaging import Average, window_mean
from analysis.steady.series import Array
from analysis.steady.verdict import Verdict, check_settings, is_steady, judge

_SPACING = 0.01
_MOST_READINGS_SKIPPED = 30
_LONG_LOG_SPACING = 0.001


@dataclass(frozen=True)
class SteadyInterval:
    """The verdict stood from `start` to `end`, where it was `withdrawn` or the log ended."""

    start: float
    end: float
    withdrawn: bool
    average: Average


@dataclass(frozen=True)
class Replay:
    intervals: tuple[SteadyInterval, ...]
    last: Verdict

    @property
    def steady_at(self) -> float | None:
        return self.intervals[0].start if self.intervals else None


def replay(t: Array, values: Array, tolerance: float, tau: float | None = None) -> Replay:
    """Every stretch in which `judge` said steady, and its verdict at the end."""
    check_settings(tolerance, tau)
    intervals = []
    start = end = None
    for count, steady in verdicts(t, values, tolerance, tau):
        if steady:
            start, end = start or count, count
        if start and end and (not steady or count == len(t)):
            average = _average(t[:end], values[:end], tolerance, tau)
            intervals.append(
                SteadyInterval(float(t[start - 1]), float(t[count - 1]), not steady, average)
            )
            start = None
    return Replay(tuple(intervals), judge(t, values, tolerance, tau))


def verdicts(
    t: Array, values: Array, tolerance: float, tau: float | None = None
) -> Iterator[tuple[int, bool]]:
    """Counts of readings, and whether the signal was steady after so many.

    The counts do not depend on what follows, so a longer log gives the same early verdicts.
    """
    count = 0
    while count < len(t):
        step = max(min(count * _SPACING, _MOST_READINGS_SKIPPED), count * _LONG_LOG_SPACING, 1)
        count = min(count + int(step), len(t))
        yield count, is_steady(t[:count], values[:count], tolerance, tau)


def _average(t: Array, values: Array, tolerance: float, tau: float | None) -> Average:
    """The steady window's mean. Its `u` includes the distance to the estimated final value."""
    verdict = judge(t, values, tolerance, tau)
    average = window_mean(t, values, verdict.window)
    assert verdict.final_value is not None
    return replace(average, u=math.hypot(average.u, average.mean - verdict.final_value))
