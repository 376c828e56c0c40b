"""Numbers in vendors' text exports, which follow the PC's decimal mark and never group digits."""

from collections.abc import Sequence

import numpy as np

from analysis.gc.chromatogram import damaged


def read_number(text: str, source: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        raise damaged(source, f"'{text.strip()[:40]}' stands where a number belongs") from None


def read_pairs(rows: Sequence[Sequence[str]], source: str) -> np.ndarray:
    """The times and the values of a trace's rows, as two arrays."""
    for row in rows:
        if len(row) != 2:
            raise damaged(source, f"the row '{' '.join(row)[:40]}' is not a time and a value")
    return np.array([read_number(cell, source) for row in rows for cell in row]).reshape(-1, 2).T


def split_rows(text: str, delimiter: str) -> list[list[str]]:
    """The cells of each line that has any, less the quotes and padding that a spreadsheet adds."""
    lines = (line.rstrip(delimiter + " \t") for line in text.split("\n"))
    return [[cell.strip(' "') for cell in line.split(delimiter)] for line in lines if line]
