import numpy as np
import pytest
from scipy.stats import t

from analysis.gc.peaks import Peak
from analysis.gc.replicates import Replicate, average_replicates
from models.errors import InputError

LEVEL = [0.4002, 0.3999, 0.4001, 0.3998, 0.4000]


def series(fractions):
    return [Replicate(str(i), (Peak(60, x / 2), Peak(120, 1 - x))) for i, x in enumerate(fractions)]


@pytest.mark.parametrize(
    ("fractions", "left_out"),
    [
        ([0.4, *LEVEL], {"0": "first"}),
        ([0.3, 0.36, 0.39, *LEVEL], {"0": "first", "1": "before", "2": "before"}),
        ([0.4, *LEVEL, 0.41, 0.43], {"0": "first", "6": "after", "7": "after"}),
        ([0.4, *LEVEL[:2], 0.42, *LEVEL[2:]], {"0": "first", "3": "outlier"}),
    ],
)
def test_the_plateau_is_averaged_and_the_rest_explained(record, fractions, left_out):
    sample = average_replicates(series(fractions), record)
    assert [label for label, _ in sample.left_out] == list(left_out)
    assert all(left_out[label] in reason for label, reason in sample.left_out)
    assert (sample.x, sample.flags) == (pytest.approx((0.4, 0.6)), ())
    assert sample.u_repeatability[0] == pytest.approx(np.std(LEVEL, ddof=1) / 5**0.5)
    assert sample.dof_repeatability == 4


def test_a_series_that_never_levels_off_is_flagged_and_not_made_precise(record):
    fractions = 0.4 + 0.003 * np.arange(8) + 1e-4 * np.array([1, -1, 0, 1, 0, -1, 1, 0])
    sample = average_replicates(series(fractions), record)
    assert sample.flags == ("no plateau",)
    assert sample.u_repeatability[0] == pytest.approx(fractions[1:].std(ddof=1))


def test_bad_injections_are_named_and_the_others_still_count(record):
    bad = [
        Replicate("cut", error="cut.ch is cut off"),
        Replicate("lone", (Peak(60, 1),)),
        Replicate("clipped", (Peak(60, 1), Peak(120, 1, flags=("saturated",)))),
    ]
    sample = average_replicates([*bad, *series(LEVEL)], record)
    reasons = dict(sample.left_out)
    assert len(sample.used) == 5
    assert "no peak of b lies between 110 and 130 s" in reasons["lone"]
    assert "saturates" in reasons["clipped"]
    with pytest.raises(InputError, match=r"cut\.ch is cut off"):
        average_replicates(bad, record)


def test_a_lone_injection_borrows_the_calibrations_scatter(record):
    sample = average_replicates(series([0.5]), record)
    assert sample.flags == ("too few replicates",)
    assert sample.u_repeatability[0] == pytest.approx(0.25 * 0.002 * (4 / 3) ** 0.5)


@pytest.mark.parametrize("count", [4, 7])
def test_choosing_the_plateau_leaves_the_coverage_at_95_percent(record, count):
    rng, covered = np.random.default_rng(count), 0
    for _ in range(1000):
        sample = average_replicates(series(0.4 + 1e-3 * rng.normal(size=count)), record)
        half_width = t.ppf(0.975, sample.dof_repeatability) * sample.u_repeatability[0]
        covered += abs(sample.x[0] - 0.4) < half_width
    assert 930 <= covered <= 970
