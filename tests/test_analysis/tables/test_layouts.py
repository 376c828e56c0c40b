import numpy as np
import pytest

from models.errors import InputError

CLEAN = "T (°C),P_bar,n\n25.5,1.25,1\n-3.25,2.5,2\n40,10.75,3\n"
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
BODY = CLEAN.partition("\n")[2]
SAME_TABLE = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "cp1252": CLEAN.encode("cp1252"),
    "DOS code page": CLEAN.encode("cp850"),
    "Mac code page": CLEAN.replace("\n", "\r").encode("mac-roman"),
    "Japanese": CLEAN.replace("°C", "℃").encode("cp932"),
    "Chinese": CLEAN.replace("°C", "℃").encode("gbk"),
    "Korean": CLEAN.encode("cp949"),
    "zeros where a log was resumed": CLEAN.replace("\n40", "\n\0\0\x0040"),
    "whole lines in quotes": "".join(f'"{line}"\n' for line in CLEAN.splitlines()),
    "doubled line ends": CLEAN.replace("\n", "\r\r\n"),
    "zeros after a power cut": CLEAN + "\0" * 50,
    "tabs": CLEAN.replace(",", "\t"),
    "decimal commas": SEMICOLONS,
    "decimal commas and tabs": SEMICOLONS.replace(";", "\t"),
    "decimal commas and spaces": SEMICOLONS.replace(";", "   "),
    "quoted decimal commas": '"' + SEMICOLONS.replace(";", '","').replace("\n", '"\n"')[:-1],
    "single spaces": CLEAN.replace(",", " "),
    "spaces after commas": CLEAN.replace(",", ", "),
    "declared separator": "sep=;\n" + SEMICOLONS,
    "trailing separators": CLEAN.replace("\n", ",\n") + ",,,\n,,,\n",
    "leading empty column": "," + CLEAN.replace("\n", "\n,"),
    "Markdown": "| T (°C) | P_bar | n |\n|---|---|---|\n"
    + "".join(f"| {line.replace(',', ' | ')} |\n" for line in BODY.split()),
    "code fence": f"```csv\n{CLEAN}```\n",
    "title": "Run 7, cell 2, 2024\n\n" + CLEAN,
    "settings above": "Operator,someone\nDate,2024-03-01\nChannels,3\n\n" + CLEAN,
    "comments": "# made by a script, v2\n" + CLEAN.replace("\n40", "\n# 99,99,99\n40"),
    "commented header": "# T/°C P/bar n\n" + BODY.replace(",", " "),
    "unit row": "T,P,n\n°C,bar,-\n" + BODY,
    "unit row with a one": "T,P,n\n[°C],[bar],1\n" + BODY,
    "unit row of dashes": CLEAN.replace("n\n", "n\n-,-,-\n", 1),
    "aligned unit row": "    T      P    n\n   °C    bar\n 25.5   1.25    1\n"
    "-3.25    2.5    2\n   40  10.75    3\n",
    "units after a space": "T °C  P bar  n\n" + BODY.replace(",", "  "),
    "units in the title": "Temperatures in °C; pressures in bar\nT,P,n\n" + BODY,
    "units in the cells": "T,P,n\n25.5 °C,1.25 bar,1\n-3.25 °C,2.5 bar,2\n40 °C,10.75 bar,3\n",
    "group row": "Conditions,Conditions,Other\n" + CLEAN,
    "rule under the header": CLEAN.replace("n\n", "n\n------------\n", 1),
    "header on each page": CLEAN.replace("\n40", "\n\nT (°C),P_bar,n\n40"),
    "footnotes": CLEAN.replace("1.25", "1.25a") + "\na Measured twice, in 2019\n",
    "footnote marks": CLEAN.replace("1.25", "1.25*").replace("2.5", "2.5²").replace("40", "40ᵃ"),
    "uncertainties": CLEAN.replace("1.25", "1.25(3)").replace("2.5", "2.5 ± 0.1"),
    "typography": CLEAN.replace("-", "−").replace("10.75", "1.075×10¹").replace("40", "４０"),
    "Fortran exponents": CLEAN.replace("10.75", "1.075D+01"),
    "totals": CLEAN + "Mean,4.83,2\n",
    "a result below": CLEAN + "\nSlope:,0.2\n",
    "remarks beyond the header": CLEAN.replace(",2\n", ",2,leak?\n"),
    "cut inside the last row": CLEAN + "41,1",
}


@pytest.mark.parametrize("content", SAME_TABLE.values(), ids=SAME_TABLE)
def test_a_table_reads_the_same_however_it_was_saved(read, content):
    table = read(content)
    assert table.si(table.column("T"), "temperature").tolist() == [298.65, 269.9, 313.15]
    assert table.si(table.column("pressure"), "pressure").tolist() == [125e3, 250e3, 1075e3]
    assert table.numbers(table.column("n")).tolist() == [1, 2, 3]


def test_skipped_rows_are_listed_and_only_surprising_ones_warn(read):
    table = read("Title\na,b\n1,2\n# 3,4\npump off\n5,6\nTotal,8\nSource: a book\n")
    assert table.rows.tolist() == [3, 6]
    assert [(row.row, row.reason) for row in table.skipped] == [
        (1, "above the table"),
        (4, "a comment"),
        (5, "no values"),
        (7, "a summary of other rows"),
        (8, "below the table"),
    ]
    assert ["row 5" in table.warnings[0], "row 7" in table.warnings[1]] == [True, True]
    assert len(table.warnings) == 2


def test_a_gap_in_aligned_text_stays_in_its_column(read):
    table = read("   a      b      c\n 1.0    2.0    3.0\n 4.0           6.0\n 7.0    8.0\n")
    np.testing.assert_equal(table.numbers(table.column("b"), missing=True), [2, np.nan, 8])
    np.testing.assert_equal(table.numbers(table.column("c"), missing=True), [3, 6, np.nan])


def test_names_with_spaces_stay_whole_in_aligned_text(read):
    table = read("name             Tc_K\ncarbon dioxide   304.13\nwater            647.1\n")
    assert table.texts(table.column("name")) == ["carbon dioxide", "water"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a b c\n1 2 3\n4 6\n7 8 9\n", "row 3: 2 cells where the table has 3"),
        ("a,b\n1,5,2,5\n3,5,4,5\n", "row 2: 4 cells where the table has 2"),
        ("a,b\n1,2\n1,234.5,3\n5,6\n", "row 3: 3 cells"),
        ("a,b,note\n1,2,\n1,234.5,3,\n5,6,\n", "row 3: 4 cells"),
        ('a,b\n1,"2\n3,4\n5,6"\n7,8\n', "row 2: a quotation mark"),
        ("a,b\n", "no rows of data"),
        ("", "no rows of data"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "a picture"),
        (b"\x7fELF\x02\x01\x01\0\0\0", "binary data"),
        ("<html><table>", "web page"),
    ],
)
def test_rows_that_cannot_be_matched_to_the_header_are_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_columns_without_a_header_go_by_number(read):
    table = read("1,10\n2,20\n")
    assert table.numbers(table.column("2")).tolist() == [10, 20]


def test_a_header_may_hold_channel_numbers(read):
    table = read("Time,101,102\n0,1.5,2.5\n1,1.6,2.6\n")
    assert table.numbers(table.column("102")).tolist() == [2.5, 2.6]


def test_the_header_row_can_be_named(read):
    table = read("10,20\n1,2\n3,4\n", header_row=1)
    assert table.numbers(table.column("20")).tolist() == [2, 4]


def test_of_two_tables_the_one_with_the_needed_columns_is_read(read):
    content = "a,b\n1,2\n3,4\n5,6\n\nreading,reference\n7,8\n9,10\n"
    table = read(content, needs=("reading", "reference"))
    assert table.rows.tolist() == [7, 8]
    assert "others at row 6" in read(content).warnings[0]


def test_a_change_of_unit_starts_a_new_table(read):
    table = read("T/K,P/bar\n300,1\n310,2\nT/K,P/kPa\n320,300\n")
    assert len(table) == 2
    assert "others at row 4" in table.warnings[0]


def test_a_row_of_error_words_does_not_split_a_log(read):
    table = read("t_s,a,b\n0,1,2\nERR,ERR,ERR\n2,3,4\n3,OPEN,FAULT\n4,5,6\n")
    assert table.rows.tolist() == [2, 4, 5, 6]


def test_a_table_may_hold_nothing_but_text(read):
    table = read("file,first,second\na.csv,water,ethanol\nb.csv,argon,methane\n")
    assert table.texts(table.column("second")) == ["ethanol", "methane"]


def test_a_single_column_may_have_decimal_commas(read):
    table = read("T/K\n300,5\n301,25\n", decimal="comma")
    assert table.numbers(table.column("T")).tolist() == [300.5, 301.25]


def test_a_code_page_that_cannot_be_told_is_named_and_can_be_given(read):
    content = "Давление,n\n1,2\n".encode("cp1251")
    assert "--encoding" in read(content).warnings[0]
    assert read(content, encoding="cp1251").columns[0].header == "Давление"
    with pytest.raises(InputError, match="cannot be read as utf-8"):
        read(content, encoding="utf-8")


@pytest.mark.parametrize(
    ("content", "simulated"),
    [
        ("# Simulated data\na,b\n1,2\n", True),
        ("a,simulated\n1,true\n", True),
        ("a,source\n1,simulated cell\n", True),
        ("a,simulated\n1,false\n", False),
        ("# simulated: false\na,b\n1,2\n", False),
    ],
)
def test_simulated_data_keep_their_label(read, content, simulated):
    assert read(content).simulated is simulated
