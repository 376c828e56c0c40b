"""The composition of one sample from its repeated injections."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.gc.composition import Composition, mole_fractions, propagate
from analysis.gc.peaks import Peak
from analysis.gc.plateau import FEWEST, find_plateau
from analysis.gc.response_record import ResponseFactors
from models.errors import InputError

TOO_FEW = "too few replicates"
NO_PLATEAU = "no plateau"
FIRST = "the first injection flushes the sampling line"


@dataclass(frozen=True)
class Replicate:
    """One injection's peaks, or why its file gave none."""

    label: str
    peaks: tuple[Peak, ...] = ()
    error: str = ""


@dataclass(frozen=True)
class SampleComposition:
    """The mean over the plateau. Uncertainties are standard ones, in the components' order."""

    components: tuple[str, ...]
    x: tuple[float, ...]
    u_repeatability: tuple[float, ...]
    dof_repeatability: float
    u_calibration: tuple[float, ...]
    dof_calibration: float
    used: tuple[tuple[str, tuple[float, ...]], ...]
    left_out: tuple[tuple[str, str], ...]
    flags: tuple[str, ...]


def average_replicates(
    replicates: Sequence[Replicate],
    record: ResponseFactors,
    *,
    on: datetime.date | None = None,
    drop_first: bool = True,
) -> SampleComposition:
    """Drop the first injection and average over the plateau (Wilson 2009, section 6.2).

    The first injection is kept, and flagged, if it is the only usable one.
    """
    usable, reasons = _compositions(replicates, record, on)
    if not usable:
        causes = " ".join(f"{replicates[i].label}: {reason}" for i, reason in reasons.items())
        raise InputError(f"No injection gave a composition. {causes}".strip())
    if drop_first and 0 in usable and len(usable) > 1:
        del usable[0]
        reasons[0] = FIRST
    positions = list(usable)
    plateau = find_plateau(np.array([composition.x for composition in usable.values()]))
    reasons |= {positions[k]: reason for k, reason in plateau.reasons.items()}
    kept = [positions[k] for k in plateau.kept]
    x = np.array([usable[i].x for i in kept])
    mean = x.mean(axis=0)
    if len(kept) == 1:
        scatter = propagate(mean, record.area_scatter**2 * np.eye(len(mean)))
    else:
        # The mean of a drifting series is no better known than any one of its members.
        independent = 1 if plateau.drifting else len(kept)
        scatter = tuple((x.std(axis=0, ddof=1) / independent**0.5).tolist())
    flags = [flag for i in kept for flag in usable[i].flags]
    flags += [TOO_FEW] * (len(kept) < FEWEST) + [NO_PLATEAU] * plateau.drifting
    return SampleComposition(
        components=record.components,
        x=tuple(mean.tolist()),
        u_repeatability=scatter,
        dof_repeatability=len(kept) - 1 or record.dof,
        u_calibration=propagate(mean, np.array(record.covariance)),
        dof_calibration=record.dof,
        used=tuple((replicates[i].label, usable[i].x) for i in kept),
        left_out=tuple((replicates[i].label, reasons[i]) for i in sorted(reasons)),
        flags=tuple(dict.fromkeys(flags)),
    )


def _compositions(
    replicates: Sequence[Replicate], record: ResponseFactors, on: datetime.date | None
) -> tuple[dict[int, Composition], dict[int, str]]:
    usable, reasons = {}, {}
    for i, replicate in enumerate(replicates):
        if replicate.error:
            reasons[i] = replicate.error
            continue
        try:
            usable[i] = mole_fractions(replicate.peaks, record, on=on)
        except InputError as error:
            reasons[i] = str(error)
    return usable, reasons
