import math
import sqlite3
import sys
from contextlib import closing

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.calibration.record import Calibration
from benchmarks.plain_rig import imported_rig
from daq.rig.loading import parse_rig
from daq.runs.building import create_run
from daq.runs.database import is_run_file
from daq.runs.events import Accept, ManualReading, Note, SetRequest, StopRequest
from daq.runs.run import open_run
from daq.runs.writer import RunWriter, start_file
from models.errors import InputError

RIG = """
[instruments.a]
driver = "none"
[instruments.b]
driver = "none"
[channels.T1]
instrument = "a"
sensor = { type = "pt100" }
[channels.T2]
instrument = "b"
unit = "K"
[channels.mean]
mean = ["T1", "T2"]
[channels.spread]
spread = ["T1", "T2"]
[channels.gauge]
instrument = "a"
unit = "mA"
sensor = { type = "4-20mA", low = "0 barg", high = "16 barg" }
[channels.barometer]
manual = true
unit = "hPa"
[channels.absolute]
absolute = "gauge"
ambient = "barometer"
[channels.bridge]
instrument = "a"
unit = "mV"
sensor = { type = "bridge", full_scale = "7 bar", sensitivity = "3 mV/V", excitation = "10 V" }
excitation = "supply"
[channels.supply]
instrument = "b"
unit = "V"
"""
OHMS_AT_100_C = 138.5055  # IEC 60751
LENGTH = 70_000


@pytest.fixture
def make(tmp_path):
    opened = []

    def make(t, raw, rig=None, **options):
        path = tmp_path / f"{len(opened)}.tieline"
        create_run(path, rig or parse_rig(RIG, "rig"), t, raw, **options)
        opened.append(open_run(path))
        return opened[-1]

    yield make
    for run in opened:
        run.close()


@pytest.fixture(scope="module")
def long_run(tmp_path_factory):
    """A sawtooth at 1 Hz with failed readings, a spike of one reading and a gap of 2000 s."""
    t = np.arange(LENGTH, dtype=float)
    t[50_000:] += 2000
    values = t % 7
    values[::97] = np.nan
    values[30_001] = 99.0
    path = tmp_path_factory.mktemp("long") / "run.tieline"
    create_run(path, imported_rig({"X": "K"}, interval=1), t, {"X": values})
    with open_run(path) as run:
        yield run, t, values


@given(start=st.integers(-5, 3000), length=st.integers(0, 2000), late=st.booleans())
def test_any_window_holds_just_what_was_stored_in_it(long_run, start, length, late):
    run, t, values = long_run
    start += 70_000 * late
    inside = (t >= start) & (t <= start + length)
    series = run.series("X", start, start + length)
    np.testing.assert_array_equal(series.t, t[inside])
    np.testing.assert_array_equal(series.value, values[inside])
    assert list(series.status) == ["missing" if math.isnan(v) else "ok" for v in values[inside]]


def test_polling_from_just_after_a_reading_does_not_repeat_it(long_run):
    assert list(long_run[0].series("X", math.nextafter(600, math.inf), 602).t) == [601, 602]


@pytest.mark.parametrize("window", [(None, None), (29_000, 60_000)])
def test_an_overview_keeps_a_spike_and_shows_a_gap(long_run, window):
    overview = long_run[0].overview("X", *window, points=200)
    assert 100 < len(overview.t) <= 205
    assert (np.nanmin(overview.low), np.nanmax(overview.high)) == (0, 99)
    assert overview.t[np.nanargmax(overview.high)] == pytest.approx(30_001, abs=400)
    assert np.nanmedian(overview.mean) == pytest.approx(3, abs=0.05)
    holes = overview.t[np.isnan(overview.mean)]
    assert len(holes) and np.all((holes > 50_000) & (holes < 52_000))


def test_any_sqlite_client_can_read_the_raw_readings(make):
    run = make([0, 1], {"T2": [300.5, np.nan]}, start_utc=1000)
    with closing(sqlite3.connect(run.path)) as database:
        rows = database.execute("SELECT * FROM readings WHERE channel = 'T2'").fetchall()
    assert rows == [(1000, 0, "T2", 300.5, "K", "ok"), (1001, 1, "T2", None, "K", "missing")]


def test_a_mean_and_a_spread_join_units_and_have_no_value_without_every_input(make):
    run = make([0, 1], {"T1": OHMS_AT_100_C, "T2": [372.15, np.nan]})
    mean, spread = run.series("mean"), run.series("spread")
    assert (mean.channel.unit, mean.value[0]) == ("degC", pytest.approx(99.5))
    assert (spread.channel.unit, spread.si[0]) == ("K", pytest.approx(1.0))
    assert list(mean.status) == list(spread.status) == ["ok", "no_input"]


def test_inputs_are_matched_by_scan_and_go_stale_when_their_instrument_stops(tmp_path):
    path, rig = tmp_path / "run.tieline", parse_rig(RIG, "rig")
    start_file(path, rig, software="test", utc=0, force=False)
    with closing(RunWriter(path)) as writer:
        for t in range(10):
            writer.add_scan("a", t, t, [OHMS_AT_100_C, 12, 15])
        for t in range(3):
            writer.add_scan("b", t + 0.02, t + 0.02, [373.15 + t, 10])
    with open_run(path) as run:
        np.testing.assert_allclose(
            run.series("spread").value, [0, 1, 2, 2, 2, 2, 2, np.nan, np.nan, np.nan], atol=1e-4
        )
        assert run.latest("spread", at=1.01).value == pytest.approx(1, abs=1e-4)


def test_a_typed_barometer_reading_holds_until_the_next(make):
    typed = [(t, ManualReading(channel="barometer", value=v)) for t, v in [(1, 990), (500, 1010)]]
    run = make([0, 1, 400, 600], {"gauge": 12}, events=typed)
    np.testing.assert_allclose(run.series("absolute").value, [np.nan, 8.99, 8.99, 9.01])
    assert run.latest("barometer", at=499).value == 990


def test_a_loop_current_in_the_fault_band_keeps_its_raw_reading_but_has_no_value(make):
    series = make([0, 1, 2], {"gauge": [12, 2, 22]}).series("gauge")
    assert list(series.status) == ["ok", "sensor_break", "sensor_break"]
    assert list(series.raw) == [12, 2, 22] and np.isnan(series.value[1:]).all()


def test_a_logged_excitation_corrects_a_bridge_and_use_beyond_its_range_is_flagged(make):
    series = make([0, 1, 2, 3], {"bridge": [15, 12, 33, 15], "supply": [10, 8, 10, np.nan]}).series(
        "bridge"
    )
    np.testing.assert_allclose(series.value, [3.5, 3.5, 7.7, np.nan])
    assert list(series.extrapolated) == [False, False, True, False]
    assert series.status[3] == "no_input"


def test_a_newer_record_changes_values_and_flags_but_not_the_file(make):
    record = Calibration(
        model="polynomial",
        reading_unit="K",
        unit="degC",
        coefficients={"c0": -273.0, "c1": 1.0},
        due="1970-01-01",
    )
    run = make([0, 86_400], {"T1": OHMS_AT_100_C, "T2": 373.0})
    newer = run.recalibrated({"T2": record})
    np.testing.assert_allclose(newer.series("T2").value, 373.15)
    assert [newer.latest("mean", at).flags for at in (0, None)] == [(), ("overdue",)]
    np.testing.assert_allclose(run.series("T2").value, 373.0)
    with pytest.raises(InputError, match="cannot be converted"):
        run.recalibrated({"supply": record})


def test_text_stays_text_in_names_and_notes(make):
    name, text = "T'); DROP TABLE events; --", "{0} ' \" \x00 \udcff τ"
    run = make([0, 5], {name: [1, 2]}, rig=imported_rig({name: "K"}, interval=5))
    run.post(Note(text=text), at=2)
    assert list(run.series(name).value) == [1, 2]
    (event,) = run.events(Note)
    assert (event.elapsed_s, event.what.describe()) == (2, f"note: {text}")


@pytest.mark.parametrize(
    ("what", "at", "message"),
    [
        (Note(text="x"), 6, "is outside it"),
        (ManualReading(channel="T1", value=1), None, "not a typed-in channel"),
        (SetRequest(channel="T1", value=1), None, "read-only"),
        (Accept(window=(3, 2)), None, "reversed"),
        (Accept(window=(3, 9)), None, "is outside it"),
        (StopRequest(), None, "No logger is running"),
    ],
)
def test_an_event_that_cannot_be_true_is_refused(make, what, at, message):
    run = make([0, 5], {"T2": 300})
    with pytest.raises(InputError, match=message):
        run.post(what, at)
    assert run.events(type(what)) == []


def test_a_finished_run_is_one_file_even_with_odd_characters_in_its_name(tmp_path):
    path = tmp_path / "50% µ #1.tieline"
    create_run(path, imported_rig({"X": ""}, interval=1), [0], {"X": [1]})
    with open_run(path) as run:
        assert run.logger().state == "finished"
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("content", [b"", b"time,T\n0,1\n" * 50])
def test_another_kind_of_file_is_refused_and_left_alone(tmp_path, content):
    path = tmp_path / "run.tieline"
    path.write_bytes(content)
    with pytest.raises(InputError, match="not a Tieline run file"):
        open_run(path)
    assert not is_run_file(path) and path.read_bytes() == content


def test_a_cut_file_and_a_later_version_each_get_their_message(make, tmp_path):
    run = make(np.arange(3000), {"T2": 300})
    cut = tmp_path / "cut.tieline"
    cut.write_bytes(run.path.read_bytes()[:60_000])
    with pytest.raises(InputError, match="damaged or cut short"):
        open_run(cut)
    with closing(sqlite3.connect(run.path)) as database:
        database.execute("PRAGMA user_version = 99")
    with pytest.raises(InputError, match="Upgrade Tieline"):
        open_run(run.path)


def test_a_damaged_block_is_an_error_and_not_a_number(make):
    run = make(np.arange(600), {"T2": 300})
    with closing(sqlite3.connect(run.path, isolation_level=None)) as database:
        database.execute("UPDATE blocks SET data = zeroblob(length(data))")
    with pytest.raises(InputError, match="fails its checksum"):
        run.series("T2")


@pytest.mark.skipif(sys.platform == "win32", reason="an open file cannot be replaced there")
def test_a_reader_of_an_overwritten_run_cannot_post_into_its_successor(make):
    run = make([0], {"T2": 300})
    create_run(run.path, run.rig, [0], {"T2": 400}, force=True)
    with pytest.raises(InputError, match="moved or replaced"):
        run.post(Note(text="x"))


def test_scans_wait_in_memory_while_another_program_locks_the_file(tmp_path):
    path = tmp_path / "run.tieline"
    start_file(path, imported_rig({"X": ""}, interval=1), software="test", utc=0, force=False)
    with closing(RunWriter(path)) as writer:
        with closing(sqlite3.connect(path, isolation_level=None)) as editor:
            editor.execute("BEGIN IMMEDIATE")
            for t in range(3):
                writer.add_scan("imported", t, t, [10.0 + t])
            assert editor.execute("SELECT count(*) FROM readings").fetchone() == (0,)
        writer.add_scan("imported", 3, 3, [13.0])
    with open_run(path) as run:
        assert list(run.series("X").value) == [10, 11, 12, 13]
