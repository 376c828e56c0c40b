"""Which stretch of a log stands for a point: the operator's, or the one that was steady."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from analysis.reduction.signals import Window
from analysis.steady.readiness import Readiness, Trace, judge_rig

# With no steady window to go by, a point is the mean of so long a time or so many readings.
_FALLBACK_S = 600.0
_FALLBACK_READINGS = 10
_SEARCH_STEPS = 300
_SEARCH_READINGS = 600


@dataclass(frozen=True)
class Choice:
    """`since` is when the wait for this window began."""

    window: Window
    since: float
    readiness: Readiness


def window_before(
    traces: Sequence[Trace],
    t: np.ndarray,
    since: float,
    moment: float,
    stated: Window | None = None,
) -> Choice:
    """The window for a point taken at `moment`, steady or not; `t` are the reading times."""
    if stated:
        return Choice(stated, since, judge_rig(traces, since=since, now=stated[1]))
    readiness = judge_rig(traces, since=since, now=moment)
    earlier = t[: np.searchsorted(t, moment, side="right")][-_FALLBACK_READINGS:]
    start = max(since, min([moment - _FALLBACK_S, *earlier[:1].tolist()]))
    return Choice(readiness.window or (start, moment), since, readiness)


def steady_windows(traces: Sequence[Trace], since: float, until: float) -> list[Choice]:
    """One window for each level at which the rig was steady, in a log with no marks."""
    found: list[Choice] = []
    for choice in _plateaus(traces, since, until):
        if found and same_level(traces, found[-1].window[1], choice.window[1]):
            found[-1] = choice
        else:
            found.append(choice)
    return found


def _plateaus(traces: Sequence[Trace], since: float, until: float) -> Iterator[Choice]:
    if not traces:
        return
    t = max((trace.t for trace in traces), key=len)
    t = t[(t >= since) & (t <= until)]
    step = min(max(1, len(t) // _SEARCH_STEPS), _SEARCH_READINGS)
    steady: list[Choice] = []
    for now in t[::-step][::-1].tolist():
        readiness = judge_rig(traces, since=since, now=now)
        if readiness.window:
            steady.append(Choice(readiness.window, since, readiness))
        elif steady:
            # The last verdict before a departure may already have seen its beginning.
            yield steady[-2:][0]
            steady = []
    yield from steady[-1:]


def same_level(traces: Sequence[Trace], first: float, second: float, tolerances: float = 5) -> bool:
    """Whether every trace was at the same value, within so many tolerances, at two times."""
    return not any(
        abs(level_at(trace.t, trace.values, first) - level_at(trace.t, trace.values, second))
        > tolerances * trace.tolerance
        for trace in traces
    )


def level_at(t: np.ndarray, values: np.ndarray, moment: float) -> float:
    """The median of the last few good readings, or NaN."""
    recent = values[: np.searchsorted(t, moment, side="right")][-_FALLBACK_READINGS:]
    recent = recent[np.isfinite(recent)]
    return float(np.median(recent)) if len(recent) else np.nan
