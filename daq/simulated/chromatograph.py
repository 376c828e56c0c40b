"""A simulated GC with a thermal conductivity detector, which leaves its traces in a folder."""

import datetime as dt
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from analysis.gc.peaks import Window
from analysis.gc.response_fit import Standard, fit_response_factors
from analysis.gc.response_record import ResponseFactors

_TIMES_S = np.arange(0.0, 150.0, 0.2)
_RETENTION_S = np.array([48.0, 97.0])
_WIDTH_S = np.array([1.6, 2.6])
# The detector sees the second component far less well: plain area fractions would be wrong.
_AREA_PER_MOLE = np.array([9000.0, 6200.0])
_AREA_SCATTER = 0.002


class Chromatograph:
    def __init__(self, folder: Path, components: Sequence[str], rng: np.random.Generator) -> None:
        self._folder, self._components, self._rng = folder, components, rng
        self._injections = 0

    def calibrate(self, today: dt.date) -> ResponseFactors:
        """Response factors from injections of weighed mixtures, dilute ends included."""
        fractions = np.repeat([0.02, 0.05, 0.1, 0.2, 0.5, 0.8, 0.9, 0.95, 0.98], 2)
        standards = [Standard((x1, 1 - x1), tuple(self._areas(x1))) for x1 in fractions.tolist()]
        windows = {
            name: Window(at - 10, at + 10)
            for name, at in zip(self._components, _RETENTION_S.tolist(), strict=True)
        }
        due = today + dt.timedelta(days=90)
        return fit_response_factors(
            self._components, standards, windows=windows, date=today, due=due
        ).record

    def inject(self, x1: float) -> None:
        self._injections += 1
        shapes = np.exp(-0.5 * ((_TIMES_S[:, None] - _RETENTION_S) / _WIDTH_S) ** 2)
        peaks = shapes @ (self._areas(x1) / (_WIDTH_S * np.sqrt(2 * np.pi)))
        signal = peaks + 12 + 0.01 * _TIMES_S + self._rng.normal(0, 0.05, len(_TIMES_S))
        rows = "".join(f"{t:.1f},{mV:.3f}\n" for t, mV in zip(_TIMES_S, signal, strict=True))
        path = self._folder / f"simulated-{self._injections:03}.csv"
        path.write_text("# simulated\ntime (s),signal (mV)\n" + rows, encoding="utf-8")

    def _areas(self, x1: float) -> np.ndarray:
        size = self._rng.uniform(0.9, 1.1) * self._rng.normal(1, _AREA_SCATTER, 2)
        return size * _AREA_PER_MOLE * [x1, 1 - x1]
