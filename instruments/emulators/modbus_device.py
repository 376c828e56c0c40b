"""The device's side of Modbus, written from the specification and without pymodbus."""

import random
import re
import struct
from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from instruments.emulators.emulator import Emulator, R, S

ILLEGAL_FUNCTION, ILLEGAL_ADDRESS, ILLEGAL_VALUE, DEVICE_FAILURE = 1, 2, 3, 4

_TABLES = {1: "coil", 2: "discrete", 3: "holding", 4: "input"}
_ASCII_REQUEST = re.compile(rb":(?:[0-9A-F]{2}){3,}\r\n")


class Refusal(Exception):
    """Answered with the Modbus exception code that is its argument."""


def float_words(value: float) -> list[int]:
    """A float32, high word first."""
    return list(struct.unpack(">HH", struct.pack(">f", value)))


def words_float(words: Sequence[int]) -> float:
    return float(f"{struct.unpack('>f', struct.pack('>HH', *words))[0]:.7g}")


def _crc(data: bytes) -> bytes:
    crc = 0xFFFF
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0xA001 if crc & 1 else crc >> 1
    return crc.to_bytes(2, "little")


class ModbusDevice(Emulator[S, R]):
    """Its settings have a `protocol` and an `address`."""

    has_checksum = True
    functions: tuple[int, ...] = (1, 2, 3, 4, 5, 6, 16)
    most_registers = 125

    @abstractmethod
    def words_at(self, table: str, address: int) -> Sequence[int]:
        """The registers from this address to the end of the value there, or raise Refusal."""

    @abstractmethod
    def write(self, table: str, address: int, words: Sequence[int]) -> None:
        """Take a write, or raise Refusal."""

    def identification(self) -> Mapping[int, bytes]:
        """The objects of function 43."""
        return {}

    @property
    def _wire(self) -> Any:
        return self.settings

    def requests(self) -> Iterator[bytes]:
        if self._wire.protocol == "modbus-ascii":
            self.request_pattern = _ASCII_REQUEST
            yield from super().requests()
        elif self._wire.protocol == "modbus-tcp":
            while len(self.input) >= (size := 6 + int.from_bytes(self.input[4:6])):
                request, self.input = self.input[:size], self.input[size:]
                yield request
        else:
            yield from self._rtu_requests()

    def answer(self, request: bytes) -> bytes | None:
        protocol = self._wire.protocol
        if protocol == "modbus-ascii":
            checked = bytes.fromhex(request[1:-2].decode("ascii"))
            message = b"" if sum(checked) % 256 else checked[:-1]
        else:
            message = request[6:] if protocol == "modbus-tcp" else request[:-2]
        if len(message) < 2 or message[0] != self._wire.address:
            return None
        try:
            reply = message[:2] + self._perform(message[1], message[2:])
        except Refusal as refusal:
            reply = bytes([message[0], message[1] | 0x80, refusal.args[0]])
        except struct.error:
            reply = bytes([message[0], message[1] | 0x80, ILLEGAL_VALUE])
        if protocol == "modbus-ascii":
            return b":%s%02X\r\n" % (reply.hex().upper().encode("ascii"), -sum(reply) % 256)
        if protocol == "modbus-tcp":
            return request[:4] + len(reply).to_bytes(2) + reply
        return reply + _crc(reply)

    def corrupt(self, reply: bytes, rng: random.Random) -> bytes:
        # TCP has its own checksum, so what can go wrong is a gateway's header.
        if self._wire.protocol == "modbus-tcp":
            return super().corrupt(reply[:7], rng) + reply[7:]
        return super().corrupt(reply, rng)

    def _rtu_requests(self) -> Iterator[bytes]:
        start = 0
        while len(frame := self.input[start:]) >= 7:
            size = {15: 9 + frame[6], 16: 9 + frame[6], 43: 7}.get(frame[1], 8)
            if len(frame) >= size and _crc(frame[: size - 2]) == frame[size - 2 : size]:
                self.input, start = frame[size:], 0
                yield frame[:size]
            else:
                start += 1
        self.input = self.input[-256:]

    def _perform(self, function: int, data: bytes) -> bytes:
        if function not in self.functions:
            raise Refusal(ILLEGAL_FUNCTION)
        if function == 43:
            return self._identify(struct.unpack(">BBB", data)[2])
        address, number = struct.unpack(">HH", data[:4])
        if function in _TABLES:
            return self._read(_TABLES[function], address, number)
        if function == 5:
            self.write("coil", address, [int(number == 0xFF00)])
        else:
            words = [number] if function == 6 else struct.unpack(f">{number}H", data[5:])
            self.write("holding", address, words)
        return data[:4]

    def _read(self, table: str, address: int, count: int) -> bytes:
        if not 1 <= count <= self.most_registers:
            raise Refusal(ILLEGAL_VALUE)
        words: list[int] = []
        while len(words) < count:
            words += self.words_at(table, address + len(words))
        if table in ("coil", "discrete"):
            packed = sum(bit << place for place, bit in enumerate(words))
            data = packed.to_bytes((count + 7) // 8, "little")
        else:
            data = struct.pack(f">{count}H", *words[:count])
        return bytes([len(data)]) + data

    def _identify(self, item: int) -> bytes:
        if (text := self.identification().get(item)) is None:
            raise Refusal(ILLEGAL_ADDRESS)
        return bytes([0x0E, 4, 0x83, 0, 0, 1, item, len(text)]) + text
