"""A channel's readings over a window: raw, calibrated, and derived from other channels."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from daq.rig.amounts import convert
from daq.rig.channels import Channel
from daq.runs.scans import OK
from models.errors import InputError

SENSOR_BREAK = "sensor_break"
NO_INPUT = "no_input"
FLAGS = ("extrapolated", "overdue")


@dataclass(frozen=True)
class Reading:
    elapsed_s: float
    raw: float
    value: float
    status: str
    flags: tuple[str, ...]


@dataclass(frozen=True)
class Series:
    """Arrays of one length. `value` is in the channel's unit, and NaN unless the status is ok.

    `faults` maps the index of each reading that is not ok to its status.
    """

    channel: Channel
    t: np.ndarray
    utc: np.ndarray
    raw: np.ndarray
    value: np.ndarray
    faults: Mapping[int, str]
    extrapolated: np.ndarray
    overdue: np.ndarray

    def __len__(self) -> int:
        return len(self.t)

    @property
    def ok(self) -> np.ndarray:
        return np.isfinite(self.value)

    @property
    def status(self) -> np.ndarray:
        status = np.empty(len(self), dtype=object)
        status.fill(OK)
        status[list(self.faults)] = list(self.faults.values())
        return status

    @property
    def si(self) -> np.ndarray:
        if (unit := self.channel.si) is None:
            raise InputError(
                f"{self.channel.name} is in '{self.channel.unit}', which has no SI value. "
                "Use a known unit; for a gauge pressure, state rig.ambient_pressure."
            )
        return unit.to_si(self.value)

    def reading(self, index: int) -> Reading:
        return Reading(
            float(self.t[index]),
            float(self.raw[index]),
            float(self.value[index]),
            self.faults.get(index % len(self), OK),
            tuple(flag for flag in FLAGS if getattr(self, flag)[index]),
        )


def calibrated(
    channel: Channel,
    t: np.ndarray,
    utc: np.ndarray,
    raw: np.ndarray,
    faults: Mapping[int, str],
    companions: Mapping[str, Series],
) -> Series:
    """Apply the channel's calibration. A reading without its companions has no value."""
    extrapolated = overdue = np.zeros(len(t), dtype=bool)
    record = channel.calibration
    if record is None:
        return Series(channel, t, utc, raw, raw, faults, extrapolated, overdue)
    conditions = {role: _held(series, series.si, t) for role, series in companions.items()}
    value = channel.to_value(raw, **conditions)
    complete = np.all(np.isfinite([raw, *conditions.values()]), axis=0)
    ok = np.isfinite(value) & complete
    found = {int(i): SENSOR_BREAK if complete[i] else NO_INPUT for i in np.flatnonzero(~ok)}
    reading = record.corrected(channel.calibration_reading(raw), **conditions)
    extrapolated = ok & record.outside_range(reading)
    if record.due is not None:
        last_moment = dt.datetime.combine(record.due, dt.time.max, dt.UTC)
        overdue = ok & (utc > last_moment.timestamp())
    value = np.where(ok, value, np.nan)
    return Series(channel, t, utc, raw, value, {**found, **faults}, extrapolated, overdue)


def derived(channel: Channel, t: np.ndarray, utc: np.ndarray, inputs: Sequence[Series]) -> Series:
    """A mean, spread or absolute pressure. It has no value unless every input has one."""
    first = inputs[0].channel
    values = np.array(
        [convert(_held(each, each.value, t), each.channel.unit, first.unit) for each in inputs]
    )
    if channel.origin == "mean":
        value = convert(values.mean(axis=0), first.unit, channel.unit)
    elif channel.origin == "spread":
        value = convert(np.ptp(values, axis=0), first.unit, channel.unit, difference=True)
    else:
        barometer = inputs[1] if len(inputs) > 1 else None
        ambient = (
            channel.ambient_pressure if barometer is None else _held(barometer, barometer.si, t)
        )
        value = convert(convert(values[0], first.unit, "Pa") + ambient, "Pa", channel.unit)
    ok = np.isfinite(value)
    extrapolated, overdue = (
        ok & np.any([_held(each, getattr(each, flag), t) == 1 for each in inputs], axis=0)
        for flag in FLAGS
    )
    faults = dict.fromkeys(np.flatnonzero(~ok).tolist(), NO_INPUT)
    return Series(channel, t, utc, value, value, faults, extrapolated, overdue)


def lead_time(channel: Channel) -> float:
    """How much later than another's a reading may be, and still count as of the same scan.

    Instruments that are due together start a moment apart, or take turns on a bus.
    """
    return (channel.interval or 0.0) / 2


def _held(series: Series, values: np.ndarray, t: np.ndarray) -> np.ndarray:
    """The latest of `values` at each time, or NaN where that is stale. Never interpolated."""
    if not len(series):
        return np.full(len(t), np.nan)
    index = np.searchsorted(series.t, t, "right") - 1
    following = np.minimum(index + 1, len(series) - 1)
    wait = series.t[following] - t
    nearer = (index < 0) | (wait < t - series.t[index])
    index = np.where(nearer & (wait <= lead_time(series.channel)), following, index)
    fresh = (index >= 0) & (t - series.t[index] <= series.channel.max_age)
    return np.where(fresh, values[index], np.nan)
