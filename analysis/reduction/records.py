"""What a reduction takes for granted of a run, and the points that it gives."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass

from analysis.gc.response_record import ResponseFactors
from analysis.reduction.budget import RawReadings
from analysis.reduction.signals import Window
from analysis.uncertainty import Measured


@dataclass(frozen=True)
class Setup:
    """What holds for every point of a run. `utc` gives the time at an elapsed second.

    `gc_order` is each component's position in the response factors.
    """

    run: str
    components: tuple[str, ...]
    gradient_limit: float
    utc: Callable[[float], dt.datetime]
    response_factors: ResponseFactors | None = None
    response_record: str = ""
    gc_order: tuple[int, ...] = ()
    simulated: bool = False


@dataclass(frozen=True)
class Injection:
    """A GC file of a point. It has mole fractions if it was used, and a reason if not."""

    phase: str
    file: str
    sha256: str
    composition: tuple[float, ...] = ()
    left_out: str = ""


@dataclass(frozen=True)
class Point:
    """`x` and `y` are in the order of `components`, and empty where that phase has no analysis."""

    run: str
    components: tuple[str, ...]
    T: Measured
    P: Measured
    x: tuple[Measured, ...]
    y: tuple[Measured, ...]
    gradient: float | None
    window: Window
    utc: tuple[dt.datetime, dt.datetime]
    flags: tuple[str, ...]
    readings: tuple[RawReadings, ...]
    injections: tuple[Injection, ...]
    response_record: str
    simulated: bool
    pure: str | None = None
    literature_P: float | None = None
    literature: str = ""

    @property
    def x1(self) -> Measured | None:
        return self.x[0] if self.x else None

    @property
    def y1(self) -> Measured | None:
        return self.y[0] if self.y else None


@dataclass(frozen=True)
class Reduction:
    points: tuple[Point, ...]
    warnings: tuple[str, ...]
