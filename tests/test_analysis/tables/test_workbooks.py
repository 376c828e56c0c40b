import zipfile
from datetime import datetime, time, timedelta
from pathlib import Path

import openpyxl
import pytest

from analysis.tables.options import TableOptions
from analysis.tables.reader import read_table
from models.errors import InputError


@pytest.fixture
def workbook(tmp_path):
    def save(change=None, **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        if change:
            change(sheet)
        book.save(tmp_path / "lab.xlsx")
        return tmp_path / "lab.xlsx"

    return save


def ods(path, rows):
    names = "urn:oasis:names:tc:opendocument:xmlns"
    spaces = " ".join(f'xmlns:{n}="{names}:{n}:1.0"' for n in ("office", "table", "text"))
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="S">{rows}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return path


def ods_row(*cells, rows=1, columns=1):
    text = "".join(
        f'<table:table-cell table:number-columns-repeated="{columns}" '
        + (
            "/>"
            if cell is None
            else f'office:value-type="string"><text:p>{cell}</text:p></table:table-cell>'
            if isinstance(cell, str)
            else f'office:value-type="float" office:value="{cell}"/>'
        )
        for cell in cells
    )
    return f'<table:table-row table:number-rows-repeated="{rows}">{text}</table:table-row>'


def test_rows_are_numbered_as_the_spreadsheet_shows_them(workbook):
    table = read_table(
        workbook(S=[[], [], [None, "a", "b"], [None, 1.234, "0,5"], [None, 2, "?!"]])
    )
    assert table.numbers(table.column("a")).tolist() == [1.234, 2]
    with pytest.raises(InputError, match="row 5, column 'b'"):
        table.numbers(table.column("b"))


def test_the_sheet_with_the_needed_columns_is_found_and_can_be_named(workbook):
    path = workbook(
        Notes=[["p", "q"], [1, 2], [3, 4]], Mon=[["a", "b"], [5, 6]], Tue=[["a", "b"], [7, 8]]
    )
    table = read_table(path, needs=["a"])
    assert table.source.endswith("sheet 'Mon'")
    assert "sheet 'Tue'" in table.warnings[0]
    for sheet in ("tue", 3):
        assert read_table(path, TableOptions(sheet=sheet)).source.endswith("sheet 'Tue'")
    with pytest.raises(InputError, match="Its sheets are: Notes, Mon, Tue"):
        read_table(path, TableOptions(sheet="Wed"))


@pytest.mark.parametrize(
    "times",
    [
        [datetime(2024, 3, 1, 23, 59), datetime(2024, 3, 2), datetime(2024, 3, 2, 0, 1)],
        [time(23, 59), time(0, 0), time(0, 1)],
        [timedelta(0), timedelta(minutes=1), timedelta(minutes=2)],
    ],
)
def test_typed_times_become_seconds(workbook, times):
    table = read_table(workbook(S=[["when", "T_K"], *([each, 300] for each in times)]))
    assert table.seconds(table.column("when")) == pytest.approx([0, 60, 120], abs=1e-3)


def test_a_merged_cell_belongs_to_each_of_its_rows(workbook):
    rows = [["T_K", "x"], [300, 1], [None, 2], [310, 3]]
    table = read_table(workbook(lambda sheet: sheet.merge_cells("A2:A3"), S=rows))
    assert table.numbers(table.column("T")).tolist() == [300, 300, 310]


def test_open_document_sheets_are_read(tmp_path):
    rows = ods_row("T/K", "n") + ods_row(300.5, 1, rows=2) + ods_row(None, rows=10**6, columns=1000)
    table = read_table(ods(tmp_path / "lab.ods", rows))
    assert table.si(table.column("T"), "temperature").tolist() == [300.5, 300.5]


def test_the_old_excel_format_is_read():
    table = read_table(Path(__file__).with_name("old-excel.xls"))
    assert table.si(table.column("p"), "pressure").tolist() == [101325, 202650]


def test_a_far_off_cell_is_refused_before_it_fills_the_memory(workbook, tmp_path):
    path = workbook(lambda sheet: sheet.cell(1_000_000, 16_000, 1), S=[["a", "b"], [1, 2]])
    with pytest.raises(InputError, match="limit"):
        read_table(path)
    with pytest.raises(InputError, match="limit"):
        read_table(ods(tmp_path / "lab.ods", ods_row(1, rows=10**6, columns=90)))


def test_a_workbook_counts_unpacked(workbook, monkeypatch):
    path = workbook(S=[["a", "b"], *[[1, 2]] * 2000])
    monkeypatch.setattr("analysis.tables.workbook_limits.TABLE_LIMIT", 4 * path.stat().st_size)
    with pytest.raises(InputError, match="unpacks to more than"):
        read_table(path)


def test_a_file_over_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(200_000_001)
    with pytest.raises(InputError, match="limit of 200 MB"):
        read_table(tmp_path / "huge.csv")


@pytest.mark.parametrize(
    "content", ["1" * 1_100_000, "1," * 20_000, "text\n" * 210_000], ids=["line", "width", "prose"]
)
def test_text_of_no_tables_shape_is_refused(read, content):
    with pytest.raises(InputError, match=r"limit of|over 1 MB"):
        read(content)


def test_a_truncated_workbook_is_called_damaged(workbook):
    path = workbook(S=[["a", "b"], [1, 2]])
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(InputError, match="damaged"):
        read_table(path)
