"""Any SCPI instrument, described query by query in the rig file."""

import re
from functools import cached_property
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from instruments.errors import NoReading
from instruments.instrument import Instrument
from instruments.protocols.frames import Framing, quote
from instruments.protocols.lines import NUMBER
from instruments.protocols.scpi import ScpiClient, checked, scpi_framing
from instruments.readings import Status
from instruments.settings import PortSettings, ReadSpec, Timeout, WireText
from instruments.write_templates import WriteTemplate, fill


def _command(text: str) -> str:
    if "?" in text:
        raise ValueError(f"'{text}' is a query, whose reply nothing would read")
    return text


def _query(text: str) -> str:
    if not text.strip() or not text.isprintable():
        raise ValueError('a query is one line of text, such as "MEAS:VOLT:DC?"')
    return text


class ScpiSettings(PortSettings):
    timeout: Timeout = 2.0
    terminator: Literal["\n", "\r", "\r\n"] = "\n"
    setup: tuple[Annotated[WireText, AfterValidator(_command)], ...] = ()
    # Text that the answer to *IDN? must contain. Without it, *IDN? need not work.
    identity: str | None = None
    error_queue: bool = True


class ScpiRead(ReadSpec):
    query: Annotated[WireText, AfterValidator(_query)]
    field: int | None = Field(default=None, ge=1)
    write: WriteTemplate | None = None


class ScpiInstrument(Instrument[ScpiSettings, ScpiRead]):
    Settings, Read = ScpiSettings, ScpiRead
    emulated_by = "instruments.emulators.scpi:ScpiEmulator"
    advice = (
        'Many instruments need a null-modem cable, and setup = ["SYST:REM"]. '
        "One that does not know SYST:ERR? needs error_queue = false."
    )

    @cached_property
    def _scpi(self) -> ScpiClient:
        return ScpiClient(self.dialogue, self.settings.terminator, self.settings.error_queue)

    def framing(self) -> Framing:
        # Some instruments append the unit, as in +1.234E+00VDC. A lone E is a cut exponent.
        return scpi_framing(NUMBER + rb"(?: ?(?!E\b)[A-Z%#][A-Z#]{0,5})?")

    def setup(self) -> None:
        if (wanted := self.settings.identity) is not None:
            found = self._scpi.identify()
            if wanted.lower() not in found.lower():
                raise NoReading(Status.WRONG_SETUP, f"this is not '{wanted}', but {found}")
            self.identity = found
        if self.settings.setup:
            self._scpi.configure(self.settings.setup)

    def measure(self, read: ScpiRead) -> float:
        fields = self.once(read.query, lambda: self._scpi.values(read.query))
        if len(fields) > 1 if read.field is None else len(fields) < read.field:
            raise NoReading(
                Status.WRONG_SETUP,
                f"the reply {quote(b','.join(fields))} has {len(fields)} fields; "
                "say which to read with field, counting from 1",
            )
        return checked(float(re.findall(NUMBER, fields[(read.field or 1) - 1])[0]))

    def apply(self, read: ScpiRead, value: float) -> float:
        command, sent = fill(read.write or "", value)
        self._scpi.configure([command])
        return sent

    @classmethod
    def writable(cls, settings: ScpiSettings, read: ScpiRead) -> bool:
        return read.write is not None
