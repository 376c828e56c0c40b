"""Shinko's own protocol, as in the JCx-33A communication manual."""

import re

from instruments.dialogue import Dialogue
from instruments.errors import NoReading
from instruments.protocols.frames import Frame, Framing, Query, damaged
from instruments.readings import Status

_MESSAGE = re.compile(rb"([\x06\x15])([^\x03\x06\x15]{1,11})(..)\x03", re.DOTALL)
_DATA = re.compile(rb"(.  [0-9A-F]{4})([0-9A-F]{4})", re.DOTALL)
_REFUSALS = {
    b"1": "it has no such item",
    b"3": "the value is out of range",
    b"4": "this cannot be set now",
    b"5": "its keypad is in use",
}


def _checksum(body: bytes) -> bytes:
    return b"%02X" % (-sum(body) % 256)


def _split(buffer: bytes) -> tuple[int, Frame | None]:
    if not (used := buffer.find(b"\x03") + 1):
        return 0, None
    if not (message := _MESSAGE.search(buffer, 0, used)):
        return used, damaged(Status.BAD_REPLY, buffer[:used])
    opening, body, checksum = message.groups()
    if checksum != _checksum(body):
        return used, damaged(Status.BAD_CHECKSUM, message[0])
    if opening == b"\x15":
        return used, Frame(opening + body[:1], body[1:])
    if data := _DATA.fullmatch(body):
        return used, Frame(data[1], data[2])
    return used, Frame(body, b"") if len(body) == 1 else damaged(Status.BAD_REPLY, message[0])


FRAMING = Framing(_split)


class ShinkoClient:
    def __init__(self, dialogue: Dialogue, number: int) -> None:
        self._dialogue = dialogue
        self._address = bytes([0x20 + number])

    def read(self, item: int) -> list[int]:
        marker = self._read_query(0x0080 if item == 0x0081 else 0x0081)
        return [int(self._ask(self._read_query(item, marker)), 16)]

    def write(self, item: int, words: list[int]) -> None:
        request = self._request(b"%s P%04X%04X" % (self._address, item, words[0]))
        refusal = b"\x15" + self._address
        self._ask(Query(request, self._address, refusal, self._read_query(0x0081), changes=True))

    def _read_query(self, item: int, marker: Query | None = None) -> Query:
        body = b"%s  %04X" % (self._address, item)
        return Query(self._request(body), body, b"\x15" + self._address, marker)

    @staticmethod
    def _request(body: bytes) -> bytes:
        return b"\x02" + body + _checksum(body) + b"\x03"

    def _ask(self, query: Query) -> bytes:
        reply = self._dialogue.ask(query)
        if reply.shape == query.refusal:
            reason = _REFUSALS.get(reply.payload, "see its manual")
            raise NoReading(Status.REFUSED, f"the controller refused: {reason}")
        return reply.payload
