"""The verdict on simulated logs, whose right answers follow from their formulas."""

import numpy as np
import pytest

from analysis.steady.averaging import window_mean
from analysis.steady.readiness import Trace, judge_rig
from analysis.steady.replay import replay, verdicts
from analysis.steady.verdict import State, judge
from benchmarks.settling_logs import Scenario
from models.errors import InputError

TOLERANCE = 0.005
T = np.arange(0.0, 4 * 3600, 10)
NOISE = np.random.default_rng(0).normal(0, 0.002, len(T))
FLAT = 300 + NOISE
APPROACH = FLAT - np.exp(-T / 1200)


def first_verdict(t, y, tau=None):
    return next((t[n - 1] for n, steady in verdicts(t, y, TOLERANCE, tau) if steady), None)


@pytest.mark.parametrize("given", [True, False])
@pytest.mark.parametrize(
    ("scenario", "taus_allowed"),
    [
        (Scenario("white"), 1),
        (Scenario("quick", tau=300), 1),
        (Scenario("autocorrelated", phi=0.9), 3),
        (Scenario("coarse", digit=0.004, noise=0.0003), 1),
        (Scenario("cycle, spikes and gaps", cycle=0.003, spikes=0.01, gaps=8), 3),
    ],
    ids=lambda value: getattr(value, "name", value),
)
def test_verdict_comes_soon_after_the_signal_is_within_tolerance(scenario, taus_allowed, given):
    within = scenario.tau * np.log(1 / TOLERANCE)
    found = first_verdict(*scenario.log(0), scenario.tau if given else None)
    assert within <= found <= within + taus_allowed * scenario.tau


@pytest.mark.parametrize("tau", [None, 3600])
def test_flat_signal_is_steady_within_the_hour(tau):
    assert first_verdict(T, FLAT, tau) < 3600


@pytest.mark.parametrize("tau", [None, 3600])
def test_ramp_of_two_tolerances_an_hour_is_never_steady(tau):
    found = replay(T, FLAT + 2 * TOLERANCE * T / 3600, TOLERANCE, tau)
    assert found.steady_at is None
    assert found.last.state is State.DRIFTING
    assert "rising by 2" in found.last.reason


def test_settling_signal_has_a_forecast():
    verdict = judge(T, APPROACH, TOLERANCE, now=2400)
    assert verdict.state is State.SETTLING
    assert verdict.final_value == pytest.approx(300, abs=TOLERANCE)
    assert verdict.tau == pytest.approx(1200, rel=0.05)
    assert 2400 + verdict.time_left == pytest.approx(1200 * np.log(200) + 600, abs=600)


def test_plain_approach_is_not_called_drifting():
    states = {judge(T, APPROACH, TOLERANCE, now=now).state for now in range(900, 6000, 150)}
    assert states == {State.SETTLING}


def test_jump_does_not_pass_for_a_short_time_constant():
    y = FLAT + (T > 600) * (5 - 0.05 * np.exp(-(T - 600) / 3600))
    assert first_verdict(T, y) > 600 + 3600 * np.log(10)


@pytest.mark.parametrize("period", [120, 600, 3600])
def test_wide_cycle_is_oscillating(period):
    verdict = judge(T, FLAT + 0.02 * np.sin(2 * np.pi * T / period), TOLERANCE)
    assert verdict.state is State.OSCILLATING


@pytest.mark.parametrize(
    "values",
    [
        np.full(len(T), 300.0),
        np.where(T < 14000, FLAT, FLAT[1399]),
        np.where(T < 2000, APPROACH, APPROACH[199]).round(3),
        np.where(T < 2000, FLAT, 2000.0),
    ],
    ids=["always", "once steady", "on the way", "at the rail"],
)
def test_frozen_sensor_is_stuck(values):
    assert judge(T, values, TOLERANCE).state is State.STUCK


def test_coarse_display_that_crept_to_rest_is_steady_even_after_a_sample():
    assert judge(T, (APPROACH - NOISE).round(3), TOLERANCE, since=10_800).steady


@pytest.mark.parametrize(
    ("values", "now"),
    [(FLAT, T[-1] + 600), (np.where(T < 14000, FLAT, np.nan), None), (FLAT * np.nan, None)],
)
def test_silence_and_bad_readings_are_no_data(values, now):
    assert judge(T, values, TOLERANCE, now=now).state is State.NO_DATA


@pytest.mark.parametrize("t", [T[:0], T[:1], T[:31], 0 * T, T // 5000, T[:40].clip(max=50)])
def test_degenerate_log_is_not_steady(t):
    assert not judge(t, FLAT[: len(t)], TOLERANCE).steady


def test_verdict_is_withdrawn_when_a_plateau_ends():
    found = replay(T, FLAT + 0.05 * (T > 7200), TOLERANCE)
    ends = [each.end for each in found.intervals if each.start < 7200]
    assert 7200 < ends[-1] < 7400
    assert found.intervals[-1].average.mean == pytest.approx(300.05, abs=0.001)


@pytest.mark.parametrize("scale", [1e-9, 1e7])
def test_verdict_does_not_depend_on_the_unit_or_the_clock(scale):
    for now, steady in ((6000, False), (9000, True)):
        verdict = judge(T + 1.7e9, APPROACH * scale, TOLERANCE * scale, now=now + 1.7e9)
        assert verdict.steady is steady


def test_newest_hour_of_a_long_log_decides():
    t = np.arange(600_000.0)
    y = np.random.default_rng(1).normal(300, 0.002, len(t))
    assert judge(t, y, TOLERANCE).steady
    assert not judge(t, y + 0.02 * (t > t[-60]), TOLERANCE).steady


@pytest.mark.parametrize(("tolerance", "tau"), [(0, None), (np.nan, None), (0.1, -1)])
def test_impossible_settings_are_refused(tolerance, tau):
    with pytest.raises(InputError, match="above zero"):
        judge(T, FLAT, tolerance, tau)


@pytest.mark.parametrize(
    ("difference", "since", "reason"),
    [
        (0.19, 0, "all channels"),
        (0.21, 0, "over its limit"),
        (np.nan, 0, "gradient: no data"),
        (0, 14300, "P: settling"),
    ],
)
def test_rig_needs_steady_channels_and_a_small_gradient(difference, since, reason):
    walls = [(T, FLAT), (T, FLAT + difference)]
    found = judge_rig(
        [Trace("P", T, APPROACH, TOLERANCE)], since=since, now=T[-1], temperatures=walls
    )
    assert reason in found.reason
    assert found.ready is (reason == "all channels")


@pytest.mark.parametrize("tau", [600, None])
@pytest.mark.parametrize("readings_per_tau", [2, 4, 6, 10, 20, 60])
def test_steady_window_of_a_sparse_log_leaves_the_approach_out(readings_per_tau, tau):
    t = np.arange(0.0, 20 * 600, 600 / readings_per_tau)
    y = 300 - 6 * np.exp(-t / 600) + np.random.default_rng(0).normal(0, 0.0003, len(t))
    window = judge(t, y, TOLERANCE, tau, now=first_verdict(t, y, tau)).window
    assert window_mean(t, y, window).mean == pytest.approx(300, abs=TOLERANCE)
