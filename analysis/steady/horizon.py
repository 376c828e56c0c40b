"""How far ahead a slope must be carried to bound what is left of an approach."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.steady.series import Series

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
    level, now = newest.y[-1], newest.t[-1]
    distances = [np.abs(layer.y - level) for layer in layers]
    farthest = max(float(distance.max(initial=0)) for distance in distances)
    if farthest < max(4 * tolerance, 10 * newest.noise):
        settling = float(np.clip(now - layers[-1].t[0], HOUR, LONG_HORIZON))
        return Horizon(settling, LONG_HORIZON, settling / 6, assumed=True)
    far = min(0.7 * farthest, 20 * max(tolerance, newest.noise))
    ago = min(
        now - layer.t[distance >= far].max(initial=-np.inf)
        for layer, distance in zip(layers, distances, strict=True)
    )
    ten_readings = now - newest.t[-10:][0]
    bound = float(max(ago / np.log1p(far / tolerance), ten_readings))
    return Horizon(bound, max(bound, min(15 * bound, LONG_HORIZON)), bound)
