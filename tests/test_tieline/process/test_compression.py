"""Published values are from R. Espanani's dissertation (Missouri, 2016), section 6.2."""

import json

import pytest

from models.errors import CalculationError, InputError
from tieline.api.models import make_model
from tieline.api.process import capture_energy, compress, expand

PAPER_AIR = {"flow": 1.0, "kappa": 1.4, "molar_mass": "28.8 g/mol"}
DOUBLING = [f"{2**i} bar" for i in range(1, 8)]


@pytest.mark.parametrize(
    ("stages", "kW", "T_out"), [(DOUBLING, 525.4, 361.0), (8, 525.4, 363.1), (1, 1157.7, 1444)]
)
def test_ideal_air_takes_the_published_power(stages, kW, T_out):
    result = compress("250 bar", stages=stages, **PAPER_AIR)
    assert result.power_W / 1000 == pytest.approx(kW, rel=1e-3)
    assert result.T_out_K == pytest.approx(T_out, rel=1e-3)


def test_air_for_dry_sludge_takes_the_published_power():
    result = compress("250 bar", fuel="CH1.89O0.77", fuel_flow="1 kg/s", stages=DOUBLING)
    assert result.flow_kg_s == pytest.approx(1.3277 + 4.3705, rel=1e-3)
    assert result.power_W / 1000 == pytest.approx(2974.6, rel=0.02)
    assert result.heat_W / 1000 == pytest.approx(-2757.3, rel=0.02)


def test_nitrogen_expander_gives_the_published_power(cli):
    words = (
        "process expand --gas N2 --flow 4.3705kg/s --P-in 250bar --via 75bar 19.6bar 5.1bar "
        "--T-between 65degC --T-out 25degC --json"
    )
    result = cli(*words.split()).json
    assert result["power_W"] / 1000 == pytest.approx(1989.3, rel=0.02)
    assert result["heat_W"] / 1000 == pytest.approx(2162.6, rel=0.02)


def test_efficiencies_act_as_in_the_textbook_formulas():
    ideal = 3.5 * 8.314462618 * 300 * (4 ** (2 / 7) - 1)
    gas = {"flow": "1 mol/s", "kappa": 1.4, "T_in": 300, "stages": 1, "efficiency": 0.8}
    up = compress(4e5, mechanical_efficiency=0.9, **gas)
    down = expand(4e5, mechanical_efficiency=0.9, **gas)
    assert up.power_W == pytest.approx(ideal / 0.8 / 0.9)
    assert up.T_out_K == pytest.approx(300 * (1 + (4 ** (2 / 7) - 1) / 0.8))
    assert down.power_W == pytest.approx(ideal / 4 ** (2 / 7) * 0.8 * 0.9)


def test_ideal_gas_returned_to_its_inlet_temperature_sheds_all_the_work():
    result = compress("50 bar", gas="methane", flow=1, model="ideal", T_out=298.15, efficiency=0.7)
    assert result.heat_W == pytest.approx(-result.power_W)


def test_real_gas_meets_the_ideal_one_at_low_pressure():
    real, ideal = (compress(200, P_in=100, gas="CO2", flow=1, model=m) for m in ("pr", "ideal"))
    assert real.power_W == pytest.approx(ideal.power_W, rel=1e-4)


def test_air_demand_counts_sulfur_and_excess():
    result = compress(2e5, fuel="H2S", fuel_flow=0.034081, excess_air=0.2)
    assert result.flow_mol_s == pytest.approx(1.2 * 1.5 / 0.21, rel=1e-4)


@pytest.mark.parametrize(
    ("machine", "P", "settings", "place"),
    [
        (compress, "200 bar", {"gas": "CO2"}, "inlet of compressor stage 8"),
        (compress, "40 bar", {"gas": "propane", "model": "ideal"}, "inlet of compressor stage 5"),
        (compress, "8 bar", {"gas": {"N2": 0.98, "water": 0.02}}, "inlet of compressor stage 2"),
        (compress, "8 bar", {"gas": "water"}, "compressor's feed"),
        (expand, "10 bar", {"gas": "water", "T_in": 470, "stages": 1}, "outlet of expander"),
    ],
)
def test_liquid_in_a_machine_is_reported(machine, P, settings, place):
    with pytest.raises(CalculationError, match=f"liquid at the {place}"):
        machine(P, flow=1, **settings)


@pytest.mark.parametrize(
    "settings",
    [
        {"P_in": "9 bar"},
        {"stages": 0},
        {"stages": ["6 bar", "3 bar"]},
        {"efficiency": 80},
        {"flow": -1},
        {"flow": None},
        {"fuel": "CH4", "fuel_flow": 1},
        {"flow": None, "fuel": "CO2", "fuel_flow": 1},
        {"kappa": 1.0},
        {"model": "virial"},
    ],
)
def test_bad_settings_are_refused(settings):
    with pytest.raises(InputError):
        compress("8 bar", **{"flow": 1, **settings})


def test_capture_energy_is_the_two_machines_per_kg_of_CO2():
    feed = compress("238.1 bar", gas={"N2": 0.85, "CO2": 0.15}, flow="1 mol/s")
    top = expand("238.1 bar", gas="N2", flow="0.85 mol/s", T_between="65 degC")
    net = capture_energy(P="238.1 bar").net_J_kg
    assert net == pytest.approx((feed.power_W - top.power_W) / (0.15 * 0.04401), rel=1e-4)


def test_capture_takes_its_duty_from_a_separator_design(cli, tmp_path):
    design = cli("separator", "design", "--diameter", "1m", "--P", "200bar", "--json").json
    (tmp_path / "design.json").write_text(json.dumps(design), encoding="utf-16")
    result = cli("process", "capture", tmp_path / "design.json", "--json").json
    assert result["net_J_kg"] == pytest.approx(capture_energy(P=200e5).net_J_kg)
    assert result["CO2_kg_s"] == pytest.approx(design["feed_mol_s"] * 0.15 * 0.04401, rel=1e-4)
    assert any("xtrapolat" in warning for warning in result["warnings"])


def test_compressor_uses_a_fitted_model_and_says_when_it_extrapolates(cli, examples, tmp_path):
    saved, data = tmp_path / "model.toml", examples / "pentane__ethanol.csv"
    cli("fit", data, "--components", "pentane", "ethanol", "--model", "pr-vdw", "-o", saved)
    duty = {"gas": {"ethanol": 0.5, "pentane": 0.5}, "flow": 1, "T_in": 430}
    fitted, plain = (compress(4e5, model=model, **duty) for model in (saved, "pr"))
    # The fitted kij is positive, which weakens the attraction and so adds a little work.
    assert 1 < fitted.power_W / plain.power_W < 1.01
    assert any("Extrapolated" in warning for warning in fitted.warnings)
    with pytest.raises(InputError, match="models pentane and ethanol"):
        compress(4e5, model=saved, flow=1)


def test_capture_refuses_a_file_that_is_no_design(cli, tmp_path):
    (tmp_path / "other.json").write_text(json.dumps({"conversion": 0.2}), encoding="utf-8")
    finished = cli("process", "capture", tmp_path / "other.json")
    assert finished.code == 2 and "separator design" in finished.err


def test_model_object_serves_like_its_name():
    duty = {"P_out": 100e5, "gas": "N2", "flow": "1 mol/s"}
    named = compress(**duty, model="srk").to_frame()
    assert compress(**duty, model=make_model("srk-vdw", "N2")).to_frame().equals(named)
