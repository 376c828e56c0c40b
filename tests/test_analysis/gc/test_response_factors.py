import datetime

import GTC
import numpy as np
import pytest
from scipy.stats import t

from analysis.gc.composition import mole_fractions
from analysis.gc.peaks import Peak, Window, name_peaks
from analysis.gc.response_fit import fit_response_factors
from analysis.gc.response_record import Standard, dump_response_factors, parse_response_factors
from models.errors import InputError

FRACTIONS = (0.1, 0.2, 0.35, 0.65, 0.8, 0.9)


def named(**areas):
    return [Peak(10.0 * i, area, name=name) for i, (name, area) in enumerate(areas.items())]


def test_a_binary_factor_is_the_geometric_mean_with_its_standard_error(record):
    assert record.factors == pytest.approx((2, 1))
    # Four residuals of 0.002 have a standard deviation of 0.002·√(4/3).
    assert record.covariance[0][0] ** 0.5 == pytest.approx(0.002 / 3**0.5)
    assert record.dof == pytest.approx(3)


def test_binaries_that_share_a_component_give_all_three_factors():
    rows = [(1, 2, 0), (3, 1, 0), (0, 1, 4), (0, 5, 1)]
    standards = [
        Standard(n, tuple(size * np.divide(n, (3, 0.5, 1)))) for size, n in enumerate(rows, 1)
    ]
    assert fit_response_factors("abc", standards).record.factors == pytest.approx((3, 0.5, 1))


def test_direct_injection_gives_amount_per_area_and_an_area_range():
    standards = [Standard((n, 0), (n / 2e-9, 0)) for n in (1e-6, 2e-6, 4e-6)]
    standards += [Standard((0, n), (0, n / 5e-9)) for n in (1e-6, 3e-6)]
    record = fit_response_factors("ab", standards, method="direct").record
    assert record.factors == pytest.approx((2e-9, 5e-9), rel=1e-9)
    inside = mole_fractions(named(a=1000, b=400), record)
    assert (inside.x, inside.flags) == (pytest.approx((0.5, 0.5)), ())
    assert mole_fractions(named(a=3000, b=400), record).flags == ("extrapolated",)


@pytest.mark.parametrize(("power", "verdict"), [(1, "pass"), (0.97, "fail")])
def test_the_reciprocal_check_catches_a_detector_that_is_not_linear(power, verdict):
    standards = [Standard((x, 1 - x), (x**power, (1 - x) ** power)) for x in FRACTIONS]
    fit = fit_response_factors("ab", standards)
    assert (fit.checks[0].verdict, bool(fit.warnings)) == (verdict, verdict == "fail")
    ln_ratio = np.log([1 / 9, 1 / 4, 35 / 65]).mean()
    assert fit.checks[0].ratio == pytest.approx(np.exp(2 * (1 - power) * ln_ratio))


def test_one_end_alone_is_not_passed():
    fit = fit_response_factors("ab", [Standard((x, 1), (x, 1)) for x in (0.1, 0.2, 0.3)])
    assert fit.checks[0].verdict == "not applicable"
    assert "rich in each" in fit.warnings[0]


def test_intervals_cover_the_truth_although_repeats_share_a_weighing_error():
    rng, covered = np.random.default_rng(3), 0
    for _ in range(400):
        standards = [
            Standard((x, 1 - x), (x / 2 * np.exp(weighing + 0.001 * rng.normal()), 1 - x))
            for x, weighing in zip(FRACTIONS, 0.003 * rng.normal(size=6), strict=True)
            for _ in range(3)
        ]
        found = mole_fractions(named(a=1, b=2), fit_response_factors("ab", standards).record)
        covered += abs(found.x[0] - 0.5) < t.ppf(0.975, found.dof) * found.u_calibration[0]
    assert 0.92 < covered / 400 < 0.98


def test_uncertainty_of_three_fractions_agrees_with_gtc():
    rng = np.random.default_rng(4)
    standards = [Standard((1, 2, 3), tuple(np.exp(0.01 * rng.normal(size=3)))) for _ in range(5)]
    record = fit_response_factors("abc", standards, method="direct", u_standards=0.004).record
    amounts = [
        area * GTC.ureal(factor, factor * record.covariance[i][i] ** 0.5)
        for i, (area, factor) in enumerate(zip((5, 1, 2), record.factors, strict=True))
    ]
    found = mole_fractions(named(a=5, b=1, c=2), record)
    assert found.u_calibration == pytest.approx([(n / sum(amounts)).u for n in amounts])


@pytest.mark.parametrize(
    ("components", "rows", "words"),
    [
        ("ab", [((1, 1), (1, 1))], "Too few injections"),
        ("ab", [((1, 1), (1, 0))], "b has amount 1 and area 0"),
        ("ab", [((1, 0), (1, 0))], "direct method"),
        ("abcd", [((1, 1, 0, 0),) * 2, ((0, 0, 1, 1),) * 2] * 2, "do not link"),
    ],
)
def test_unusable_standards_are_explained(components, rows, words):
    with pytest.raises(InputError, match=words):
        fit_response_factors(components, [Standard(*row) for row in rows])


def test_a_record_survives_being_stored(record):
    assert parse_response_factors(dump_response_factors(record), "a.toml") == record


def test_a_record_edited_out_of_shape_is_refused(record):
    text = dump_response_factors(record).replace("factors = [", "factors = [3.0, ")
    with pytest.raises(InputError, match=r"a\.toml.*one entry for each"):
        parse_response_factors(text, "a.toml")


def test_the_frozen_version_1_record_opens_whole(frozen):
    text = (frozen / "response-factors-v1.toml").read_text(encoding="utf-8")
    record = parse_response_factors(text, "frozen")
    assert (record.method, record.components) == ("area-ratio", ("pentane", "ethanol"))
    assert record.factors == pytest.approx((0.7, 1), rel=0.01)
    assert record.windows["ethanol"] == Window(90, 130, "TCD")
    assert (record.date, record.due) == (datetime.date(2026, 1, 5), datetime.date(2026, 7, 5))
    assert (len(record.standards), record.dof) == (6, pytest.approx(5))
    late = mole_fractions(
        [Peak(60, 1, signal="TCD"), Peak(100, 1, signal="TCD")],
        record,
        on=datetime.date(2026, 7, 6),
    )
    assert late.flags == ("calibration overdue",)


def test_a_window_names_its_largest_peak_and_notes_a_rival():
    peaks = name_peaks(
        [Peak(52, 30, name="a"), Peak(60, 100), Peak(90, 500)], {"a": Window(50, 70)}
    )
    assert [(p.name, p.flags) for p in peaks] == [("", ()), ("a", ("shared window",)), ("", ())]


def test_a_window_does_not_choose_between_detectors():
    peaks = [Peak(60, 9, signal="FID1A"), Peak(60, 1, signal="TCD2B")]
    with pytest.raises(InputError, match="FID1A and TCD2B"):
        name_peaks(peaks, {"a": Window(50, 70)})
    assert [p.name for p in name_peaks(peaks, {"a": Window(50, 70, "tcd")})] == ["", "a"]
