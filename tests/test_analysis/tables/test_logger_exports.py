"""Expected values are those listed with the data, in SOURCES.md."""

from datetime import datetime

import pytest

from analysis.tables.options import TableOptions
from analysis.tables.reader import read_table

EXPORTS = [
    ("benchlink-34972A-utf16.csv", 27, 103.984, "101", "temperature", 333.004, 333.038),
    ("benchlink-34972A-semicolon.csv", 1026, 2049.984, "101", "temperature", 289.37, 451.961),
    ("graphtec-GL840-shiftjis.CSV", 1632, 1631, "CH6", "pressure", 576000, 1984000),
    ("graphtec-GL840-shiftjis.CSV", 1632, 1631, "室温", "temperature", 297.35, 297.65),
    ("with_comments.lvm", 9, 9.723275, "P", "pressure", 1833787, 1717152),
    ("with_comments.lvm", 9, 9.723275, "T", "temperature", 278.629238, 278.557475),
    ("cassy-decimal-comma.txt", 18, 0, "U_B1", "voltage", 0.04, 7.985),
    ("cassy-decimal-comma.txt", 18, 0, "Stromstärke", "current", 0.00045, 0.0801),
]


@pytest.mark.parametrize(("file", "rows", "span", "name", "kind", "first", "last"), EXPORTS)
def test_logger_exports_give_their_rows(shared_data, file, rows, span, name, kind, first, last):
    table = read_table(shared_data / "as-found" / file)
    assert (len(table), table.warnings) == (rows, ())
    assert table.seconds(table.time_column())[-1] == pytest.approx(span)
    assert table.si(table.column(name), kind)[[0, -1]] == pytest.approx([first, last], rel=1e-9)


def test_benchlink_dates_follow_the_stated_order(shared_data):
    path = shared_data / "as-found" / "benchlink-34972A-utf16.csv"
    table = read_table(path, TableOptions(day_first=True))
    assert table.start(table.time_column()) == datetime(2023, 3, 6, 13, 6, 29, 213000)


def test_nists_own_file_gives_the_same_numbers_as_its_csv(shared_data):
    own, tidy = (read_table(shared_data / "calibration" / n) for n in ("Norris.dat", "norris.csv"))
    for name in "xy":
        assert own.numbers(own.column(name)).tolist() == tidy.numbers(tidy.column(name)).tolist()


def labview(*segments, step="0,5"):
    text = "LabVIEW Measurement\t\nDecimal_Separator\t,\n***End_of_Header***\t\n"
    for rows in segments:
        text += (
            f"\t\nChannels\t1\t\nSamples\t2\t\nY_Unit_Label\tVolts\t\nX_Dimension\tTime\t\n"
            f"X0\t0,0\t\nDelta_X\t{step}\t\n***End_of_Header***\t\t\nX_Value\tBridge\tComment\n{rows}"
        )
    return text


def test_labview_segments_are_one_table(read):
    table = read(labview("0,0\t1,5\n0,5\t1,6\n", "1,0\t1,7\n"))
    assert table.si(table.column("Bridge"), "voltage").tolist() == [1.5, 1.6, 1.7]
    assert table.seconds(table.time_column()).tolist() == [0, 0.5, 1]
    assert table.warnings == ()


def test_labview_times_follow_from_the_step_when_they_are_left_out(read):
    table = read(labview("\t1,5\n\t1,6\n\t1,7\n", step="2,500"))
    assert table.seconds(table.time_column()).tolist() == [0, 2.5, 5]


def test_graphtec_milliseconds_and_burnt_out_thermocouples(read):
    table = read(
        'Vendor,GRAPHTEC Corporation\nModel,"GL240"\nAMP settings\nCH,Signal name,Input\n'
        'CH1,"Bath",TEMP\nData\nNumber,Date&Time,ms,CH1,Alarm1-10\nNO.,Time,ms,"degC",A1234\n'
        "1,2024/03/01 10:00:00,200,+ 24.5,LLLL\n2,2024/03/01 10:00:00,700,BURNOUT,LLLL\n"
        "3,2024/03/01 10:00:01,200,- 1.5,LLLL\n"
    )
    assert table.seconds(table.time_column()) == pytest.approx([0, 0.5, 1])
    bath = table.si(table.column("Bath"), "temperature", missing=True)
    assert bath == pytest.approx([297.65, float("nan"), 271.65], nan_ok=True)
