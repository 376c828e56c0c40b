"""Any instrument that sends lines of text, described by commands and patterns in the rig file."""

import re
from collections.abc import Hashable, Mapping
from typing import Annotated, ClassVar, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from instruments.errors import NoReading, SettingError
from instruments.instrument import Instrument
from instruments.protocols.frames import Frame, Framing, Query, quote
from instruments.protocols.lines import NUMBER, line_framing
from instruments.readings import Status
from instruments.settings import PortSettings, ReadSpec, Table, WireText
from instruments.write_templates import WriteTemplate, fill

# A NUL or a character beyond ASCII is line noise, unless it is part of a unit or of a pattern.
# Code page 437 puts the degree sign where Latin-1 has ø.
_STRANGE = re.compile(r"[^\x01-\x7e]")
_UNIT_SIGNS = re.compile(r"[°ºø] ?[CFK]|[µμ][A-Za-zΩ]|[A-Za-z][²³]|Ω")


def _pattern(text: str) -> str:
    try:
        re.compile(text)
    except (re.error, OverflowError) as error:
        raise ValueError(f"{text!r} is not a regular expression: {error}") from None
    return text


Pattern = Annotated[str, Field(min_length=1), AfterValidator(_pattern)]


class LineMarker(Table):
    command: WireText
    pattern: Pattern


class LineSettings(PortSettings):
    addressed_in_commands: ClassVar = True

    terminator: WireText = "\r\n"
    reply_end: WireText = Field(default="\r\n", min_length=1)
    reply_lines: int = Field(default=1, ge=1, le=100)
    decimal: Literal[".", ","] = "."
    setup: tuple[WireText, ...] = ()
    marker: LineMarker | None = None
    overload: Pattern | None = None
    sensor_break: Pattern | None = None


class LineRead(ReadSpec):
    # Without a command, the driver listens. Without a pattern, the whole line is the number.
    command: WireText | None = None
    pattern: Pattern = r"^([-+]? *[0-9.,]+(?:[eE][-+]?[0-9]+)?)$"
    example: WireText | None = None
    write: WriteTemplate | None = None

    @model_validator(mode="after")
    def _has_one_number(self) -> Self:
        if (
            compiled := re.compile(self.pattern)
        ).groups != 1 and "value" not in compiled.groupindex:
            raise ValueError(r"the pattern needs one (group) around the number, as in 'T=(\S+)'")
        if self.example is not None and not re.search(self.pattern, self.example, re.MULTILINE):
            raise ValueError(f"the pattern does not fit the example {self.example!r}")
        return self

    def span(self, text: str) -> tuple[int, int] | None:
        """Where the pattern finds the number."""
        match = re.search(self.pattern, text, re.MULTILINE)
        return match.span("value" if "value" in match.re.groupindex else 1) if match else None


class LineInstrument(Instrument[LineSettings, LineRead]):
    """All readings have one shape, since nothing says that two patterns never match one line."""

    Settings, Read = LineSettings, LineRead
    emulated_by = "instruments.emulators.line:LineEmulator"
    advice = "Check the terminator too: some instruments want only \\r, or only \\n."

    def framing(self) -> Framing:
        ends = self.settings.reply_end.encode("latin-1")
        return line_framing(self._shape, ends=ends, lines=self.settings.reply_lines)

    def setup(self) -> None:
        for command in self.settings.setup:
            self._command(command)

    def measure(self, read: LineRead) -> float:
        if (command := read.command) is None:
            heard = self.once(
                None, lambda: self.dialogue.listen({*self.reads.values()}, self._fits)
            )
            return self._value(heard(read), read)
        query = self._query(command)
        reply = self.once(command, lambda: self.dialogue.ask(query))
        if not self._fits(reply, read):
            self.dialogue.distrust(query)
            raise NoReading(Status.BAD_REPLY, f"{quote(reply.payload)} does not fit the pattern")
        return self._value(reply.payload, read)

    def apply(self, read: LineRead, value: float) -> float:
        command, sent = fill(read.write or "", value, self.settings.decimal)
        self._command(command)
        return sent

    @classmethod
    def check(cls, settings: LineSettings, reads: Mapping[str, LineRead]) -> None:
        listening = [name for name, read in reads.items() if read.command is None]
        if listening and len(listening) < len(reads):
            raise SettingError(f"{listening[0]} has no command. Give all channels one, or none.")
        if listening and settings.reply_lines > 1:
            raise SettingError("reply_lines needs a command, which shows where a reply begins.")

    @classmethod
    def writable(cls, settings: LineSettings, read: LineRead) -> bool:
        return read.write is not None

    def _command(self, command: str) -> None:
        """Send a command that may get a reply, which must then not be taken for a reading."""
        self.dialogue.tell(self._line(command))
        self.dialogue.distrust(self._query(command))

    def _query(self, command: str) -> Query:
        marker = self.settings.marker and Query(self._line(self.settings.marker.command), "marker")
        return Query(self._line(command), "reading", marker=marker or None)

    def _line(self, command: str) -> bytes:
        return (command + self.settings.terminator).encode("latin-1")

    def _shape(self, line: bytes) -> Hashable:
        text, marker = _text(line), self.settings.marker
        strange = _STRANGE.findall(_UNIT_SIGNS.sub("", text))
        patterns = "".join(read.pattern for read in self.reads.values()).replace(r"\x00", "\0")
        if not all(sign in patterns for sign in strange):
            return None
        if self._is_command(text.lstrip("> ")):
            return Status.ECHO
        if marker and re.search(marker.pattern, text):
            return "marker"
        reading = Frame("reading", line)
        return "reading" if any(self._fits(reading, read) for read in self.reads.values()) else None

    def _is_command(self, text: str) -> bool:
        commands = [*self.settings.setup, *(read.command for read in self.reads.values())]
        return text in (command.strip() for command in commands if command)

    def _fits(self, frame: Frame, read: LineRead) -> bool:
        text = _text(frame.payload)
        patterns = (read.pattern, self.settings.overload, self.settings.sensor_break)
        return any(pattern and re.search(pattern, text, re.MULTILINE) for pattern in patterns)

    def _value(self, line: bytes, read: LineRead) -> float:
        text, decimal = _text(line), self.settings.decimal
        for pattern, status in (
            (self.settings.overload, Status.OVERLOAD),
            (self.settings.sensor_break, Status.SENSOR_BREAK),
        ):
            if pattern and re.search(pattern, text, re.MULTILINE):
                raise NoReading(status, f"the instrument sent {quote(line)}")
        start, end = read.span(text) or (0, 0)
        # Balances put blanks between the sign and the digits.
        number = re.sub(r"^([-+]) +", r"\1", text[start:end].strip())
        if decimal == ",":
            number = number.translate({ord(","): ".", ord("."): ","})
        if not re.fullmatch(NUMBER, number.encode("latin-1", "replace")):
            raise NoReading(Status.BAD_REPLY, f"the pattern picks no number from {quote(line)}")
        point = re.escape(decimal)
        # A pattern such as (\d+\.\d+) would otherwise lose a minus sign or an exponent silently.
        cut_before = re.search(rf"(?:(?<![\w-])- *|\d{point})$", text[:start])
        if cut_before or re.match(rf"{point}\d|[eE][-+]?\d", text[end:]):
            raise NoReading(Status.WRONG_SETUP, f"the pattern cuts the number in {quote(line)}")
        return float(number)


def _text(line: bytes) -> str:
    try:
        return line.decode("utf-8")
    except UnicodeDecodeError:
        return line.decode("latin-1")
