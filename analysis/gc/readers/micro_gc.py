"""The JSON run data of an Inficon Micro GC Fusion."""

import numpy as np
from pydantic import BaseModel, Field, PositiveFloat, ValidationError

from analysis.gc.chromatogram import GcFile, Trace, cut_off, damaged
from analysis.gc.peaks import NEGATIVE, Peak


class _Peak(BaseModel):
    top: float
    area: float
    height: float | None = None
    start: float | None = None
    end: float | None = None
    label: str = ""


class _Analysis(BaseModel):
    peaks: tuple[_Peak, ...] = ()


class _Detector(BaseModel):
    rate: PositiveFloat = Field(alias="nValuesPerSecond")
    expected: int = Field(0, alias="nValuesExpected")
    values: list[float]
    analysis: _Analysis = _Analysis()


class _Annotations(BaseModel):
    name: str = ""


class _Run(BaseModel):
    detectors: dict[str, _Detector] = Field(min_length=1)
    annotations: _Annotations = _Annotations()
    injected: str = Field("", alias="runTimeStamp")


def is_micro_gc(head: str) -> bool:
    keys = ('"detectors"', '"nValuesPerSecond"', '"methodLocation"')
    return head.lstrip().startswith("{") and any(key in head for key in keys)


def read_micro_gc(text: str, source: str) -> GcFile:
    try:
        run = _Run.model_validate_json(text)
    except ValidationError as error:
        fault = error.errors()[0]
        if "EOF" in fault["msg"]:
            raise cut_off(source, "its JSON does not end") from None
        place = ".".join(map(str, fault["loc"]))
        raise damaged(source, f"{place} {fault['msg']}".strip()) from None
    traces, peaks = [], []
    for name, detector in run.detectors.items():
        count = len(detector.values)
        if count < detector.expected:
            raise cut_off(source, f"{name} holds {count} of its {detector.expected} points")
        traces.append(Trace(name, "", 0.0, 1 / detector.rate, np.array(detector.values)))
        for row in detector.analysis.peaks:
            if row.area:
                flags = (NEGATIVE,) if row.area < 0 else ()
                shape = (row.top, abs(row.area), row.height, row.start, row.end)
                peaks.append(Peak(*shape, row.label, name, flags))
    return GcFile(
        "Inficon micro-GC", tuple(traces), tuple(peaks), run.annotations.name, run.injected
    )
