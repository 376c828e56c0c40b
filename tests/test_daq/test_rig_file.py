import pytest

from daq.rig.advice import rig_warnings
from daq.rig.loading import load_rig, parse_rig
from models.errors import InputError

BASE = """
[rig]
interval = "2 s"
[instruments.bath]
driver = "modbus"
port = "COM3"
[channels.T]
instrument = "bath"
unit = "degC"
[channels.P]
instrument = "bath"
unit = "psig"
"""
RECORD = """
format = "tieline-calibration"
version = 1
model = "polynomial"
reading_unit = "mV"
unit = "bar"
due = 2020-01-01
[coefficients]
c0 = 1.0
c1 = 0.2
"""
CELL = '[cell]\ncomponents = ["a", "b"]\ntemperature = "T"\npressure = "P"\n'
ON_BATH = '[channels.X]\ninstrument = "bath"\n'


def test_amounts_are_converted_to_the_unit_of_their_channel():
    text = ON_BATH + 'unit = "degF"\ntolerance = "0.1 K"\nlimits = ["0 degC", "373.15 K"]\n'
    channel = parse_rig(BASE + text + 'resolution = 0.5\ntau = "20 min"', "rig").channels["X"]
    assert channel.tolerance == pytest.approx(0.18)
    assert channel.limits == pytest.approx((32, 212))
    assert (channel.resolution, channel.tau, channel.interval) == (0.5, 1200, 2)


def test_a_unit_that_is_not_known_is_kept_as_text():
    channel = parse_rig(BASE + ON_BATH + 'unit = "counts"\ntolerance = "3 counts"', "rig").channel(
        "X"
    )
    assert (channel.unit, channel.tolerance, channel.si) == ("counts", 3, None)


def test_a_record_is_found_beside_the_rig_file_and_its_reading_unit_is_honoured(tmp_path):
    (tmp_path / "records").mkdir()
    (tmp_path / "records" / "P.toml").write_text(RECORD, encoding="utf-8")
    text = BASE + ON_BATH + "unit = 'V'\ncalibration = 'records\\P.toml'"
    (tmp_path / "rig.toml").write_text(text, encoding="utf-16")
    rig = load_rig(tmp_path / "rig.toml")
    channel = rig.channels["X"]
    assert (channel.unit, channel.to_value(0.010)) == ("bar", pytest.approx(3.0))
    assert channel.to_raw(3.0) == pytest.approx(0.010)
    assert list(rig.records.values()) == [RECORD]
    assert "The calibration of X was due on 2020-01-01." in rig_warnings(rig, 1.7e9)


def test_a_missing_record_names_the_key_and_the_file(tmp_path):
    (tmp_path / "rig.toml").write_text(BASE + ON_BATH + 'calibration = "P.toml"', encoding="utf-8")
    with pytest.raises(InputError, match=r"channels\.X\.calibration: .*P\.toml does not exist"):
        load_rig(tmp_path / "rig.toml")


def test_the_stated_ambient_pressure_makes_a_gauge_channel_absolute():
    text = BASE.replace("[rig]", '[rig]\nkind = "static-cell"\nambient_pressure = "1 bar"')
    assert parse_rig(text + CELL, "rig").channels["P"].si.to_si(1.0) == pytest.approx(106894.757)


def test_a_cell_refuses_a_gauge_pressure_with_no_ambient_pressure():
    with pytest.raises(InputError, match=r"cell\.pressure: P is a gauge pressure"):
        parse_rig(BASE.replace("[rig]", '[rig]\nkind = "static-cell"') + CELL, "rig")


@pytest.mark.parametrize(
    ("addition", "message"),
    [
        (ON_BATH, "channels.X: unit is missing"),
        (ON_BATH + 'units = "K"', "channels.X.units is not a known key. Did you mean unit?"),
        ('[channels.X]\ninstrument = "Bath"\nunit = "K"', "Did you mean bath?"),
        ('[channels.X]\nunit = "K"', "give exactly one of"),
        (ON_BATH + 'unit = "K"\ntolerance = "2 mbar"', "channels.X.tolerance: 'mbar' cannot"),
        (ON_BATH + 'unit = "K"\ntolerance = 0', "must be above zero"),
        (ON_BATH + 'unit = "K"\ntolerance = nan', "does not start with a number"),
        (ON_BATH + 'unit = "K"\ntau = 60', "channels.X.tau: '60' has no unit"),
        (ON_BATH + 'unit = "K"\nallow_write = true', "allow_write needs either limits"),
        (ON_BATH + 'unit = "K"\nallow_write = "no"', "channels.X.allow_write"),
        (ON_BATH + 'unit = "K"\nlimits = [400, 300]', "give [lowest, highest]"),
        (ON_BATH + 'unit = "bar"\nlimits = ["0 barg", "2 barg"]', "mix gauge and absolute"),
        (ON_BATH + 'unit = "degC"\nsensor = {type = "pt100"}', "its calibration takes 'ohm'"),
        (ON_BATH + 'unit = "V"\nexcitation = "T"', "can only correct a calibration"),
        ('[channels.X]\nmean = ["T", "P"]', "'psig' cannot be converted to 'degC'"),
        ('[channels.X]\nmean = ["T", "T"]', "listed twice"),
        ('[channels.X]\nspread = ["T"]', "needs two channels"),
        ('[channels.X]\nmean = ["T", "Y"]\n[channels.Y]\nmean = ["T", "X"]', "X needs Y needs X"),
        ('[channels.X]\nabsolute = "P"', "state rig.ambient_pressure"),
        ('[channels.X]\nabsolute = "T"', "not a gauge unit"),
        ('[channels.X]\nmanual = true\nunit = "K"\nread = "pv"', "read does not go with manual"),
        ('[alarms.a]\nchannel = "t"\nabove = 3', "alarms.a.channel: there is no channel 't'"),
        ('[alarms.a]\nchannel = "T"', "give at least one of"),
        ('[alarms.a]\nchannel = "T"\nabove = 3\nbelow = 5', "must leave a band"),
        ('[alarms.a]\nchannel = "T"\nstale = "1 s"', "stale must be longer"),
        ('[alarms.a]\nchannel = "T"\nrate = 1\nwindow = "3 s"', "window must span two"),
        (CELL, 'needs kind = "static-cell"'),
    ],
)
def test_a_fault_gets_a_message_that_names_the_file_and_the_key(addition, message):
    with pytest.raises(InputError) as caught:
        parse_rig(BASE + addition, "rig.toml")
    assert str(caught.value).startswith("rig.toml: ")
    assert message in str(caught.value)


def test_a_rig_file_from_a_later_release_is_refused():
    with pytest.raises(InputError, match="Upgrade Tieline"):
        parse_rig("version = 2\n" + BASE, "rig")


def test_a_calibration_record_is_not_taken_for_a_rig_file():
    with pytest.raises(InputError, match="is not a tieline-rig file"):
        parse_rig(RECORD, "record.toml")


def test_a_missing_gc_folder_is_a_warning_before_the_run(tmp_path):
    text = BASE + ON_BATH + "unit = 'V'\n[gc]\nfolder = 'results'"
    (tmp_path / "rig.toml").write_text(text, encoding="utf-8")
    rig = load_rig(tmp_path / "rig.toml")
    assert "results, does not exist" in "".join(rig_warnings(rig, 1.7e9))
    (tmp_path / "results").mkdir()
    assert "results" not in "".join(rig_warnings(rig, 1.7e9))
