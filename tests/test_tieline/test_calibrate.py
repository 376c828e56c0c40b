import pytest

from analysis.calibration.record import load_calibration


@pytest.mark.parametrize(
    ("name", "degree", "coefficients", "stderr", "residual_sd"),
    [
        (
            "norris.csv",
            1,
            [-0.262323073774029, 1.00211681802045],
            [0.232818234301152, 0.429796848199937e-03],
            0.884796396144373,
        ),
        (
            "pontius.csv",
            2,
            [0.673565789473684e-03, 0.732059160401003e-06, -0.316081871345029e-14],
            [0.107938612033077e-03, 0.157817399981659e-09, 0.486652849992036e-16],
            0.205177424076185e-03,
        ),
    ],
)
def test_nist_certified_values_to_nine_digits(
    cli, shared_data, name, degree, coefficients, stderr, residual_sd
):
    path = shared_data / "calibration" / name
    found = cli(
        "calibrate", path, "--reading", "x", "--reference", "y", "--degree", degree, "--json"
    ).json
    assert found["coefficients"] == pytest.approx(coefficients, rel=1e-10, abs=0)
    assert found["stderr"] == pytest.approx(stderr, rel=1e-10, abs=0)
    assert found["residual_sd"] == pytest.approx(residual_sd, rel=1e-10, abs=0)
    assert found["advised_degree"] == degree


def test_gum_example_h3(cli, shared_data, tmp_path):
    path, out = shared_data / "calibration" / "gum_h3.csv", tmp_path / "h3.toml"
    found = cli("calibrate", path, "--reading", "1", "--reference", "2", "-o", out, "--json").json
    assert (found["coefficients"][1], found["stderr"][1]) == pytest.approx(
        (0.00218, 0.00067), abs=5e-6
    )
    record = load_calibration(out)
    assert record.apply([20, 30]) == pytest.approx([-0.1712, -0.1494], abs=5e-5)
    assert record.uncertainty([20, 30]) == pytest.approx([0.0029, 0.0041], abs=5e-5)


def test_co2_probe_has_the_published_mean_error(cli, examples, tmp_path):
    found = cli(
        *("calibrate", examples / "co2-probe-calibration.csv", "--model", "co2-probe"),
        *("--reading", "reading", "--reference", "reference", "--u-reading", "reading_sd"),
        *("--plot", tmp_path / "probe.svg", "--json"),
    ).json
    assert found["mean_error_percent"] == pytest.approx(1.24, abs=0.005)
    assert found["r_squared"] > 0.999
    assert "curve, 95 %" in (tmp_path / "probe.svg").read_text(encoding="utf-8")


def test_a_record_is_not_overwritten_unasked(cli, examples, tmp_path):
    out = tmp_path / "probe.toml"
    out.write_text("mine")
    path = examples / "co2-probe-calibration.csv"
    result = cli("calibrate", path, "--reading", "reading", "--reference", "reference", "-o", out)
    assert (result.code, out.read_text()) == (2, "mine")


def test_drift_reports_a_shifted_zero(cli, tmp_path):
    for year, zero in ((2025, 0.0), (2026, 0.05)):
        rows = "".join(f"{v},{v + zero + 0.001 * (-1) ** v}\n" for v in range(8))
        (tmp_path / "points.csv").write_text("U (V),P (bar)\n" + rows)
        words = ("--reading", "U", "--reference", "P", "--date", f"{year}-03-01")
        cli("calibrate", tmp_path / "points.csv", *words, "-o", tmp_path / f"{year}.toml")
    found = cli("drift", tmp_path / "2025.toml", tmp_path / "2026.toml", "--json").json
    assert (found["significant"], found["days"]) == (True, 365)
    assert found["largest_change"] == pytest.approx(0.05)
