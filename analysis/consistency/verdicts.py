"""What a consistency test says about one data set."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

PASS, FAIL, NOT_APPLICABLE = "pass", "fail", "not applicable"


@dataclass(frozen=True)
class Verdict:
    name: str
    verdict: str
    reason: str
    value: float = math.nan
    limit: float = math.nan


def judged(name: str, value: float, limit: float, reason: str) -> Verdict:
    return Verdict(name, PASS if abs(value) <= limit else FAIL, reason, float(value), float(limit))


def skipped(name: str, reason: str) -> Verdict:
    return Verdict(name, NOT_APPLICABLE, reason)


def adequate(scatters: Sequence[float]) -> list[int]:
    """The indices of the fits that are about as close as the best.

    Each test takes the most favourable of these, so that data never fail for a choice of model.

    >>> adequate([0.02, 0.004, 0.005])
    [1, 2]
    """
    return [i for i, scatter in enumerate(scatters) if scatter <= 1.5 * min(scatters) + 0.001]
