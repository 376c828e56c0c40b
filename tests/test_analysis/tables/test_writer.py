import csv
import json
from functools import partial

import numpy as np
import openpyxl
import pandas as pd
import pytest

from analysis.tables import writer
from analysis.tables.reader import read_table
from analysis.tables.writer import write_table
from models.errors import InputError

read_excel = partial(pd.read_excel, engine="openpyxl")
FORMULAS = ["=1+1", "+SUM(A1)", "-2+3", "@cmd", "{=1}"]


@pytest.mark.parametrize(
    ("name", "peer"),
    [("t.csv", pd.read_csv), ("t.XLSX", read_excel), ("t.parquet", pd.read_parquet)],
)
def test_pandas_and_the_reader_get_back_what_was_written(tmp_path, name, peer):
    rows = [(np.float64(1 / 3), np.int64(1), 'a, "b"\né'), (np.nan, 2, "c"), (-1e-300, None, "d")]
    path = tmp_path / name
    count = write_table(path, "xnt", iter(rows), provenance={"simulated": True}, force=False)
    frame, table = peer(path), read_table(path)
    assert (count, list(frame), table.simulated) == (3, list("xnt"), True)
    assert list(frame.t) == table.texts(table.column("t")) == [row[2] for row in rows]
    for values in (frame.x, table.numbers(table.column("x"), missing=True)):
        np.testing.assert_allclose(values, [1 / 3, np.nan, -1e-300], rtol=1e-15)


def test_text_never_becomes_a_formula(tmp_path):
    for name in ("t.csv", "t.xlsx"):
        write_table(tmp_path / name, ["n", "=h"], [(-1, each) for each in FORMULAS], force=False)
        table = read_table(tmp_path / name)
        assert table.texts(table.columns[1]) == FORMULAS
    with (tmp_path / "t.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.reader(file))
    assert not any(text.startswith(tuple("=+-@")) for _, text in rows)
    assert rows[1][0] == "-1"
    assert {cell.data_type for cell in openpyxl.load_workbook(tmp_path / "t.xlsx").active["B"]} == {
        "s"
    }


def test_a_full_sheet_continues_on_the_next(tmp_path, monkeypatch):
    monkeypatch.setattr(writer, "SHEET_ROWS", 3)
    write_table(tmp_path / "t.xlsx", ["n"], [(n,) for n in range(5)], force=False)
    sheets = read_excel(tmp_path / "t.xlsx", sheet_name=None)
    assert [list(sheet.n) for sheet in sheets.values()] == [[0, 1], [2, 3], [4]]


def test_a_parquet_column_may_show_its_type_late(tmp_path, monkeypatch):
    monkeypatch.setattr(writer, "_BATCH", 1)
    write_table(tmp_path / "t.parquet", "ab", [(None, 1), ("x", 1.5)], force=False)
    frame = pd.read_parquet(tmp_path / "t.parquet")
    assert (frame.a[1], list(frame.b)) == ("x", [1, 1.5])


def test_provenance_does_not_outlive_its_table(tmp_path):
    path, beside = tmp_path / "t.csv", tmp_path / "t.csv.provenance.json"
    write_table(path, ["n"], [(1,)], provenance={"simulated": True}, force=False)
    assert json.loads(beside.read_text(encoding="utf-8"))["software"].startswith("Tieline")
    write_table(path, ["n"], [(2,)], force=True)
    assert not beside.exists()


def test_a_failure_midway_leaves_the_old_file(tmp_path):
    def rows():
        yield (1,)
        raise InputError("the run is damaged")

    (tmp_path / "t.csv").write_text("old", encoding="utf-8")
    with pytest.raises(InputError, match="--force"):
        write_table(tmp_path / "t.csv", ["n"], [], force=False)
    with pytest.raises(InputError, match="damaged"):
        write_table(tmp_path / "t.csv", ["n"], rows(), force=True)
    assert [path.read_text(encoding="utf-8") for path in tmp_path.iterdir()] == ["old"]
