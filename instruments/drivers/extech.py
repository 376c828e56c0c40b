"""Extech SD200 three-channel thermometer, which only talks. The frame is Lutron's."""

import re

from pydantic import Field

from instruments.errors import NoReading
from instruments.instrument import Instrument
from instruments.protocols.frames import Frame, Framing, damaged, quote
from instruments.readings import Status
from instruments.settings import PortSettings, ReadSpec, Timeout

# STX, "4", channel, then unit, sign, decimals and eight digits.
_FRAME = re.compile(rb"\x024([1-9])(\d\d[01][0-3][\x18\x19 -~]{8})\r")
_CELSIUS, _FAHRENHEIT = b"01", b"02"


def _split(buffer: bytes) -> tuple[int, Frame | None]:
    if not (used := buffer.find(b"\r") + 1):
        return 0, None
    if frame := _FRAME.search(buffer, 0, used):
        return used, Frame(int(frame[1]), frame[2])
    return used, damaged(Status.BAD_REPLY, buffer[:used])


def _is_of_channel(frame: Frame, channel: int) -> bool:
    return frame.shape == channel


class Sd200Settings(PortSettings):
    # The wait for one round of all channels.
    timeout: Timeout = 5.0


class Sd200Read(ReadSpec):
    channel: int = Field(ge=1, le=3)


class Sd200(Instrument[Sd200Settings, Sd200Read]):
    Settings, Read = Sd200Settings, Sd200Read
    emulated_by = "instruments.emulators.extech:Sd200Emulator"
    advice = (
        "The cable is not plain RS-232: tip to pin 4 (DTR), sleeve to pin 2, and 2.2 kohm "
        "between pins 2 and 5."
    )

    def framing(self) -> Framing:
        return Framing(_split)

    def measure(self, read: Sd200Read) -> float:
        wanted = {read.channel for read in self.reads.values()}
        heard = self.once("round", lambda: self.dialogue.listen(wanted, _is_of_channel))
        text = heard(read.channel)
        unit, negative, decimals, digits = text[:2], text[2:3] == b"1", int(text[3:4]), text[4:]
        if not digits.isdigit():
            raise NoReading(Status.SENSOR_BREAK, "the probe is open, or beyond the range")
        if unit not in (_CELSIUS, _FAHRENHEIT):
            raise NoReading(Status.WRONG_SETUP, f"unit code {quote(unit)} is not a temperature")
        value = (-int(digits) if negative else int(digits)) / 10**decimals
        return value if unit == _CELSIUS else (value - 32) / 1.8

    @classmethod
    def unit(cls, settings: Sd200Settings, read: Sd200Read) -> str:
        return "degC"
