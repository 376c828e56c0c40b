"""SCPI: commands get no reply, a query gets one line, and errors wait in a queue."""

import math
import re
from collections.abc import Iterable

from instruments.dialogue import Dialogue
from instruments.errors import NoAnswer, NoReading
from instruments.protocols.frames import Framing, Query, quote
from instruments.protocols.lines import line_framing, shapes
from instruments.readings import Status


def scpi_framing(number: bytes) -> Framing:
    """For an instrument whose readings match the pattern `number`."""
    return line_framing(
        shapes(
            values=rb"%s(?: *[,;] *%s)*" % (number, number),
            error=rb'[-+]?\d+(?: *, *"[ -~]*"|(?: *, *| +)"?No error"?)',
            identity=rb'"?\*?[A-Z][ -+\--~]*(?:,[ -+\--~]*){3,}',
        )
    )


def checked(value: float) -> float:
    """SCPI writes infinity as 9.9E37 and not-a-number as 9.91E37."""
    if math.isclose(value, 9.91e37, rel_tol=1e-5):
        raise NoReading(Status.SENSOR_BREAK, "the instrument has no value (9.91E37)")
    if abs(value) > 9e37:
        raise NoReading(Status.OVERLOAD, "the input is open or beyond the range (9.9E37)")
    return value


class ScpiClient:
    def __init__(
        self, dialogue: Dialogue, terminator: str = "\n", error_queue: bool = True
    ) -> None:
        self._dialogue = dialogue
        self._terminator = terminator
        self._error_queue = error_queue
        self._identity = Query(self._line("*IDN?"), "identity")

    def tell(self, command: str) -> None:
        self._dialogue.tell(self._line(command))

    def identify(self) -> str:
        marker = Query(self._line("SYST:ERR?"), "error") if self._error_queue else None
        query = Query(self._identity.request, "identity", marker=marker)
        return self._dialogue.ask(query).payload.decode("ascii")

    def configure(self, commands: Iterable[str]) -> None:
        """Send commands, and make sure that each was accepted.

        Asking after each one also keeps a slow meter's input buffer from filling.
        """
        if self._error_queue:
            self.tell("*CLS")
        for command in commands:
            self.tell(command)
            if error := self._oldest_error():
                raise NoReading(Status.WRONG_SETUP, f"the instrument refused {command}: {error}")

    def values(self, query: str) -> list[bytes]:
        """The fields of the reply. A rejected query shows only as silence and a queued error."""
        try:
            reply = self._dialogue.ask(Query(self._line(query), "values", marker=self._identity))
        except NoAnswer as failure:
            # Error -410 only says that our question interrupted a slow reading.
            error = self._oldest_error() if failure.status is Status.TIMEOUT else ""
            if error and not error.startswith("'-410"):
                detail = f"the instrument refused {query}: {error}"
                raise NoAnswer(Status.REFUSED, detail) from failure
            raise
        return re.split(rb" *[,;] *", reply.payload)

    def _oldest_error(self) -> str:
        if not self._error_queue:
            return ""
        query = Query(self._line("SYST:ERR?"), "error", marker=self._identity)
        error = self._dialogue.ask(query).payload
        return "" if re.match(rb"[-+]?0+\b", error) else quote(error)

    def _line(self, text: str) -> bytes:
        return (text + self._terminator).encode("latin-1")
