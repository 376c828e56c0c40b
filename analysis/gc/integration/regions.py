"""The part of a trace that belongs to one peak."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Region:
    """A peak's points from `start` on: the baseline, and the signal less any rider."""

    start: int
    sign: int
    baseline: np.ndarray
    signal: np.ndarray
    flags: tuple[str, ...] = ()

    @property
    def end(self) -> int:
        return self.start + len(self.signal) - 1

    @property
    def net(self) -> np.ndarray:
        return self.sign * (self.signal - self.baseline)


def lift(
    y: np.ndarray, start: int, sign: int, baseline: np.ndarray, flags: tuple[str, ...] = ()
) -> Region:
    """Take what stands on `baseline` out of `y`, which is changed in place."""
    points = slice(start, start + len(baseline))
    region = Region(start, sign, baseline, y[points].copy(), flags)
    y[points] = baseline
    return region
