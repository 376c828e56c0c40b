"""Finds the tops of positive peaks and the bottoms of negative ones."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import find_peaks

# White noise alone spans about eight standard deviations over a long trace.
PROMINENCE_IN_NOISE = 10
# Less than this share of the tallest peak is not looked for.
_LEAST_SHARE = 1e-5
_MOST_APEXES = 2000


@dataclass(frozen=True)
class Apex:
    """Positions are in points. `left` and `right` are the half widths at half prominence."""

    at: int
    sign: int
    prominence: float
    left: float
    right: float

    @property
    def width(self) -> float:
        return self.left + self.right

    def half_width(self, side: int) -> float:
        return self.right if side > 0 else self.left


def find_apexes(y: np.ndarray, noise: float, known: Sequence[Apex] = ()) -> list[Apex]:
    """The apexes of a smoothed trace, in order. `known` are those already taken out of it."""
    lag = max(1, len(y) // 50)
    # The second term tilts a flat top, whose equal points would each count as a peak.
    drift = np.median(y[lag:] - y[:-lag]) / lag + 1e-3 * noise / len(y)
    level = y - drift * np.arange(len(y))
    least = max(PROMINENCE_IN_NOISE * noise, _LEAST_SHARE * np.ptp(level))
    candidates = []
    for sign in (1, -1):
        upright = sign * level
        tops, found = find_peaks(upright, prominence=least, width=(1.5, len(y) / 2))
        shapes = (tops, found["prominences"], found["left_ips"], found["right_ips"])
        for top, prominence, start, end in zip(*shapes, strict=True):
            at = _middle_of_top(upright, top, int(start), int(end), noise)
            left = _half_width(upright[int(start) : at + 1][::-1], at - start, prominence)
            right = _half_width(upright[at : int(end) + 2], end - at, prominence)
            candidates.append(Apex(at, sign, prominence, left, right))
    tallest = sorted(candidates, key=lambda apex: -apex.prominence)[:_MOST_APEXES]
    accepted: list[Apex] = []
    for apex in tallest:
        quiet = [point for side in (-1, 1) if (point := _nearest_quiet(level, apex, side, noise))]
        if _stands_out(level, apex, quiet) and not _is_wander(
            level, apex, quiet, [*known, *accepted]
        ):
            accepted.append(apex)
    return sorted(accepted, key=lambda apex: apex.at)


def _middle_of_top(y: np.ndarray, top: int, start: int, end: int, noise: float) -> int:
    lower = np.append(start + np.flatnonzero(y[start : end + 1] < y[top] - noise), [start, end + 1])
    return int(lower[lower < top].max() + lower[lower > top].min()) // 2


def _half_width(flank: np.ndarray, at_half: float, prominence: float) -> float:
    """A flank that runs out onto the baseline above half prominence is judged by its upper part."""
    return min(at_half, 3 * int(np.argmax(flank < flank[0] - prominence / 4)) or at_half)


def _stands_out(y: np.ndarray, apex: Apex, quiet: list[tuple[int, float]]) -> bool:
    """Tell a peak from the gap between two peaks of the other sign, which is at the baseline."""
    rises = [apex.sign * (y[apex.at] - level) / apex.prominence for _, level in quiet]
    if apex.sign > 0:
        return not rises or max(rises) > 0.5
    return bool(rises) and min(rises) > 0.5 and (len(rises) == 2 or apex.width < len(y) / 8)


def _is_wander(
    y: np.ndarray, apex: Apex, quiet: list[tuple[int, float]], taller: list[Apex]
) -> bool:
    """A low swell, step or dip of the baseline, judged against the real peak beside it."""
    dominant = [other for other in taller if other.prominence > 4 * apex.prominence]
    if not dominant:
        return False
    nearest = min(dominant, key=lambda other: abs(other.at - apex.at))
    breadth = apex.width / nearest.width
    if (
        breadth > (6 if apex.sign == nearest.sign else 2)
        and abs(nearest.at - apex.at) < 1.5 * apex.width
    ):
        return True
    if len(quiet) == 2:
        beside = apex.sign * y[quiet[0][0] : quiet[1][0] + 1]
        if breadth > 2 and min(beside[0], beside[-1]) - beside.min() > 3 * apex.prominence:
            return True  # the shelf before a peak of the other sign
        near = all(abs(at - apex.at) < 3 * apex.width for at, _ in quiet)
        if near or abs(quiet[0][1] - quiet[1][1]) < 0.2 * apex.prominence:
            return False
    elif quiet and breadth > 1 and abs(y[apex.at] - quiet[0][1]) > 2 * apex.prominence:
        return True
    # At constant oven temperature, width grows in proportion to retention time.
    return apex.sign != nearest.sign or breadth > 2 * max(1, apex.at / nearest.at)


def _nearest_quiet(y: np.ndarray, apex: Apex, side: int, noise: float) -> tuple[int, float] | None:
    """The position and level of the nearest straight, nearly flat stretch as long as the peak."""
    stride = max(1, int(apex.width / 8))
    outward = np.arange(apex.at + side * round(apex.half_width(side)), len(y) if side > 0 else -1,
                        side * stride)[:2000]  # fmt: skip
    outward = outward[(outward >= 0) & (outward < len(y))]
    length = max(4, round(apex.width / stride))
    if len(outward) < length:
        return None
    stretches = sliding_window_view(y[outward], length)
    rise = stretches[:, -1] - stretches[:, 0]
    bow = np.ptp(stretches - np.outer(rise, np.linspace(0, 1, length)), axis=1)
    quiet = (bow < 0.03 * apex.prominence + 4 * noise) & (np.abs(rise) < 0.5 * apex.prominence)
    if not quiet.any():
        return None
    first = quiet.argmax()
    return outward[first + length // 2], float(stretches[first].mean())
