import numpy as np
import pytest
from scipy.stats import exponnorm, norm

from analysis.gc.peaks import Window
from analysis.gc.response_fit import fit_response_factors
from analysis.gc.response_record import Standard


@pytest.fixture(scope="session")
def gc_data(shared_data):
    return shared_data / "gc"


@pytest.fixture(scope="session")
def signal():
    """Builds (times, values) from peaks given as (centre, area, sigma, tail over sigma)."""

    def build(*peaks, noise=0.02, drift=0.0, end=300.0, step=0.1):
        t = np.arange(0, end, step)
        y = 10 + drift * t + noise * np.random.default_rng(1).normal(size=len(t))
        for centre, area, sigma, tail in peaks:
            y += area * (exponnorm(tail, centre, sigma) if tail else norm(centre, sigma)).pdf(t)
        return t, y

    return build


@pytest.fixture(scope="session")
def write_trace(signal):
    def write(path, *peaks, header="time (s),signal (mV)", **options):
        np.savetxt(
            path, np.transpose(signal(*peaks, **options)), "%.4f", ",", header=header, comments=""
        )
        return path

    return write


@pytest.fixture(scope="session")
def record():
    """F(a)/F(b) = 2, from mixtures whose area ratios are 0.2 % off, each way in turn."""
    standards = [
        Standard((x, 1 - x), (x / 2 * np.exp(0.002 * sign), 1 - x))
        for x, sign in ((0.1, 1), (0.3, -1), (0.7, 1), (0.9, -1))
    ]
    windows = {"a": Window(50, 70), "b": Window(110, 130)}
    return fit_response_factors(("a", "b"), standards, windows=windows).record
