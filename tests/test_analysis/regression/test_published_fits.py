"""Real data, against independent fits and the figures of the theses."""

import numpy as np
import pandas as pd
import pytest

import tieline.api.regression as api

WS = ["--model", "pr-ws-nrtl"]


@pytest.fixture(scope="module")
def methane(shared_data):
    table = pd.read_csv(shared_data / "vle" / "methane__carbon-dioxide.csv")
    cold = (table.source == "Mraw1978") & (table.T_K == 193.15)
    return table[(table.source == "Wei1995") | cold]


def test_pentane_ethanol_reaches_the_independent_wong_sandler_fit(cli, pentane):
    found = cli("fit", *pentane, *WS, "--objective", "pressure", "--json").json
    assert found["aad_P_percent"] == pytest.approx(0.94, abs=0.01)
    expected = {"T_K": 373.56, "kij": 0.040, "tau12": 2.756, "tau21": 1.053, "alpha": 0.3}
    assert found["parameters_at"] == [pytest.approx(expected, abs=0.002)]
    assert (len(found["points"]), found["unsolved"]) == (7, 0)
    assert found["components"][0] == pytest.approx(
        {"name": "pentane", "cas": "109-66-0", "Tc_K": 469.7, "Pc_Pa": 3.3675e6, "omega": 0.251}
    )


def test_pentane_ethanol_reaches_the_independent_van_der_waals_fit(cli, pentane):
    found = cli("fit", *pentane, "--model", "pr-vdw", "--objective", "pressure", "--json").json
    assert found["parameters"]["kij"]["value"] == pytest.approx(0.093, abs=0.001)
    assert found["aad_P_percent"] == pytest.approx(8.35, abs=0.02)


def test_holding_every_parameter_just_evaluates_the_model(cli, pentane):
    held = ["--set=kij=0.229", "--set=tau12=2.607", "--set=tau21=0.807", "--set=alpha=0.47"]
    found = cli("fit", *pentane, *WS, *held, "--json").json
    assert found["aad_P_percent"] == pytest.approx(0.88, abs=0.02)
    assert found["parameters"]["kij"]["value"] == 0.229
    assert found["parameters"]["kij"]["stderr"] is None


@pytest.mark.parametrize(
    ("form", "P_limit", "y_limit"), [("per-isotherm", 1.1, 2.2), ("espanani", 1.29, 3.0)]
)
def test_nitrogen_carbon_dioxide_beats_the_dissertation(shared_data, form, P_limit, y_limit):
    path = shared_data / "vle" / "nitrogen__carbon-dioxide.csv"
    fit = api.fit(path, ("N2", "CO2"), model="pr-ws-nrtl", temperature_form=form)
    assert (len(fit.to_frame()), fit.unsolved) == (146, 0)
    assert fit.aad_P_percent <= P_limit
    assert fit.aad_y_percent <= y_limit


def test_the_bad_methane_point_is_flagged_and_left_out_only_on_request(methane):
    how = {"model": "pr-ws-nrtl", "temperature_form": "per-isotherm"}
    table = api.fit(methane, ("CH4", "CO2"), **how).to_frame()
    assert len(table) == 64
    assert table.x1[table.outlier].tolist() == [0.0209]
    fit = api.fit(methane, ("CH4", "CO2"), exclude=table.point[table.outlier].tolist(), **how)
    assert (len(fit.to_frame()), fit.unsolved, fit.to_frame().outlier.sum()) == (63, 0, 0)
    assert fit.aad_P_percent <= 0.7
    assert fit.aad_y_percent <= 1.3


def test_unsolved_points_are_counted_shown_as_null_and_kept_out_of_the_aad(cli, shared_data):
    path = shared_data / "vle" / "nitrogen__carbon-dioxide.csv"
    words = ["--components", "N2", "CO2", "--model", "pr-vdw", "--set", "kij=0.15", "--json"]
    found = cli("fit", path, *words).json
    solved = [point for point in found["points"] if point["P_calc_Pa"] is not None]
    assert 0 < found["unsolved"] == 146 - len(solved)
    misses = [abs(point["P_calc_Pa"] / point["P_Pa"] - 1) for point in solved]
    assert found["aad_P_percent"] == pytest.approx(100 * np.mean(misses))
    assert any(warning.startswith("Unsolved") for warning in found["warnings"])


@pytest.mark.parametrize(("model", "splits"), [("pr-vdw", True), ("gamma-phi-wilson", False)])
def test_a_liquid_split_that_the_data_lack_is_warned_of(shared_data, model, splits):
    table = pd.read_csv(shared_data / "vle" / "ethanol__n-heptane.csv")
    fit = api.fit(table[table.T_K < 305], ("ethanol", "heptane"), model=model)
    assert any("liquid split" in warning for warning in fit.warnings) == splits
