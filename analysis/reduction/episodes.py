"""Sorts the samples and accept marks of one loading into the points that they belong to."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from analysis.gc.replicates import Replicate
from analysis.reduction.signals import Signal, Window
from analysis.reduction.windows import Choice, level_at, steady_windows, window_before
from analysis.steady.readiness import Trace

# Marks further apart than this are of two states. A sample disturbs the cell far less.
_OTHER_TEMPERATURE_K = 0.5
_OTHER_PRESSURE_SHARE = 0.05


@dataclass(frozen=True)
class SampleMark:
    """`sha256` maps each injection's label to its file's hash."""

    at: float
    phase: str
    injections: tuple[Replicate, ...]
    sha256: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class AcceptMark:
    """With a window, `at` is that window's end."""

    at: float
    window: Window | None = None
    overrode: bool = False


Mark = SampleMark | AcceptMark


@dataclass(frozen=True)
class Stretch:
    """The cell's log from a loading or a set-point change to the next.

    `pure` names the only component in the cell, if that is so.
    """

    start: float
    end: float
    traces: Sequence[Trace]
    temperatures: Sequence[Signal]
    pressure: Signal
    marks: Sequence[Mark] = ()
    pure: str | None = None


@dataclass(frozen=True)
class Episode:
    """`early` are the samples that were taken before the window's end, if that was steady."""

    choice: Choice
    samples: tuple[SampleMark, ...] = ()
    early: tuple[SampleMark, ...] = ()
    overrode: bool = False


def find_episodes(stretch: Stretch) -> list[Episode]:
    if not stretch.marks:
        return [Episode(c) for c in steady_windows(stretch.traces, stretch.start, stretch.end)]
    episodes, since = [], stretch.start
    for marks in _by_state(stretch):
        episodes.append(_episode(stretch, marks, since))
        since = max([since, *(mark.at for mark in marks if isinstance(mark, SampleMark))])
    return episodes


def _by_state(stretch: Stretch) -> list[list[Mark]]:
    groups: list[list[Mark]] = []
    for mark in sorted(stretch.marks, key=lambda mark: mark.at):
        if groups and not _state_changed(stretch, groups[-1][-1].at, mark.at):
            groups[-1].append(mark)
        else:
            groups.append([mark])
    return groups


def _state_changed(stretch: Stretch, first: float, second: float) -> bool:
    def levels(signal: Signal) -> tuple[float, float]:
        return level_at(signal.t, signal.value, first), level_at(signal.t, signal.value, second)

    P1, P2 = levels(stretch.pressure)
    # At a low pressure the noise alone is a large share of it.
    allowed = max(_OTHER_PRESSURE_SHARE * P1, 10 * (stretch.pressure.tolerance or 0.0))
    return abs(P2 - P1) > allowed or any(
        abs(T2 - T1) > _OTHER_TEMPERATURE_K for T1, T2 in map(levels, stretch.temperatures)
    )


def _episode(stretch: Stretch, marks: Sequence[Mark], since: float) -> Episode:
    """The operator's last stated window; else the first mark at which the rig was steady."""
    samples = [mark for mark in marks if isinstance(mark, SampleMark)]
    accepts = [mark for mark in marks if isinstance(mark, AcceptMark)]

    def choose(moment: float, stated: Window | None = None) -> Choice:
        begin = stated[0] if stated else moment
        restart = max([since, *(sample.at for sample in samples if sample.at < begin)])
        return window_before(stretch.traces, stretch.pressure.t, restart, moment, stated)

    if stated := [mark for mark in accepts if mark.window]:
        choice = choose(stated[-1].at, stated[-1].window)
    else:
        # A steady accept must not vouch for samples that were all taken before it.
        choices = [choose(mark.at) for mark in samples or accepts[::-1]]
        choice = next((each for each in choices if each.readiness.ready), choices[0])
    # A window that the operator places after the sampling says nothing against the samples.
    early = [s for s in samples if s.at < choice.window[0] and not choose(s.at).readiness.ready]
    if not choice.readiness.ready:
        early = []
    return Episode(
        choice,
        tuple(sample for sample in samples if sample not in early),
        tuple(early),
        overrode=any(mark.overrode for mark in accepts) and not choice.readiness.ready,
    )
