"""The 95 % intervals of a mean and of a leak rate hold the true value about that often."""

import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.stats import t as student

from analysis.steady.averaging import window_mean
from analysis.steady.leak import leak_rate

T = np.arange(500.0)


def noises(phi, count):
    shocks = np.random.default_rng(0).normal(size=(count, 2 * len(T)))
    return lfilter([np.sqrt(1 - phi**2)], [1, -phi], shocks)[:, len(T) :]


@pytest.mark.parametrize("phi", [0, 0.9, 0.98])
def test_mean_is_covered(phi):
    means, us, dofs = np.transpose(
        [(a.mean, a.u, a.dof) for a in (window_mean(T, y) for y in noises(phi, 400))]
    )
    # Three standard deviations of a binomial count about 0.95.
    assert 0.917 < np.mean(np.abs(means) < student.ppf(0.975, dofs) * us) < 0.983


def test_leak_rate_is_covered_while_the_room_warms():
    kelvin = 295 + T / 250
    decays = [
        leak_rate(T, (5e5 - 0.3 * T) * kelvin / kelvin.mean() + 20 * noise, kelvin).decay
        for noise in noises(0.9, 200)
    ]
    assert 0.90 < np.mean([abs(each.rate - 0.3) < each.margin for each in decays]) < 0.996


def test_spikes_and_bad_readings_do_not_move_the_mean():
    y = 5 + 0.01 * noises(0, 1)[0]
    y[[100, 200, 201]], y[300] = 900, np.nan
    average = window_mean(T, y, (50, 449))
    assert (average.mean, average.count) == (pytest.approx(5, abs=0.002), 399)
