"""A text instrument whose lines are made to fit the patterns in a rig file."""

import math
import re
from collections.abc import Callable, Iterator
from itertools import pairwise

from instruments.drivers.line import LineRead, LineSettings
from instruments.emulators.emulator import Emulator
from instruments.emulators.written import find_write
from instruments.errors import SettingError

# From the most digits to the fewest; the first that the pattern accepts is used.
_STYLES = [
    f"{sign}{width}{digits}"
    for digits in (".10g", *(f".{places}f" for places in range(6, -1, -1)), ".6E")
    for width in ("", *(f"0{size}" for size in range(2, 11)))
    for sign in ("", "+")
]
_GROUP = re.compile(r"(?<!\\)\((?:\?P<value>|(?!\?))(?:[^()]|\([^()]*\))*\)")
# Rewrites that turn the usual kinds of pattern into a line that fits.
_REWRITES: list[tuple[str, str | Callable[[re.Match[str]], str]]] = [
    (r"\(\?[imsx]+\)|(?<![\\\[])[\^$]|\\b", ""),
    (r"\\s[*?]|(?<!\\)\.\*\??", ""),
    (r"\\s\+?| [+*]", " "),
    (r"(?<!\\)\[[^\]]+\][?*]", ""),
    (r"(?:\\[dSw]|(?<!\\)\[[^\]]+\]|(?<!\\)\.(?=\+))\+?\??", "0"),
    (r"(.)\{(\d+)(?:,\d*)?\}", lambda match: match[1] * int(match[2])),
    (r"(?<!\\)\((?:\?:|\?P<\w+>)?([^()|]*)(?:\|[^()]*)?\)", r"\1"),
    (r"(?<!\\)\|.*|(?<!\\)[?*+]", ""),
    (r"\\t", "\t"),
    (r"\\(.)", r"\1"),
]


def _line_fitting(pattern: str, number: str = "0") -> str:
    text = _GROUP.sub("\ue000", pattern, count=1)
    for old, new in _REWRITES:
        text = re.sub(old, new, text)
    return text.replace("\ue000", number)


def _sample(read: LineRead, decimal: str) -> str:
    zeros = (format(0, style).replace(".", decimal) for style in _STYLES)
    lines = (_line_fitting(read.pattern, zero) for zero in zeros)
    return read.example or next(filter(read.span, lines), "")


class LineEmulator(Emulator[LineSettings, LineRead]):
    def power_on(self) -> None:
        settings = self.settings
        commands = {read.command for read in self.reads.values()}
        self._layouts = {command: self._layout(command) for command in commands}
        self.period = 0.01 if None in commands else None
        if settings.terminator:
            end = re.escape(settings.terminator.encode("latin-1"))
            self.request_pattern = re.compile(b".*?" + end, re.DOTALL)
        else:
            self.request_pattern = re.compile(b".+", re.DOTALL)

    def answer(self, request: bytes) -> bytes | None:
        settings = self.settings
        command = request.decode("latin-1").removesuffix(settings.terminator) if request else None
        if command in self._layouts:
            reply = self._reply(command)
        elif settings.marker and command == settings.marker.command:
            reply = _line_fitting(settings.marker.pattern)
        else:
            templates = {name: read.write for name, read in self.reads.items()}
            if written := find_write(command or "", templates):
                self.store(*written)
            return None
        return f"{reply}\n".replace("\n", settings.reply_end).encode("utf-8")

    def _layout(self, command: str | None) -> str:
        """A reply in which each of the command's channels finds a number of its own."""
        reads = {name: read for name, read in self.reads.items() if read.command == command}
        patterns = list({read.pattern: read for read in reads.values()}.values())
        for text in self._candidates(patterns):
            spans = [span for read in patterns if (span := read.span(text))]
            apart = all(one[1] < other[0] for one, other in pairwise(sorted(spans)))
            if len(spans) == len(patterns) and apart:
                return text
        raise SettingError(
            f"No reply to emulate can be worked out from the pattern of {', '.join(reads)}. "
            'Add one of the instrument\'s replies to its read, as example = "...".'
        )

    def _candidates(self, reads: list[LineRead]) -> Iterator[str]:
        samples = [_sample(read, self.settings.decimal) for read in reads]
        lines = self.settings.reply_lines
        joined = [separator.join(samples) for separator in (" ", ",", "\n")]
        for text in (*samples, *(sample + "0" for sample in samples), *joined):
            missing = lines - 1 - text.count("\n")
            if missing >= 0 or reads[0].command is None:
                yield text + "\n." * missing

    def _reply(self, command: str | None) -> str:
        settings, text = self.settings, self._layouts[command]
        reads = {name: read for name, read in self.reads.items() if read.command == command}
        # From the right, so that the places of the others do not move.
        spans = {read.span(text) or (0, 0): name for name, read in reads.items()}
        for (start, end), name in sorted(spans.items(), reverse=True):
            value = self.measured(name)
            if not math.isfinite(value):
                codes = (settings.overload, settings.sensor_break)
                code = codes[math.isnan(value)] or codes[math.isinf(value)] or "ERROR"
                return _line_fitting(code) + "\n." * (settings.reply_lines - 1)
            numbers = (format(value, style).replace(".", settings.decimal) for style in _STYLES)
            options = ((text[:start] + number + text[end:], number) for number in numbers)
            fitting = (t for t, n in options if reads[name].span(t) == (start, start + len(n)))
            text = next(fitting, f"{text[:start]}{value}{text[end:]}")
        return text
