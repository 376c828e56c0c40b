import numpy as np
import pandas as pd
import pytest

from models.separator.regimes import DEFAULT
from tieline.api.separator import analyze_separator, design_separator


@pytest.fixture(scope="module")
def runs(examples):
    return pd.read_csv(examples / "separator-runs.csv")


@pytest.fixture(scope="module")
def published(examples):
    return pd.read_csv(examples / "separator-published.csv")


@pytest.fixture(scope="module")
def result(runs):
    return analyze_separator(runs, diameter="4.3 cm", volume="1245 cm3")


def test_numbers_agree_with_the_dissertation(result, runs, published):
    found = result.to_frame()
    assert found.S.to_numpy() == pytest.approx(((1 - runs.y_CO2_top) - 0.85) / 0.15)
    sound = published.run != 13
    assert found.Es[sound].to_numpy() == pytest.approx(published.Es[sound], rel=0.04)
    assert found.Ar[0] == pytest.approx(1.54e15, rel=0.1)
    assert found.turnover_time_s[0] == pytest.approx(60 * 1245 / 7.49)
    assert found.feed_from_pumps.between(0.142, 0.147).all()


def test_regimes_agree_with_the_published_efficiency(result, published):
    expected = np.select([published.S == 0, published.S > 0.99], ["none", "perfect"], "partial")
    assert published.run[result.to_frame().regime != expected].tolist() == [16]


def test_contradicting_runs_are_flagged_and_move_nothing(result, runs):
    found = result.to_frame()
    assert found.run[found["flags"] != ""].tolist() == ["24", "26"]
    without = analyze_separator(runs[~runs.run.isin([24, 26])], diameter=0.043)
    assert without.thresholds == result.thresholds


def test_defaults_are_the_fit_to_the_published_runs(result):
    for name, default in vars(DEFAULT).items():
        fitted = getattr(result._study.thresholds, name)
        assert (fitted.low, fitted.high) == pytest.approx((default.low, default.high), rel=2e-3)


def test_a_new_contradiction_is_found_by_the_same_rule(runs):
    runs = runs.assign(y_CO2_top=runs.y_CO2_top.mask(runs.run == 2, 0.15))
    found = analyze_separator(runs, diameter=0.043).to_frame()
    assert found.run[found["flags"] != ""].tolist() == ["2", "24", "26"]


def test_published_design_cases():
    assert design_separator(diameter="4.3cm", length="76.2cm").flow == pytest.approx(
        28.4e-6 / 60, rel=0.1
    )
    for diameter, litres_per_hour, length in ((1.0, 444, 0.63), (8.0, 3551, 0.38)):
        design = design_separator(diameter=diameter)
        assert (3.6e6 * design.flow, design.length) == pytest.approx(
            (litres_per_hour, length), rel=0.1
        )
        assert "extrapolation" in design.warnings[0]


def test_designed_length_gives_back_its_flow_and_is_no_extrapolation():
    design = design_separator(diameter="4.3cm", flow="10 mL/min")
    assert design.warnings == ()
    assert design_separator(diameter="4.3cm", length=design.length).flow == pytest.approx(1e-5 / 60)
