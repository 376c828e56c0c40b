"""Teledyne ISCO's DASNET, as in the D-Series manual. Only queries can be sent."""

import re
from typing import Literal

from instruments.dialogue import Dialogue
from instruments.errors import NoReading
from instruments.protocols.frames import Frame, Framing, Query, damaged, quote
from instruments.readings import Status

# REMOTE, LOCAL and CLEAR can stop a pump, and "=" turns a query into a write.
# So there is no way to send any text but these.
QueryName = Literal["IDENTIFY", "RSVP", "G&", "PRESS", "FLOW", "VOL"]

_REPLY = re.compile(rb"([RB])(?: |\d([0-9A-F]{2})(.*))([0-9A-F]{2})", re.DOTALL)
_ATTEMPTS_WHILE_BUSY = 3
# The fields of G& up to pump A's last.
_FEWEST_FIELDS = 14


def _checksum(text: bytes) -> bytes:
    return b"%02X" % (-sum(text) % 256)


def _shape(message: bytes) -> str:
    """Which query a message answers. One that answers none is a refusal."""
    message = message.strip().upper()
    if message.count(b",") >= _FEWEST_FIELDS - 1:
        return "G&"
    if keyed := re.match(rb"((?:PRESS|FLOW|VOL)[ABC]) *=", message):
        return keyed[1].decode("ascii")
    if message.startswith(b"READY"):
        return "RSVP"
    return "IDENTIFY" if re.search(rb"SERIES|MODEL", message) else "refusal"


def _split(buffer: bytes) -> tuple[int, Frame | None]:
    line, end, _ = buffer.partition(b"\r")
    used = len(line + end) if end else 0
    if not used or not (line := line.strip(b"\n\x00")):
        return used, None
    if not (reply := _REPLY.fullmatch(line)):
        return used, damaged(Status.BAD_REPLY, line)
    verdict, length, message, checksum = reply.groups(b"")
    if checksum != _checksum(line[:-2]) or int(length or b"0", 16) != len(message) % 256:
        return used, damaged(Status.BAD_CHECKSUM, line)
    return used, Frame("refusal", b"BUSY") if verdict == b"B" else Frame(_shape(message), message)


FRAMING = Framing(_split)


class DasnetClient:
    def __init__(self, dialogue: Dialogue, unit: int) -> None:
        self._dialogue = dialogue
        self._unit = unit

    def ask(self, name: QueryName, pump: Literal["", "A", "B", "C"] = "") -> bytes:
        query = self._query(name + pump, self._query("RSVP"))
        for _ in range(_ATTEMPTS_WHILE_BUSY):
            reply = self._dialogue.ask(query)
            if reply.shape == query.shape:
                return reply.payload
            if reply.payload != b"BUSY":
                detail = f"the pump answered {name}{pump} with {quote(reply.payload)}"
                raise NoReading(Status.REFUSED, detail)
        raise NoReading(Status.NOT_READY, "the pump says that it is busy")

    def _query(self, message: str, marker: Query | None = None) -> Query:
        text = f"{self._unit}R0{len(message):02X}{message}".encode("ascii")
        return Query(text + _checksum(text) + b"\r", message, "refusal", marker)
