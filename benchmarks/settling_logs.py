"""Simulated approaches to equilibrium, with the faults of real logs."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

FINAL = 300.0


@dataclass(frozen=True)
class Scenario:
    """Times are in seconds and sizes in kelvin. `phi` is the noise's lag-one autocorrelation."""

    name: str
    tau: float = 3600.0
    interval: float = 10.0
    step: float = 1.0
    tolerance: float = 0.005
    noise: float = 0.002
    phi: float = 0.0
    digit: float = 0.0
    cycle: float = 0.0
    period: float = 600.0
    spikes: float = 0.0
    gaps: int = 0
    lag: float = 0.0

    def approach(self, t):
        """The distance left, of a first-order response behind an optional second `lag`."""
        left = np.exp(-t / self.tau)
        if self.lag:
            left = (self.tau * left - self.lag * np.exp(-t / self.lag)) / (self.tau - self.lag)
        return self.step * left

    def times(self):
        length = self.tau * (np.log(max(self.step / self.tolerance, 1)) + 8)
        return np.arange(0.0, length, self.interval)

    def within_tolerance_at(self):
        t = self.times()
        return t[np.argmax(self.approach(t) <= self.tolerance)]

    def log(self, seed):
        random = np.random.default_rng(seed)
        t = self.times()
        shocks = random.normal(0, self.noise, len(t))
        shocks[1:] *= np.sqrt(1 - self.phi**2)
        y = FINAL + random.choice([-1, 1]) * self.approach(t) + lfilter([1], [1, -self.phi], shocks)
        y += self.cycle * np.sin(2 * np.pi * (t / self.period + random.random()))
        y += (random.random(len(t)) < self.spikes) * random.normal(0, 100 * self.tolerance, len(t))
        if self.digit:
            offset = random.random() * self.digit
            y = np.round((y + offset) / self.digit) * self.digit - offset
        kept = np.ones(len(t), dtype=bool)
        for start in random.uniform(0, t[-1], self.gaps):
            kept &= (t < start) | (t > start + self.tau / 4)
        return t[kept], y[kept]
