import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from tieline.api.process import chain_growth, fischer_tropsch, pyrolysis, reconcile

TABLE_9 = [76.246, 5.653, 4.514, 6.344, 6.949, 7.520, 49.203, 5.978, 9.153, 7.85]


def write(folder, text):
    path = folder / "flows.csv"
    path.write_text(text, encoding="utf-8")
    return path


def test_pyrolysis_prints_json_and_writes_its_table_and_plot(cli, tmp_path):
    files = ["-o", tmp_path / "gas.csv", "--plot", tmp_path / "gas.svg"]
    words = ["process", "pyrolysis", "--T", "2000K", "--time", "8ms", "--json", *files]
    result = cli(*words).json
    assert result["conversion"] == pytest.approx(0.234, abs=0.002)
    assert pd.read_csv(tmp_path / "gas.csv").T_K.iloc[-1] == pytest.approx(result["T_out_K"])
    assert (tmp_path / "gas.svg").stat().st_size
    assert cli(*words).code == 2


def test_pyrolysis_feed_may_be_given_by_name():
    by_name = pyrolysis(2000, 4e-3, feed={"methane": 0.8, "butane": 0.1, "isobutane": 0.1})
    assert by_name.inlet_mol == {"CH4": 0.8, "C4H10": 0.2}
    assert pyrolysis(2000, 4e-3, feed="methane").inlet_mol == {"CH4": 1.0}


def test_pyrolysis_needs_no_compiled_engine():
    code = (
        "import sys; from tieline.cli import main;"
        "main('process pyrolysis --T 2000K --time 1ms'.split()); sys.exit('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 0


@pytest.mark.parametrize(
    "extra", ["--feed CH4=0.9,C2H6=0.1", "--feed CH4=1 CH4=2", "--feed sour", "--preheat 900K"]
)
def test_pyrolysis_refuses_an_unclear_feed(cli, extra):
    assert cli("process", "pyrolysis", "--T", "2000K", "--time", "1ms", *extra.split()).code == 2


def test_balances_close_as_in_table_8(cli, tmp_path):
    """The paper prints only atom totals, so these are species flows that add up to them."""
    known = {"CO2": 0.05, "CH4": 0.06, "C10H22": 0.11}
    CO = 3.6739 - 0.05 - 0.06 - 1.1
    water = 3.2816 - CO - 0.1
    outlets = {"CO": CO, "H2": (6.3646 - 2 * water - 0.24 - 2.42) / 2, "H2O": water, **known}
    rows = [f"{s},{3.3868 if s in ('CO', 'H2') else 0},{flow}" for s, flow in outlets.items()]
    path = write(tmp_path, "\n".join(["species,inlet_mol_h,outlet_mol_h", *rows]))
    balances = cli("process", "reconcile", path, "--json").json["balances"]
    assert [row["element"] for row in balances] == ["C", "H", "O"]
    closed = [3600 * row["adjusted_mol_s"] for row in balances]
    assert closed == pytest.approx([3.3868, 6.7736, 3.3868], rel=1e-10)
    errors = [row["error_percent"] for row in balances]
    assert errors == pytest.approx([7.81, -6.43, -3.21], abs=0.006)


def test_reconcile_takes_names_mass_flows_and_a_blank_outlet(cli, tmp_path):
    text = (
        "species;inlet (g/h);outlet (g/h)\nhydrogen;4,0318;2,0159\noxygen;31,999;15,999\nwater;0;\n"
    )
    result = cli(
        "process", "reconcile", write(tmp_path, text), "--plot", tmp_path / "a.svg", "--json"
    )
    assert 3600 * result.json["flows"][2]["outlet_mol_s"] == pytest.approx(1.0, rel=1e-3)
    assert result.json["balances"][0]["error_percent"] is None
    assert "by difference" in result.json["warnings"][-1]


def test_blank_inlet_of_a_data_frame_is_zero():
    columns = {"inlet_mol_s": [2.0, np.nan], "outlet_mol_s": [1.0, 0.5]}
    flows = reconcile(pd.DataFrame({"species": ["NO2", "N2O4"], **columns})).flows
    assert [row["inlet_mol_s"] for row in flows] == [2.0, 0.0]


def test_imbalance_beyond_the_uncertainty_is_flagged():
    flows = pd.DataFrame({"species": ["N2"], "inlet_mol_s": [1.0], "outlet_mol_s": [0.8]})
    assert "starting with N2" in reconcile(flows).warnings[0]
    assert not reconcile(flows, uncertainty="20 %").warnings


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("C6,0,1", "row 3"),
        ("CH4,0,-1", "negative"),
        (",0,1", "blank"),
        ("H2O,,", "no flows"),
        ("N2,#DIV/0!,1", "is no flow"),
    ],
)
def test_bad_row_is_located(cli, tmp_path, row, words):
    path = write(tmp_path, f"species,inlet_mol_h,outlet_mol_h\nCO,1,1\n{row}\nH2,1,1\n")
    finished = cli("process", "reconcile", path)
    assert finished.code == 2 and words in finished.err


@pytest.mark.parametrize("column", ["mass_fraction", "wt_percent", "mole_fraction", "mol %"])
def test_chain_growth_reads_shares_by_mass_or_by_mole(column):
    n = np.arange(1, 21)
    shares = 0.8**n * (14.027 * n + 2.016 if column[:2] in ("ma", "wt") else 1)
    shares[0] *= 3
    frame = pd.DataFrame({"carbon_number": n, column: shares / shares.sum()})
    assert chain_growth(frame).runs[0]["alpha"] == pytest.approx(0.8, abs=1e-5)


def test_runs_go_from_reconciliation_through_the_fit_to_the_reactor(cli, examples, tmp_path):
    runs, closed = examples / "fischer-tropsch-simulated.csv", tmp_path / "closed.csv"
    constants = tmp_path / "constants.csv"
    assert "simulated" in cli("process", "reconcile", runs, "-o", closed).out
    fit = cli(
        "process", "kinetics", closed, "-o", constants, "--plot", tmp_path / "a.svg", "--json"
    )
    values = [entry["value"] for entry in fit.json["parameters"].values()]
    assert 3600 * np.array(values[:10]) == pytest.approx(TABLE_9, rel=0.04)
    assert values[10:] == pytest.approx([0.2332, 0.6330], abs=0.02)
    unit = cli(
        "process",
        "fischer-tropsch",
        "--kinetics",
        constants,
        "--plot",
        tmp_path / "b.svg",
        "--json",
    ).json
    assert unit["CO_conversion"] == pytest.approx(fischer_tropsch().CO_conversion, rel=0.02)
    assert unit["atom_imbalance"] < 1e-8
    assert "simulated" in unit["warnings"][-1]


def test_first_format_of_the_constants_table_still_opens(frozen):
    """The sample doubles each published constant, which is the same as twice the catalyst."""
    doubled = fischer_tropsch(kinetics=frozen / "kinetics-v1.csv", flow="30 mol/h")
    expected = fischer_tropsch(catalyst="2 kg", flow="30 mol/h")
    assert doubled.CO_conversion == pytest.approx(expected.CO_conversion, rel=1e-6)


def test_dry_reactor_fails_with_its_reason(cli):
    finished = cli("process", "fischer-tropsch", "--reflux", "0")
    assert finished.code == 1 and "runs dry" in finished.err
