"""Finds the injections of a series over which the composition has stopped changing.

Leaving out a value that is merely the largest makes the rest look more precise than they are.
So values go only when an F test, corrected for the number of choices tried, shows that they
differ from the rest: a sound series loses something about once in a hundred.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import fdtrc

FEWEST = 3
_RISK = 0.01
# Rounded areas can repeat exactly. No GC repeats to better than this share of a fraction.
_FINEST = 1e-4

BEFORE = "before the plateau: the composition was still changing"
AFTER = "after the plateau: the composition had moved away"
OUTLIER = "an outlier among the other injections"


@dataclass(frozen=True)
class Plateau:
    """Positions in the series. If it never levels off, all are kept and `drifting` is set."""

    kept: tuple[int, ...]
    reasons: dict[int, str]
    drifting: bool


def find_plateau(x: np.ndarray) -> Plateau:
    """`x` has a row of mole fractions per injection, in order.

    >>> x1 = np.array([0.46, 0.49, 0.5002, 0.4999, 0.5001, 0.4998, 0.5])
    >>> find_plateau(np.column_stack([x1, 1 - x1])).kept
    (2, 3, 4, 5, 6)
    """
    # The second fraction of a binary says nothing that the first does not.
    series = np.log(x / (1 - x).clip(min=1e-300))[:, : 1 if x.shape[1] == 2 else None]
    everything = list(range(len(x)))
    kept = everything
    while (fewer := _best_subset(series, kept)) is not None:
        kept = fewer
    if _drifts(series, everything) and _line_scatter(series, everything) <= _scatter(series, kept):
        return Plateau(tuple(everything), {}, True)
    reasons = {
        i: BEFORE if i < kept[0] else AFTER if i > kept[-1] else OUTLIER
        for i in everything
        if i not in kept
    }
    return Plateau(tuple(kept), reasons, _drifts(series, kept))


def _best_subset(series: np.ndarray, kept: list[int]) -> list[int] | None:
    """The subset, less a head, a tail or one member, that differs most surely from the rest."""
    n = len(kept)
    if n <= FEWEST:
        return None
    # Carry-over from the last sample is the common fault, so a head gets half of the risk.
    heads = [kept[k:] for k in range(1, n - FEWEST + 1)]
    others = [kept[a:b] for a in range(n) for b in range(a + FEWEST, n)]
    others += [kept[:k] + kept[k + 1 :] for k in range(1, n - 1)]
    total = _squares(series, kept)
    best, lowest = None, _RISK / 2 / series.shape[1]
    for family in (heads, others):
        for subset in family:
            squares, dropped, dof = _squares(series, subset), n - len(subset), len(subset) - 1
            ratio = (total - squares) / dropped / np.maximum(squares / dof, _FINEST**2)
            chance = fdtrc(dropped, dof, ratio.max()) * len(family)
            if chance < lowest:
                best, lowest = subset, chance
    return best


def _squares(series: np.ndarray, rows: list[int]) -> np.ndarray:
    return len(rows) * series[rows].var(axis=0)


def _line_squares(series: np.ndarray, rows: list[int]) -> np.ndarray:
    order = np.array(rows) - np.mean(rows)
    return _squares(series, rows) - (order @ series[rows]) ** 2 / (order @ order)


def _scatter(series: np.ndarray, rows: list[int]) -> float:
    return float(_squares(series, rows).sum()) / (len(rows) - 1)


def _line_scatter(series: np.ndarray, rows: list[int]) -> float:
    return float(_line_squares(series, rows).sum()) / (len(rows) - 2)


def _drifts(series: np.ndarray, rows: list[int]) -> bool:
    if len(rows) < FEWEST:
        return False
    left, dof = _line_squares(series, rows), len(rows) - 2
    ratio = (_squares(series, rows) - left) / np.maximum(left / dof, _FINEST**2)
    return bool(fdtrc(1, dof, ratio.max()) < _RISK / series.shape[1])
