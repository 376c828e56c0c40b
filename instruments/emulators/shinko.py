"""Shinko JCS-33A."""

import math
import re
from collections.abc import Mapping, Sequence

from instruments.drivers.shinko import ShinkoRead, ShinkoSettings
from instruments.emulators.emulator import Emulator, OnWrite, Source
from instruments.emulators.modbus_device import ILLEGAL_ADDRESS, ModbusDevice, Refusal

_ShinkoEmulator = Emulator[ShinkoSettings, ShinkoRead]
# The display's range, in steps. Beyond it the value sticks and only the status tells.
_LOWEST, _HIGHEST = -1999, 9999


def _item(controller: _ShinkoEmulator, item: int) -> int | None:
    settings = controller.settings
    if item in (0x0080, 0x0085):
        steps = controller.measured(controller.channel(quantity="pv")) * 10**settings.decimals
        over, under = math.isnan(steps) or steps > _HIGHEST, steps < _LOWEST
        if item == 0x0085:
            return over << 8 | under << 9
        steps = _HIGHEST if over else _LOWEST if under else steps
    elif item == 0x0001:
        steps = controller.stored(controller.channel(quantity="setpoint")) * 10**settings.decimals
    elif item == 0x0081:
        output = controller.stored(controller.channel(quantity="output"))
        steps = output * 10**settings.output_decimals
    else:
        return None
    return round(steps) & 0xFFFF if abs(steps) <= 0x7FFF else None


def _set(controller: _ShinkoEmulator, item: int, word: int) -> int:
    """0 if the write is taken, and otherwise Shinko's code for the refusal."""
    steps = word - 0x10000 if word & 0x8000 else word
    if item != 0x0001:
        return 1
    if not _LOWEST <= steps <= _HIGHEST:
        return 3
    setpoint = controller.channel(quantity="setpoint")
    controller.store(setpoint, steps / 10**controller.settings.decimals)
    return 0


class _OwnProtocol(_ShinkoEmulator):
    request_pattern = re.compile(rb"\x02[ -~] [ P](?:[0-9A-F]{6}|[0-9A-F]{10})\x03")
    has_checksum = True
    fault_length = 12

    def answer(self, request: bytes) -> bytes | None:
        body, address = request[1:-3], request[1:2]
        if (sum(body) + int(request[-3:-1], 16)) % 256 or body[0] != 0x20 + self.settings.address:
            return None
        item = int(body[3:7], 16)
        if body[2:3] == b"P":
            code = _set(self, item, int(body[7:], 16)) if body[7:] else 1
            opening, reply = (b"\x15", b"%s%d" % (address, code)) if code else (b"\x06", address)
        elif (word := _item(self, item)) is None:
            opening, reply = b"\x15", address + b"1"
        else:
            opening, reply = b"\x06", b"%s%04X" % (body[:7], word)
        return b"%s%s%02X\x03" % (opening, reply, (0x100 - sum(reply)) & 0xFF)


class _Modbus(ModbusDevice[ShinkoSettings, ShinkoRead]):
    functions = (3, 6)
    most_registers = 1
    fault_length = 12

    def words_at(self, table: str, address: int) -> Sequence[int]:
        if (word := _item(self, address)) is None:
            raise Refusal(ILLEGAL_ADDRESS)
        return [word]

    def write(self, table: str, address: int, words: Sequence[int]) -> None:
        if code := _set(self, address, words[0]):
            raise Refusal(ILLEGAL_ADDRESS if code == 1 else code)


def emulate(
    settings: ShinkoSettings, reads: Mapping[str, ShinkoRead], source: Source, on_write: OnWrite
) -> _ShinkoEmulator:
    kind = _OwnProtocol if settings.protocol == "shinko" else _Modbus
    return kind(settings, reads, source, on_write)
