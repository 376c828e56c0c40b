"""The equivalence test: does some window prove that less than the tolerance is left to go?"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from analysis.steady.cycles import Cycle, strongest_cycles
from analysis.steady.horizon import Horizon, find_horizon
from analysis.steady.series import MAD_TO_SD, Array, Series, median
from analysis.steady.trends import BINS, Trends, Windows, bin_windows, fit_decays, fit_lines

# The test is repeated at every reading and on every window, so it aims inside the tolerance.
AIM = 0.85


@dataclass(frozen=True)
class Proof:
    """The fit with the tightest `bound` on the distance left, and the readings under it."""

    trends: Trends
    window: int
    bound: float
    t: Array
    residuals: Array

    @property
    def final_value(self) -> float:
        return float(self.trends.level[self.window])


class Evidence:
    """What a log says about its own end. Each part is worked out when first asked for."""

    def __init__(
        self, layers: list[Series], tolerance: float, tau: float | None, blind_step: float
    ) -> None:
        self.layers = layers
        self.tolerance = tolerance
        self.tau = tau
        self.blind_step = blind_step
        self.horizon: Horizon = find_horizon(layers, tolerance, tau)

    @property
    def steady(self) -> bool:
        return (
            not self.on_the_move
            and self.proof.bound < AIM * self.tolerance
            and self.drift is None
            and not self.departed
            and self.cycle is None
        )

    @cached_property
    def windows(self) -> Windows:
        return bin_windows(self.layers)

    @cached_property
    def lines(self) -> Trends:
        return fit_lines(self.windows)

    @cached_property
    def decays(self) -> Trends:
        return fit_decays(self.windows, self.tau, drift=True)

    @cached_property
    def on_the_move(self) -> bool:
        """Whether the last half of the horizon lies plainly apart from the half before."""
        series = self._reaching(self.horizon.settling)
        recent = series.y[np.searchsorted(series.t, series.t[-1] - self.horizon.settling) :]
        half = len(recent) // 2
        if half < 3:
            return False
        change = abs(median(recent[half:]) - median(recent[:half]))
        return bool(change > 2 * self.tolerance + 6 * series.noise / np.sqrt(half))

    @cached_property
    def proof(self) -> Proof:
        length = self.windows.length
        # Bin centres span a little less than their readings do.
        too_short = length * BINS / (BINS - 1) < self.horizon.shortest_window
        too_short[-1] &= not too_short.all()
        bounds = np.array(
            [
                np.abs(fit.remainder)
                + fit.remainder_margin
                + (np.abs(fit.rate) + np.maximum(fit.rate_margin, self.blind_step / length))
                * self.horizon.settling
                for fit in (self.lines, self.decays)
            ]
        )
        bounds[:, too_short] = np.inf
        model, window = divmod(int(bounds.argmin()), len(length))
        trends = (self.lines, self.decays)[model]
        series = self._reaching(length[window])
        first = np.searchsorted(series.t, self.now - length[window])
        t = series.t[first:]
        residuals = series.y[first:] - trends.at(window, self.now - t)
        bound = np.inf if self.time_short > 0 else float(bounds[model, window])
        return Proof(trends, window, bound, t, residuals)

    @property
    def now(self) -> float:
        return float(self.layers[0].t[-1])

    @property
    def time_short(self) -> float:
        """How much longer the log must grow before any window counts."""
        return self.horizon.shortest_window - (self.now - float(self.layers[-1].t[0]))

    @cached_property
    def drift(self) -> float | None:
        """A proven slope that will carry the signal out of tolerance, unless it has since ended."""
        lines = self.lines
        fit = lines if self.horizon.assumed else self.decays
        proven = (np.abs(fit.rate) - 1.5 * fit.rate_margin) * self.horizon.drift > self.tolerance
        for window in np.flatnonzero(proven):
            shorter = slice(0, window)
            ahead = np.sign(fit.rate[window]) * (fit.rate[window] - lines.rate[shorter])
            if not (ahead > lines.rate_margin[shorter]).any():
                return float(fit.rate[window])
        return None

    @cached_property
    def departed(self) -> bool:
        """Whether the newest readings have left the final value that the proof found."""
        proof = self.proof
        scatter = MAD_TO_SD * median(np.abs(proof.residuals))
        latest = abs(median(self.layers[0].y[-5:]) - proof.final_value)
        bins = np.abs(proof.trends.residuals[proof.window])
        return bool(
            latest > self.tolerance + 2.5 * scatter + self.blind_step / 2
            or bins[0] > self.tolerance + 3 * MAD_TO_SD * median(bins)
        )

    @cached_property
    def cycle(self) -> Cycle | None:
        """An oscillation wider than the tolerance."""
        proof = self.proof
        length = proof.t[-1] - proof.t[0]
        if len(proof.t) >= BINS / 2:
            (fast,) = strongest_cycles(proof.residuals[None, :], np.array([length]))
            # No noise alone puts 30/n of its variance in one frequency.
            if fast.amplitude > self.tolerance and fast.share > min(
                0.6, max(0.2, 30 / len(proof.t))
            ):
                return fast
        # A slow cycle looks flat at its crest. A series of steps is not this close to a sine.
        for slow in strongest_cycles(self.lines.residuals, self.windows.length):
            if slow.amplitude > self.tolerance and slow.share > 0.85 and slow.period > length / 2:
                return slow
        return None

    def _reaching(self, duration: float) -> Series:
        """The densest layer that goes back so far."""
        return next((s for s in self.layers if s.t[0] <= self.now - duration), self.layers[-1])
