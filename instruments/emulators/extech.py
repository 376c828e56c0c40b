"""Extech SD200."""

from instruments.drivers.extech import Sd200Read, Sd200Settings
from instruments.emulators.emulator import Emulator


class Sd200Emulator(Emulator[Sd200Settings, Sd200Read]):
    # Far faster than the meter, so that a simulated day does not wait for it.
    period = 0.01
    # Most messages are never listened to.
    fault_length = 5

    def answer(self, request: bytes) -> bytes | None:
        return None if request else b"".join(map(self._frame, (1, 2, 3)))

    def _frame(self, number: int) -> bytes:
        value = self.measured(self.channel(channel=number))
        digits = b"%08.0f" % abs(10 * value) if abs(value) < 1e6 else b"\x18" * 8
        return b"\x024%d01%d1%s\r" % (number, value < 0, digits)
