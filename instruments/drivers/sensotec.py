"""Sensotec (Honeywell) SC-series readout, as used with a TJE pressure transducer."""

from collections.abc import Iterable
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from instruments.errors import NoReading
from instruments.instrument import Instrument
from instruments.protocols.frames import Framing, Query
from instruments.protocols.lines import line_framing, shapes
from instruments.readings import Status
from instruments.settings import PortSettings, ReadSpec


def _two_characters(address: Any) -> Any:
    return f"{address:02}" if isinstance(address, int) else address


class SensotecSettings(PortSettings):
    address: Annotated[str, BeforeValidator(_two_characters)] = Field(
        default="00", pattern=r"^[0-9A-Z]{2}$"
    )


class SensotecRead(ReadSpec):
    channel: int = Field(default=1, ge=0, le=99)
    peak: bool = False


class Sensotec(Instrument[SensotecSettings, SensotecRead]):
    """A reply is a bare number, and no query is known that could serve as a marker."""

    Settings, Read = SensotecSettings, SensotecRead
    emulated_by = "instruments.emulators.sensotec:SensotecEmulator"
    advice = "Only SC-series readouts are known to have commands; read a GM's analog output."

    def framing(self) -> Framing:
        return line_framing(shapes(value=rb"[-+]? *(?:\d+(?:\.\d*)?|\.\d+)|N/A", refusal=rb"ERROR"))

    def measure(self, read: SensotecRead) -> float:
        command = f"#{self.settings.address}{read.channel:02}F{9 if read.peak else 0}"
        reply = self.dialogue.ask(Query(f"{command}\r".encode("ascii"), "value", "refusal"))
        if reply.shape == "refusal":
            raise NoReading(Status.REFUSED, f"the readout answered {command} with ERROR")
        if reply.payload.upper() == b"N/A":
            raise NoReading(Status.NOT_READY, "the readout has no value (N/A)")
        return float(reply.payload.replace(b" ", b""))

    @classmethod
    def addresses(cls, settings: SensotecSettings) -> Iterable[str]:
        return map(_two_characters, range(100))
