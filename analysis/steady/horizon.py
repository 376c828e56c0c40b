"""How far ahead a slope must be carried to bound what is left of an approach."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.steady.series import Series, median

MINUTE = 60.0
HOUR = 3600.0
LONG_HORIZON = 4 * HOUR


@dataclass(frozen=True)
class Horizon:
    """Times in seconds.

    Any slope that the data allow is carried over `settling`, and a drift that they prove over
    `drift`. No window shorter than `shortest_window` counts. `assumed` means that no time
    constant was given and the log shows none.
    """

    settling: float
    drift: float
    shortest_window: float
    assumed: bool = False


def find_horizon(layers: Sequence[Series], tolerance: float, tau: float | None) -> Horizon:
    """Without `tau`, take the time constant from the signal's last large move.

    A first-order signal that was a distance d away a time T ago has less than the tolerance ε to
    go exactly when |slope| < ε/τ*, with τ* = T / ln(1 + d/ε), whatever its true time constant.
    """
    if tau is not None:
        return Horizon(tau, 3 * tau, tau / 3)
    newest = layers[0]
    now, noise = newest.t[-1], newest.noise
    ages = np.concatenate([now - layer.t for layer in layers])
    readings = np.concatenate([layer.y for layer in layers])
    # Less what noise adds to the farthest of many readings.
    distances = np.abs(readings - median(newest.y[-3:])) - 2 * noise
    least = max(4 * tolerance, 8 * noise)
    while (farthest := distances.max(initial=0)) >= least:
        far = min(0.7 * farthest, 20 * max(tolerance, noise))
        ago = ages[distances >= far].min()
        later = ages < ago
        if distances[later].max(initial=0) > 0.7 * far - 2 * noise:
            break
        # A jump between two readings, as at a loading, says nothing of what follows it.
        ages, distances = ages[later], distances[later]
    else:
        return Horizon(HOUR, LONG_HORIZON, HOUR / 6, assumed=True)
    near = max(far / 3, 3 * noise)
    pace = (ago - ages[distances >= near].min()) / np.log(far / near)
    # τ* grows for ever after the move, and the pace of the move itself does not.
    bound = min(ago / np.log1p(far / tolerance), max(HOUR, 2 * pace))
    bound = float(max(bound, MINUTE))
    return Horizon(bound, max(bound, min(15 * bound, LONG_HORIZON)), bound / 2)
