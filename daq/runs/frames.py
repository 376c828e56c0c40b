"""Readings as tables: a row per reading, or a row per scan and a column per channel."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from daq.rig.channels import Channel
from daq.runs.scans import OK
from daq.runs.series import FLAGS, Series, lead_time

# By the number whose bits are the flags.
_FLAG_TEXTS = ("", *FLAGS, " ".join(FLAGS))


def long_frame(found: Mapping[str, Series]) -> pd.DataFrame:
    """In order of time, and within a scan in the order of `found`."""
    series = list(found.values())
    t = np.concatenate([each.t for each in series])
    order = np.argsort(t, kind="stable")
    owner = np.repeat(np.arange(len(series), dtype=np.int32), [len(each) for each in series])[order]

    def joined(arrays: Sequence[np.ndarray]) -> np.ndarray:
        return np.concatenate(arrays)[order]

    def per_channel(texts: Sequence[str]) -> pd.Categorical:
        return pd.Categorical(texts).take(owner)

    statuses = [OK, *sorted({status for each in series for status in each.faults.values()})]
    codes = [np.zeros(len(each), dtype=np.int8) for each in series]
    for each, code in zip(series, codes, strict=True):
        code[list(each.faults)] = [statuses.index(status) for status in each.faults.values()]
    columns = {
        "time_utc": timestamps(joined([each.utc for each in series])),
        "elapsed_s": t[order],
        "channel": per_channel(list(found)),
        "raw": joined([each.raw for each in series]),
        "value": joined([each.value for each in series]),
        "unit": per_channel([each.channel.unit for each in series]),
        "status": pd.Categorical.from_codes(joined(codes), statuses),
        "raw_unit": per_channel([each.channel.raw_unit for each in series]),
        "flags": pd.Categorical.from_codes(joined([_flags(each) for each in series]), _FLAG_TEXTS),
    }
    return pd.DataFrame(columns, copy=False)


def wide_frame(found: Mapping[str, Series]) -> pd.DataFrame:
    """Scans that were due together share a row, which has the time of the fastest instrument's.

    No value is repeated or interpolated. `remarks` has each status that is not ok, and each flag.
    """
    series = list(found.values())
    rows, t, utc = _shared_rows(series)
    values = np.full((len(series), len(t)), np.nan)
    notes: dict[int, list[str]] = {}
    for each, row, column in zip(series, rows, values, strict=True):
        column[row] = each.value
        flags = _flags(each)
        flagged = {int(index): _FLAG_TEXTS[flags[index]] for index in np.flatnonzero(flags)}
        for index, text in {**flagged, **each.faults}.items():
            notes.setdefault(int(row[index]), []).append(f"{each.channel.name}: {text}")
    remarks = np.full(len(t), "", dtype=object)
    remarks[list(notes)] = ["; ".join(texts) for texts in notes.values()]
    frame = pd.DataFrame(values.T, columns=[heading(each.channel) for each in series], copy=False)
    frame.insert(0, "time_utc", timestamps(utc))
    frame.insert(1, "elapsed_s", t)
    frame["remarks"] = remarks
    return frame


def heading(channel: Channel) -> str:
    """The unit is always there, so that no channel can take the name of another column."""
    return f"{channel.name} ({channel.unit or '-'})"


def timestamps(utc: np.ndarray) -> pd.DatetimeIndex:
    milliseconds = np.rint(utc * 1e3).astype(np.int64)
    return pd.DatetimeIndex(milliseconds.view("datetime64[ms]"), tz="UTC")


def _flags(series: Series) -> np.ndarray:
    return series.extrapolated.view(np.int8) + 2 * series.overdue.view(np.int8)


def _shared_rows(series: Sequence[Series]) -> tuple[list[np.ndarray], np.ndarray, np.ndarray]:
    """The row of each reading of each series, and the elapsed and UTC times of the rows."""
    fastest_first = sorted(series, key=lambda each: each.channel.interval or math.inf)
    reach = lead_time(fastest_first[0].channel)
    t, utc = fastest_first[0].t, fastest_first[0].utc
    row_times = {}
    for each in fastest_first:
        joined = each.t if np.array_equal(each.t, t) else _nearest_free(t, each.t, reach)
        if (alone := np.isnan(joined)).any():
            t, kept = np.unique(np.concatenate([t, each.t[alone]]), return_index=True)
            utc = np.concatenate([utc, each.utc[alone]])[kept]
        row_times[each.channel.name] = np.where(alone, each.t, joined)
    times = (row_times[each.channel.name] for each in series)
    rows = [np.arange(len(t)) if len(own) == len(t) else np.searchsorted(t, own) for own in times]
    return rows, t, utc


def _nearest_free(rows: np.ndarray, t: np.ndarray, reach: float) -> np.ndarray:
    """The time of the row within reach of each of `t`, or NaN. Only its nearest gets a row."""
    if not len(rows) or not len(t):
        return np.full(len(t), np.nan)
    nearest = _nearest(rows, t)
    mutual = _nearest(t, rows)[nearest] == np.arange(len(t))
    return np.where(mutual & (np.abs(rows[nearest] - t) < reach), rows[nearest], np.nan)


def _nearest(ascending: np.ndarray, times: np.ndarray) -> np.ndarray:
    return np.searchsorted((ascending[1:] + ascending[:-1]) / 2, times)
