"""The faults that can be put between an emulator and its driver."""

import random
from collections.abc import Mapping
from dataclasses import dataclass, field

from instruments.errors import SettingError

FAULT_KINDS = (
    "timeout",  # no reply
    "late",  # the reply comes after the timeout, and later ones queue behind it
    "overtaken",  # the same, but later replies pass it
    "bad_checksum",  # one bit is flipped
    "partial_frame",  # the reply breaks off
    "echo",  # the request comes back, with or without the reply
    "noise",  # stray bytes precede the reply
    "overload",
    "sensor_break",
    "disconnect",  # the connection drops; on a pty, only the reply is lost
    "power_cycle",  # the reply is lost and the instrument forgets its set-up
)


def check_fault_kind(kind: str) -> None:
    if kind not in FAULT_KINDS:
        raise SettingError(f"'{kind}' is not a fault. Choose from {', '.join(FAULT_KINDS)}.")


@dataclass(frozen=True)
class Faults:
    """The probability of each kind per reply.

    A late reply takes `late_by` seconds, or else 1.5 times the instrument's timeout.
    """

    rates: Mapping[str, float] = field(default_factory=dict)
    seed: int = 0
    late_by: float | None = None

    def __post_init__(self) -> None:
        for kind, rate in self.rates.items():
            check_fault_kind(kind)
            if not 0 <= rate <= 1:
                raise SettingError(f"The rate of {kind} must be from 0 to 1, not {rate:g}.")
        if sum(self.rates.values()) > 1 + 1e-9:
            raise SettingError("The rates of the faults add up to more than 1.")

    def draw(self, rng: random.Random) -> str | None:
        chance = rng.random()
        for kind, rate in self.rates.items():
            if (chance := chance - rate) < 0:
                return kind
        return None
