"""Agilent's CSV export: for each signal, a title line and then rows of minutes and counts."""

import re

from analysis.gc.chromatogram import GcFile, even_trace
from analysis.gc.readers.numbers import read_pairs, split_rows

_TITLE = re.compile(
    r'^[ "]*(?:Signal|TIC): (.*)\.(?:ch|ms)[" ,;\t]*$', re.MULTILINE | re.IGNORECASE
)
_ROW = re.compile(r'^[ "]*-?\d.*', re.MULTILINE)


def is_agilent_csv(head: str) -> bool:
    """Whether numbers follow such a title at once. A header between them may name another unit."""
    title = _TITLE.search(head)
    return bool(title and _ROW.match(head[title.end() :].lstrip(",;\t\n")))


def read_agilent_csv(text: str, source: str) -> GcFile:
    _, *parts = _TITLE.split(text)
    traces = []
    for title, block in zip(parts[::2], parts[1::2], strict=True):
        numeric = "\n".join(_ROW.findall(block))
        delimiter = next((mark for mark in ";\t" if mark in numeric[:80]), ",")
        minutes, values = read_pairs(split_rows(numeric, delimiter), source)
        traces.append(even_trace(re.split(r"[\\/]", title)[-1], "", 60 * minutes, values, source))
    return GcFile("Agilent CSV export", tuple(traces))
