"""Splits text whose columns are set apart by spaces."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator

from analysis.tables.cells import TEXT, VALUE, kind_of
from analysis.tables.grid import Record
from analysis.units import everyday_unit

_WORD = re.compile(
    r'"[^"]*"|\d{1,4}[-/.]\d\d?[-/.]\d{2,4} \d\d?:\d\d\S*(?: [AP]M)?|\d\d?:\d\d\S* [AP]M'
    r"|(?i:date time)\b|\S+"
)
# A name keeps the unit that follows it: T (K), p / kPa, x1 [mol %].
_NAME = re.compile(r'"[^"]*"|(?i:date time)\b|(?:[(\[][^)\]]*[)\]]| ?/ ?| (?=[(\[%])|\S)+')
_PHRASE = re.compile(r"\S+(?: \S+)*")
_PLAIN = re.compile(r"[-+\d.,eE\s]+")
Word = re.Match[str]


def aligned_records(lines: Iterable[str], sample: list[str]) -> Iterator[Record]:
    """Rows of cells. A line of prose stays one cell; a gap in a row is found by position."""
    rows = [words for line in sample if _is_data(words := _words(line))]
    counts = Counter(map(len, rows))
    # The widest row that is not a rarity: many rows may lack their last value.
    width = max((n for n in counts if counts[n] >= len(rows) / 5), default=0)
    model = next((words for words in rows if len(words) == width), [])
    latest = None
    for number, line in enumerate(lines, 1):
        # The usual row needs none of the care below.
        if _PLAIN.fullmatch(line) and len(cells := line.split()) == width:
            latest = line
            yield number, cells
            continue
        model, latest = _words(latest) if latest else model, None
        words = _words(line)
        if not words:
            continue
        if line.lstrip().startswith(("#", "%", "!")):
            yield number, _comment(line, width)
        elif not _is_data(words):
            yield number, _heading(line, list(_WORD.finditer(line)), model)
        elif len(words) == width:
            model = words
            yield number, _texts(words)
        else:
            yield number, _placed(words, model) or _texts(words)


def _words(line: str) -> list[Word]:
    """Where wide gaps set the cells apart, a text may have single spaces in it."""
    words = list(_WORD.finditer(line))
    if "  " not in line.strip() or all(kind_of(word[0]) != TEXT for word in words):
        return words
    merged = []
    for phrase in _PHRASE.finditer(line):
        inside = list(_WORD.finditer(line, *phrase.span()))
        merged += [phrase] if all(kind_of(word[0]) == TEXT for word in inside) else inside
    return merged


def _texts(words: Iterable[Word]) -> list[str]:
    return [word[0].strip().strip('"') for word in words]


def _is_data(words: list[Word]) -> bool:
    kinds = [kind_of(word[0].strip('"')) for word in words]
    if any(word[0].endswith(("=", ":")) for word in words[:2]):
        return False
    return VALUE in kinds and kinds.count(TEXT) <= (len(kinds) + 1) / 2


def _comment(line: str, width: int) -> list[str]:
    """Perhaps the column names, as NumPy and gnuplot write them."""
    mark, rest = line.strip()[0], line.strip()[1:].strip()
    names = _names(rest, width)
    return [mark + names[0], *names[1:]] if names else [line]


def _names(line: str, width: int) -> list[str] | None:
    line = re.sub(r"^\s*\w+:\s", "", line)
    names = _texts(_NAME.finditer(line))
    joined: list[str] = []
    for name in names:
        if joined and (len(name) > 1 or name in "KCs") and everyday_unit(name):
            joined[-1] += f" {name}"
        else:
            joined.append(name)
    if "=" in line:
        return None
    ways = (_PHRASE.findall(line), names, _texts(_WORD.finditer(line)), joined)
    return next((way for way in ways if len(way) == width), None)


def _heading(line: str, words: list[Word], model: list[Word]) -> list[str]:
    names = _names(line, len(model))
    if names and VALUE not in map(kind_of, names):
        return names
    if all(everyday_unit(word[0].strip("()[]")) for word in words):
        return _placed(words, model) or [line]
    return [line]


def _placed(words: list[Word], model: list[Word]) -> list[str] | None:
    """A short row with its gaps, if each word stands under just one cell of a full row."""
    # In a row that is not padded, a gap leaves no trace: the later words just move up.
    padded = any("  " in row[0].string.strip() for row in (words, model) if row)
    if len(words) > len(model) or not padded:
        return None
    cells = [""] * len(model)
    for word in words:
        under = [
            position
            for position, cell in enumerate(model)
            if cell.start() < word.end() and word.start() < cell.end()
        ]
        if len(under) != 1 or cells[under[0]]:
            return None
        cells[under[0]] = word[0].strip('"')
    return cells
