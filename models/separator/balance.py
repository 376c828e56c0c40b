"""Whether what leaves a separator is what was fed to it."""

from dataclasses import dataclass

from scipy.constants import R

CLOSES_WITHIN = 0.05


@dataclass(frozen=True)
class Meter:
    """The state (K, Pa) to which outlet volumes refer, and a gas meter's correction factor."""

    T: float = 298.15
    P: float = 101325.0
    factor: float = 1.0

    def moles(self, volume: float) -> float:
        """As an ideal gas, which holds to 0.5 % for N2 and CO2 near room conditions."""
        return self.P * volume / (R * self.T)


@dataclass(frozen=True)
class Outlets:
    """The heavy gas's mole fractions and the mol/s, as far as they were measured."""

    top: float
    bottom: float | None = None
    top_flow: float | None = None
    bottom_flow: float | None = None
    total_flow: float | None = None


@dataclass(frozen=True)
class Balance:
    """Out over in, of the heavy gas and of all gas; None where the measurements do not tell."""

    heavy: float | None
    total: float | None
    closes: bool | None


def balance(feed: float, feed_flow: float, outlets: Outlets) -> Balance:
    """One outlet's flow is enough: the other is the rest of the metered total, or of the feed.

    With no flow at all, the balance can only be seen to fail: when both outlets are poorer than
    the feed, or both richer.

    >>> balance(0.15, 1.0, Outlets(top=0.0, bottom=0.5, top_flow=0.8))
    Balance(heavy=0.666..., total=None, closes=False)
    """
    top, bottom, total = outlets.top_flow, outlets.bottom_flow, outlets.total_flow
    if total is None and top is not None and bottom is not None:
        total = top + bottom
    metered = None if total is None else total / feed_flow
    whole = feed_flow if total is None else total
    if top is None and bottom is not None:
        top = whole - bottom
    if outlets.bottom is None:
        return Balance(None, metered, None)
    if top is None:
        poorest, richest = sorted((outlets.top, outlets.bottom))
        possible = poorest * (1 - CLOSES_WITHIN) <= feed <= richest * (1 + CLOSES_WITHIN)
        return Balance(None, metered, None if possible else False)
    bottom = whole - top if bottom is None else bottom
    heavy = (top * outlets.top + bottom * outlets.bottom) / (feed * feed_flow)
    return Balance(heavy, metered, abs(heavy - 1) <= CLOSES_WITHIN)
