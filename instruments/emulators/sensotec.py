"""Sensotec SC-series readout."""

import math
import re

from instruments.drivers.sensotec import SensotecRead, SensotecSettings
from instruments.emulators.emulator import Emulator


class SensotecEmulator(Emulator[SensotecSettings, SensotecRead]):
    request_pattern = re.compile(rb"#[^#\r]{2,}\r")

    def answer(self, request: bytes) -> bytes | None:
        if request[1:3].decode("latin-1") != self.settings.address:
            return None
        if not (command := re.fullmatch(rb"(\d\d)F([09])\r", request[3:])):
            return b"ERROR\r"
        value = self.measured(self.channel(channel=int(command[1]), peak=command[2] == b"9"))
        return b"%08.3f\r" % value if math.isfinite(value) else b"N/A\r"
