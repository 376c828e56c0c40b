"""Emulators on one line, and what faults do to their replies. No I/O."""

import math
import random
from collections import Counter, deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from instruments.emulators.emulator import Emulator
from instruments.emulators.faults import Faults, check_fault_kind

_SENSOR_FAULTS = {"overload": math.inf, "sensor_break": math.nan}


@dataclass(frozen=True)
class _Outgoing:
    due: float
    data: bytes


class Bus:
    """Every emulator hears every byte. Times are seconds on any one clock."""

    def __init__(self, emulators: Sequence[Emulator[Any, Any]], faults: Faults) -> None:
        self.emulators = list(emulators)
        self.injected: Counter[str] = Counter()
        self.hung_up = False
        self._faults = faults
        self._rng = random.Random(faults.seed)
        self._ordered: deque[str] = deque()
        self._outgoing: list[_Outgoing] = []
        self._busy_until = dict.fromkeys(emulators, -math.inf)
        self._talks_at = {emulator: -math.inf for emulator in emulators if emulator.period}

    def inject(self, kind: str) -> None:
        """Put one fault on the next reply."""
        check_fault_kind(kind)
        if kind in _SENSOR_FAULTS:
            self.injected[kind] += 1
            for emulator in self.emulators:
                emulator.break_sensor(_SENSOR_FAULTS[kind])
        else:
            self._ordered.append(kind)

    def connect(self) -> None:
        """A new client has no part in the last one's half-sent request."""
        self.hung_up = False
        for emulator in self.emulators:
            emulator.input = b""

    def hear(self, data: bytes, now: float) -> None:
        for emulator in self.emulators:
            for request, reply in emulator.hear(data):
                self._transmit(emulator, request, reply, now)

    def output(self, now: float) -> bytes:
        """The bytes that are due."""
        for emulator, due in self._talks_at.items():
            if due <= now and emulator.period:
                self._talks_at[emulator] = now + emulator.period
                if message := emulator.reply_to(b""):
                    self._transmit(emulator, b"", message, now)
        ready = [item for item in self._outgoing if item.due <= now]
        self._outgoing = [item for item in self._outgoing if item.due > now]
        return b"".join(item.data for item in sorted(ready, key=lambda item: item.due))

    def next_output(self) -> float:
        dues = [*self._talks_at.values(), *(item.due for item in self._outgoing)]
        return min(dues, default=math.inf)

    def _transmit(
        self, emulator: Emulator[Any, Any], request: bytes, reply: bytes, now: float
    ) -> None:
        rng = self._rng
        kind = self._ordered.popleft() if self._ordered else self._faults.draw(rng)
        late = now + (self._faults.late_by or 1.5 * emulator.settings.timeout)
        due = max(now, self._busy_until[emulator])
        if kind:
            self.injected[kind] += 1
        match kind:
            case "timeout" | "late" | "overtaken" if not request:
                self._talks_at[emulator] = late
                return
            case "timeout":
                return
            case "late":
                due = self._busy_until[emulator] = max(due, late)
            case "overtaken":
                due = max(due, late)
            case "bad_checksum":
                reply = emulator.corrupt(reply, rng)
            case "partial_frame":
                reply = reply[: rng.randint(1, max(1, len(reply) - 2))] if reply[1:] else b""
            case "echo":
                reply = request + rng.choice([reply, b""])
            case "noise":
                reply = bytes(rng.randrange(0x80, 0x100) for _ in range(rng.randint(1, 8))) + reply
            case "overload" | "sensor_break":
                emulator.break_sensor(_SENSOR_FAULTS[kind])
            case "disconnect":
                self.hung_up = True
                return
            case "power_cycle":
                emulator.power_on()
                return
        self._outgoing.append(_Outgoing(due, reply))
