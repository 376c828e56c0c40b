"""What a driver gives for one channel: a value, or the reason why there is none."""

from dataclasses import dataclass
from enum import StrEnum


class Status(StrEnum):
    OK = "ok"
    TIMEOUT = "timeout"
    BAD_CHECKSUM = "bad_checksum"
    PARTIAL_FRAME = "partial_frame"
    ECHO = "echo"
    BAD_REPLY = "bad_reply"
    REFUSED = "refused"
    OVERLOAD = "overload"
    SENSOR_BREAK = "sensor_break"
    NOT_READY = "not_ready"
    WRONG_SETUP = "wrong_setup"
    DISCONNECTED = "disconnected"
    DRIVER_ERROR = "driver_error"


@dataclass(frozen=True, slots=True)
class Reading:
    """`value` is a finite number if the status is ok, and None otherwise."""

    value: float | None
    status: Status = Status.OK
    detail: str = ""
