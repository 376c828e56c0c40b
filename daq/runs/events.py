"""Everything that happens in a run besides readings. Times are elapsed seconds."""

from dataclasses import dataclass
from typing import Any, ClassVar, Literal

from pydantic import BaseModel, ConfigDict, Field

KINDS: dict[str, type["Happening"]] = {}


class Happening(BaseModel):
    """Stored as its `kind` and its fields in JSON; both names are part of the run format."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    kind: ClassVar[str]
    wording: ClassVar[str]

    def __init_subclass__(cls) -> None:
        KINDS[cls.kind] = cls

    def describe(self) -> str:
        return self.wording.format_map(vars(self)).removesuffix(": ")


@dataclass(frozen=True)
class Event:
    id: int
    elapsed_s: float
    utc: float
    what: Any


class Note(Happening):
    kind = "note"
    wording = "note: {text}"
    text: str


class Loading(Happening):
    """A new charge of the cell, or new conditions of the separator, which are in SI."""

    kind = "loading"
    wording = "loading: {text}"
    text: str = ""
    conditions: dict[str, float] = Field(default_factory=dict)


class Sample(Happening):
    kind = "sample"
    wording = "{phase} sample: {text}"
    phase: Literal["liquid", "vapour"]
    text: str = ""


class Accept(Happening):
    kind = "accept"
    overrode: bool = False
    window: tuple[float, float] | None = None
    text: str = ""

    def describe(self) -> str:
        against = " against the verdict" if self.overrode else ""
        window = " from {:.0f} s to {:.0f} s".format(*self.window) if self.window else ""
        return f"point accepted{against}{window}: {self.text}".removesuffix(": ")


class ManualReading(Happening):
    """A typed-in reading, in the channel's raw unit."""

    kind = "manual_reading"
    wording = "{channel} read by eye: {value:.10g}"
    channel: str
    value: float


class SetRequest(Happening):
    """A set point in the channel's unit, or a valve's position."""

    kind = "set_request"
    wording = "asked to set {channel} to {value}"
    channel: str
    value: float | str


class SetResult(Happening):
    kind = "set_result"
    request: int
    channel: str
    value: float | str
    ok: bool
    message: str = ""

    def describe(self) -> str:
        if self.ok:
            return f"{self.channel} set to {self.value}"
        return f"setting {self.channel} to {self.value} FAILED: {self.message}"


class Alarm(Happening):
    kind = "alarm"
    wording = "ALARM {name}: {message}"
    name: str
    message: str


class AlarmCleared(Happening):
    kind = "alarm_cleared"
    wording = "alarm {name} cleared"
    name: str


class Acknowledge(Happening):
    kind = "acknowledge"
    wording = "alarm {name} acknowledged"
    name: str


class GcResult(Happening):
    kind = "gc_result"
    wording = "GC result: {name}"
    name: str
    payload: dict[str, Any]


class GcFolderListed(Happening):
    """The files that were in the GC's folder before the run, and belong to none of its samples."""

    kind = "gc_folder_listed"
    names: tuple[str, ...]

    def describe(self) -> str:
        return f"watching the GC folder; older files in it: {len(self.names)}"


class Connected(Happening):
    """An instrument was set up, at the start or after it had been lost."""

    kind = "connected"
    wording = "{source} set up: {identity}"
    source: str
    identity: str = ""


class Problem(Happening):
    kind = "problem"
    wording = "{source}: {message}"
    source: str
    message: str


class Recovered(Happening):
    kind = "recovered"
    wording = "{source} works again"
    source: str


class Start(Happening):
    kind = "start"
    wording = "logging started"


class Resume(Happening):
    kind = "resume"
    wording = "logging resumed"


class StopRequest(Happening):
    kind = "stop_request"
    wording = "asked the logger to stop"


class Stop(Happening):
    kind = "stop"
    wording = "logging stopped: {reason}"
    reason: str


class Gap(Happening):
    kind = "gap"
    wording = "no scans by {source} from {start_s:.1f} s to {end_s:.1f} s: {reason}"
    source: str
    start_s: float
    end_s: float
    reason: str


class ClockStep(Happening):
    kind = "clock_step"
    wording = "the computer's clock stepped by {step_s:+.1f} s; elapsed time is unaffected"
    step_s: float
