"""Alicat mass flow meter or controller."""

import math

from instruments.drivers.alicat import AlicatRead, AlicatSettings
from instruments.emulators.emulator import Emulator

_FLAGS = {"pressure": "POV", "temperature": "TOV", "volume_flow": "VOV", "mass_flow": "MOV"}


class AlicatEmulator(Emulator[AlicatSettings, AlicatRead]):
    def answer(self, request: bytes) -> bytes | None:
        unit = self.settings.address.upper()
        command = request.decode("latin-1").strip().upper()
        if not command.startswith(unit):
            return None
        replies = {"": self._data, "VE": lambda: "10v00.0 emulated"}
        reply = f"{unit} {replies[command[1:]]()}" if command[1:] in replies else "?"
        return f"{reply}\r".encode("latin-1", "replace")

    def _data(self) -> str:
        numbers, flags = [], []
        for column in self.settings.columns:
            channel = self.channel(quantity=column)
            value = self.measured(channel) if column in _FLAGS else self.stored(channel)
            if not math.isfinite(value):
                value = 999.999
                flags.append(_FLAGS.get(column, "MOV"))
            numbers.append(f"{value:+07.3f}")
        return " ".join([*numbers, self.settings.gas or "N2", *flags])
