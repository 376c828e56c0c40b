"""Divides a trace among its peaks.

Peaks that stand alone are lifted off first, smallest first, so that a large peak's tail can be
followed beneath them. Those left are fused, and are taken in groups.
"""

from dataclasses import replace

import numpy as np

from analysis.gc.integration.apexes import Apex, find_apexes
from analysis.gc.integration.fused import part_group
from analysis.gc.integration.limits import Anchor, draw_in, edge_limit, find_limit, foot, line
from analysis.gc.integration.noise import Noise, smooth
from analysis.gc.integration.regions import Region, lift
from analysis.gc.peaks import CUT_OFF


def divide(values: np.ndarray, noise: Noise) -> list[Region]:
    y = values.copy()
    apexes = find_apexes(smooth(y, noise.sigma), noise.smoothed)
    regions, fused = [], list(apexes)
    for apex in sorted(apexes, key=lambda apex: apex.prominence):
        i = fused.index(apex)
        start, end = (find_limit(y, apex, s, _stop(y, fused, i, s), noise) for s in (-1, 1))
        if start and end:
            start, end = draw_in(y, start, end, (apex, apex), noise)
            regions.append(lift(y, start.at, apex.sign, line(start, end)))
            del fused[i]
    first = 0
    for last in range(len(fused)):
        group = fused[first : last + 1]
        end = _group_limit(y, group, 1, _stop(y, fused, last, 1), noise)
        following = fused[last + 1 : last + 3]
        if following and not (end and _limit(y, following, 0, -1, foot(group[-1], 1), noise)):
            continue
        start = _group_limit(y, group, -1, _stop(y, fused, first, -1), noise)
        regions += _claim_group(y, group, start, end, noise)
        first = last + 1
    return regions


def _stop(y: np.ndarray, apexes: list[Apex], i: int, side: int) -> int:
    """How far a walk from an apex may go: to its neighbour's foot, or to the trace's end."""
    if 0 <= i + side < len(apexes):
        return foot(apexes[i + side], -side)
    return len(y) - 1 if side > 0 else 0


def _limit(
    y: np.ndarray, group: list[Apex], i: int, side: int, stop: int, noise: Noise
) -> Anchor | None:
    apex = group[i]
    if 0 <= i - side < len(group):
        # A shallow valley makes a peak look narrower than it is.
        inner = group[i - side]
        if (distance := abs(inner.at - apex.at)) < 2 * inner.width:
            half = max(apex.half_width(side), min(distance, inner.width) / 3)
            apex = replace(apex, left=half, right=half)
    return find_limit(y, apex, side, stop, noise)


def _group_limit(
    y: np.ndarray, group: list[Apex], side: int, stop: int, noise: Noise
) -> Anchor | None:
    """The outermost peak's limit, or the tallest one's if its tail runs on beyond that."""
    outer = _limit(y, group, len(group) - 1 if side > 0 else 0, side, stop, noise)
    if outer is None:
        return None
    tallest = find_limit(y, max(group, key=lambda apex: apex.prominence), side, stop, noise)
    return tallest if tallest and side * tallest.at > side * outer.at else outer


def _claim_group(
    y: np.ndarray, group: list[Apex], start: Anchor | None, end: Anchor | None, noise: Noise
) -> list[Region]:
    start, cut_before = (start, False) if start else edge_limit(y, group[0], -1, noise)
    end, cut_after = (end, False) if end else edge_limit(y, group[-1], 1, noise)
    if cut_before != cut_after:
        level = end.level if cut_before else start.level
        start, end = Anchor(start.at, level), Anchor(end.at, level)
    else:
        start, end = draw_in(y, start, end, (group[0], group[-1]), noise)
    return [
        replace(region, flags=(*region.flags, CUT_OFF))
        if (cut_before and region.start == start.at) or (cut_after and region.end == end.at)
        else region
        for region in part_group(y, group, start, end, noise)
    ]
