"""Vaisala GMP251 and GMP252."""

import math
from collections.abc import Mapping, Sequence

from instruments.drivers.vaisala import VaisalaRead, VaisalaSettings
from instruments.emulators.emulator import Emulator, OnWrite, Source
from instruments.emulators.modbus_device import (
    ILLEGAL_ADDRESS,
    ILLEGAL_VALUE,
    ModbusDevice,
    Refusal,
    float_words,
    words_float,
)

_Probe = Emulator[VaisalaSettings, VaisalaRead]


class _Modbus(ModbusDevice[VaisalaSettings, VaisalaRead]):
    functions = (3, 16, 43)
    fault_length = 12

    def identification(self) -> Mapping[int, bytes]:
        return {0: b"Vaisala", 1: b"GMP25x", 2: b"emulated", 0x80: b"E0000000"}

    def words_at(self, table: str, address: int) -> Sequence[int]:
        if address == 0x0208:
            return float_words(self.stored(self.channel(quantity="compensation_pressure")))[::-1]
        if address not in (0x0000, 0x0004, 0x0800):
            raise Refusal(ILLEGAL_ADDRESS)
        value = self.measured(self.channel(quantity="temperature" if address == 4 else "co2"))
        if address == 0x0800:
            return [2 if math.isnan(value) else 0, 2 if math.isinf(value) else 0]
        return float_words(value if math.isfinite(value) else math.nan)[::-1]

    def write(self, table: str, address: int, words: Sequence[int]) -> None:
        if address != 0x0208:
            raise Refusal(ILLEGAL_ADDRESS)
        if not 500 <= (pressure := words_float(words[::-1])) <= 1100:
            raise Refusal(ILLEGAL_VALUE)
        self.store(self.channel(quantity="compensation_pressure"), pressure)


class _Text(_Probe):
    def power_on(self) -> None:
        self._open = not self.settings.poll_mode

    def answer(self, request: bytes) -> bytes | None:
        command = request.strip().lower()
        self._open |= command == b"open %d" % self.settings.address
        if not self._open or command != b"send":
            return None
        value = self.measured(self.channel(quantity="co2"))
        return b"CO2=%s ppm\r\n" % (b"%6.0f" % value if math.isfinite(value) else b"******")


def emulate(
    settings: VaisalaSettings, reads: Mapping[str, VaisalaRead], source: Source, on_write: OnWrite
) -> _Probe:
    kind = _Text if settings.protocol == "text" else _Modbus
    return kind(settings, reads, source, on_write)
