import csv
from datetime import UTC, datetime

import numpy as np
import pytest

from daq.runs.run import open_run

LOG = (
    "Time;Top (°C);Bottom (°C);P (barg);Pt100 (kohm);Comment\n"
    "2024-03-01 10:00:00;25,0;25,5;1,5;0,1;start\n"
    "2024-03-01 10:00:02;OVER;25,6;1,6;0,1385055;\n"
)
RIG = """
[rig]
interval = "2 s"
[instruments.meter]
driver = "modbus"
[channels.T1]
instrument = "meter"
unit = "ohm"
sensor = { type = "pt100" }
"""


@pytest.fixture
def save(tmp_path):
    def save(name, text):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return save


def test_inspect_gives_vle_points_in_si_with_null_for_a_gap(cli, save):
    path = save("a.csv", "At 50 °C\np/kPa,x1,y1\n12,0.1,\nMean,0.1,\n")
    result = cli("inspect", path, "--json").json
    assert (result["kind"], result["roles"]["P"]) == ("vle", ["p/kPa"])
    assert [[p[key] for key in ("T_K", "P_Pa", "x1", "y1")] for p in result["points"]] == [
        [323.15, 12000, 0.1, None]
    ]
    assert [row["row"] for row in result["skipped"]] == [1, 4]
    assert "a summary of other rows" in cli("inspect", path).out


def test_inspect_asks_by_flag_and_takes_the_answer(cli, save):
    path = save("a.csv", "x1,y1,T\n0.1,0.4,78\n")
    asked = cli("inspect", path)
    assert (asked.code, "--unit T=" in asked.err, "--P " in asked.err) == (2, True, True)
    flags = ["--unit", "T=degC", "--P", "0.5barg", "--ambient", "1bar", "--json"]
    (point,) = cli("inspect", path, *flags).json["points"]
    assert (point["T_K"], point["P_Pa"]) == (351.15, 150000)


def test_inspect_gives_every_point_of_every_thermoml_system(cli, shared_data):
    path = shared_data / "thermoml" / "s10765-009-0570-x.xml"
    result = cli("inspect", path, "--json").json
    assert (len(result["points"]), len(result["systems"])) == (56, 3)
    assert len(cli("inspect", path, "--system", 2, "--json").json["points"]) == 11


def test_inspect_tells_the_kinds_of_file_apart(cli, save, examples, tmp_path):
    assert cli("import", save("log.csv", LOG), "-o", tmp_path / "run").code == 0
    kinds = {
        examples / "separator-runs.csv": "table",
        examples / "co2-probe-calibration.csv": "table",
        examples / "pentane__ethanol.csv": "vle",
        tmp_path / "log.csv": "log",
        tmp_path / "run": "run",
        save("rig.txt", RIG): "rig",
    }
    for path, kind in kinds.items():
        assert cli("inspect", path, "--json").json["kind"] == kind
        assert path.name in cli("inspect", path).out


def test_inspect_opens_each_stored_toml_format(cli, frozen):
    kinds = {cli("inspect", path, "--json").json["kind"] for path in frozen.glob("*.toml")}
    assert kinds >= {"calibration", "response-factors", "model", "rig"}


def test_inspect_shows_a_gc_folder(cli, shared_data):
    result = cli("inspect", shared_data / "gc" / "chemstation_fid_tcd.D", "--json").json
    assert (result["kind"], bool(result["vendor_peaks"])) == ("gc", True)


def test_convert_goes_to_thermoml_and_back_in_either_order(cli, examples, tmp_path):
    source, xml, back = examples / "pentane__ethanol.csv", tmp_path / "a.xml", tmp_path / "b.csv"
    assert "--components" in cli("convert", source, "-o", xml).err
    assert cli("convert", source, "-o", xml, "--components", "pentane", "ethanol").code == 0
    assert cli("convert", xml, "-o", back, "--components", "ethanol", "pentane").code == 0
    with back.open(encoding="utf-8") as file:
        row = list(csv.DictReader(file))[1]
    assert [float(row[key]) for key in ("T_K", "P_Pa", "x1")] == [373.56, 414000, 0.9198]
    assert "--force" in cli("convert", xml, "-o", back).err


def test_import_makes_a_cell_of_a_log(cli, save, tmp_path):
    result = cli(
        *("import", save("log.csv", LOG), "-o", tmp_path / "run", "--json"),
        *("--components", "pentane", "ethanol", "--temperature", "top", "bottom"),
        *("--pressure", "P", "--ambient", "1bar", "--tolerance", "P=5mbar", "--tau", "P=2min"),
        *("--channel", "T_low=Bottom", "--start", "2024-03-01T10:00+01:00"),
    ).json
    assert [each["name"] for each in result["channels"]] == ["Top", "T_low", "P", "Pt100"]
    with open_run(tmp_path / "run") as run:
        assert run.started_utc == datetime(2024, 3, 1, 9, tzinfo=UTC).timestamp()
        assert (run.rig.cell.temperature, run.rig.judged) == (("Top", "T_low"), ("P",))
        assert run.rig.channel("P").tolerance == pytest.approx(0.005)
        assert run.series("P").t.tolist() == [0, 2]
        assert run.series("P").si == pytest.approx([2.5e5, 2.6e5])
        assert run.series("Top").ok.tolist() == [True, False]


def test_import_under_a_rig_file_applies_its_sensors(cli, save, tmp_path):
    words = ["import", save("log.csv", LOG), "-o", tmp_path / "run", "--rig", save("r.toml", RIG)]
    assert "--channel NAME=COLUMN" in cli(*words).err
    assert "does not fit" in cli(*words, "--channel", "T1=Top").err
    assert cli(*words, "--channel", "T1=Pt100").code == 0
    with open_run(tmp_path / "run") as run:
        # IEC 60751: 100 ohm at 0 °C and 138.5055 ohm at 100 °C.
        np.testing.assert_allclose(run.series("T1").value, [0, 100], atol=1e-4)


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("t_s,T_K\n0,1\n5,2\n3,3\n", [], "row 4, column 't_s': the time goes back by 2 s"),
        ("a,b\n1,2\n", [], "--time"),
        ("t_s,T_K\n0,1\n0,2\n", [], "never advances"),
        ("when,T_K\n1/2/2024 10:00:00,1\n", [], "--day-first"),
        (LOG, ["--pressure", "P"], "--components, --temperature and --pressure"),
        (LOG, ["--tolerance", "Middle=1K"], "no column 'Middle'"),
    ],
)
def test_import_refuses_without_leaving_a_run(cli, save, tmp_path, text, flags, message):
    result = cli("import", save("log.csv", text), "-o", tmp_path / "run", *flags)
    assert (result.code, message in result.err) == (2, True), result.err
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize(
    ("file", "channels", "name", "rows", "last"),
    [
        ("benchlink-34972A-semicolon.csv", 16, "101", 1026, 451.961),
        ("graphtec-GL840-shiftjis.CSV", 38, "CH6", 1632, 1984000),
        ("with_comments.lvm", 3, "Temperatura", 9, 278.557475),
    ],
)
def test_logger_exports_become_runs(cli, shared_data, tmp_path, file, channels, name, rows, last):
    assert cli("import", shared_data / "as-found" / file, "-o", tmp_path / "run").code == 0
    with open_run(tmp_path / "run") as run:
        series = run.series(name)
        assert (len(run.rig.channels), len(series)) == (channels, rows)
        assert series.si[-1] == pytest.approx(last)
