"""What all emulators share: their channels' values, and picking requests off the line."""

import math
import random
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from typing import Generic, TypeVar

from instruments.settings import PortSettings, ReadSpec

S = TypeVar("S", bound=PortSettings)
R = TypeVar("R", bound=ReadSpec)

Source = Callable[[str], float]
OnWrite = Callable[[str, float], None] | None

_INPUT_BUFFER = 4096


class Emulator(ABC, Generic[S, R]):
    """`source` gives a channel's raw value: infinite for an overload, NaN for a broken sensor."""

    # What a request looks like; anything between requests is ignored.
    request_pattern = re.compile(rb"[^\r\n]*[\r\n]")
    has_checksum = False
    # How many replies an injected sensor fault lasts. Where a status word vouches for the
    # value, the fault must outlast the requests of one reading, as a real one does.
    fault_length = 1
    # Seconds between the messages of an instrument that talks unasked.
    period: float | None = None

    def __init__(
        self, settings: S, reads: Mapping[str, R], source: Source, on_write: OnWrite = None
    ) -> None:
        self.settings = settings
        self.reads = dict(reads)
        self._source = source
        self._on_write = on_write
        self._written: dict[str | None, float] = {}
        self._fault = math.nan
        self._fault_left = 0
        self._sensed = False
        self.input = b""
        self.power_on()

    @abstractmethod
    def answer(self, request: bytes) -> bytes | None:
        """The reply to one request, or to none (empty) if the instrument talks unasked."""

    def power_on(self) -> None:
        """Take the state in which the instrument wakes."""

    def requests(self) -> Iterator[bytes]:
        """Take the complete requests from the input."""
        while match := self.request_pattern.search(self.input):
            self.input = self.input[match.end() :]
            yield match[0]

    def hear(self, data: bytes) -> Iterator[tuple[bytes, bytes]]:
        """Each request that these bytes complete and that gets a reply, with the reply."""
        self.input = self.input[-_INPUT_BUFFER:] + data
        for request in self.requests():
            if reply := self.reply_to(request):
                yield request, reply

    def reply_to(self, request: bytes) -> bytes | None:
        self._sensed = False
        reply = self.answer(request)
        if self._sensed and self._fault_left:
            self._fault_left -= 1
        return reply

    def channel(self, **keys: object) -> str | None:
        """The first channel whose read has these values."""
        for name, read in self.reads.items():
            if all(getattr(read, key) == value for key, value in keys.items()):
                return name
        return None

    def measured(self, channel: str | None) -> float:
        """A sensor's value, which injected faults affect. What no channel reads is zero."""
        self._sensed = True
        return self._fault if self._fault_left else self.stored(channel)

    def stored(self, channel: str | None) -> float:
        """A value with no sensor behind it, such as a set point."""
        if channel in self._written:
            return self._written[channel]
        return 0.0 if channel is None else self._source(channel)

    def store(self, channel: str | None, value: float) -> None:
        if self._on_write is None or channel is None:
            self._written[channel] = value
        else:
            self._on_write(channel, value)

    def break_sensor(self, value: float) -> None:
        self._fault, self._fault_left = value, self.fault_length

    def corrupt(self, reply: bytes, rng: random.Random) -> bytes:
        """Flip one bit. With no checksum it is the top bit, which a driver can notice."""
        index = rng.randrange(len(reply))
        bit = 1 << rng.randrange(8) if self.has_checksum else 0x80
        return reply[:index] + bytes([reply[index] ^ bit]) + reply[index + 1 :]
