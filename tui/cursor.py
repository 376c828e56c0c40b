"""Which part of the run is on show: the moment, the zoom and the replay's speed."""

import math
from dataclasses import dataclass, replace
from typing import Self

from daq.runs.run import LoggerState

SPANS = (60.0, 300.0, 900.0, 3600.0, 4 * 3600.0, 12 * 3600.0, 86400.0, 7 * 86400.0, math.inf)
SPEEDS = (1.0, 10.0, 60.0, 300.0, 1800.0, 7200.0)


@dataclass(frozen=True)
class Cursor:
    """`at` is None to follow the run's end. The plots reach `span` seconds back from it."""

    at: float | None = None
    span: float = 3600.0
    playing: bool = False
    speed: float = 60.0

    def fitted_to(self, logger: LoggerState) -> Self:
        """The first zoom: all of a finished run, and hours of one on a fast clock."""
        if logger.state == "finished":
            return replace(self, span=math.inf)
        return self if logger.speed == 1 else self.zoomed(1)

    def zoomed(self, steps: int) -> Self:
        return replace(self, span=_along(SPANS, self.span, steps))

    def hastened(self, steps: int) -> Self:
        return replace(self, speed=_along(SPEEDS, self.speed, steps))

    def moved_to(self, time: float, end: float) -> Self:
        """Reaching the end goes back to following it."""
        if time >= end:
            return replace(self, at=None, playing=False)
        return replace(self, at=max(time, 0.0))

    def stepped(self, direction: int, end: float) -> Self:
        """A quarter of a plot's width on or back."""
        now = end if self.at is None else self.at
        return self.moved_to(now + direction * min(self.span, end) / 4, end)

    def toggled(self) -> Self:
        """Pause or play on. At the end, play from the start."""
        return replace(self, at=self.at or 0.0, playing=not self.playing)

    def advanced(self, real_seconds: float, end: float) -> Self:
        if self.at is None or not self.playing:
            return self
        return self.moved_to(self.at + real_seconds * self.speed, end)


def _along(choices: tuple[float, ...], value: float, steps: int) -> float:
    if steps > 0:
        return next((choice for choice in choices if choice > value), value)
    return next((choice for choice in reversed(choices) if choice < value), value)
