"""Readings as tables: a row per reading, or a row per scan and a column per channel."""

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
    """Scans that were due together share a row, which has the time of the first of them.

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
    axes: list[Series] = []
    axis_of = []
    for each in series:
        same = [i for i, axis in enumerate(axes) if np.array_equal(axis.t, each.t)]
        axis_of.append(same[0] if same else len(axes))
        axes += [] if same else [each]
    t, utc = (np.concatenate([getattr(axis, name) for axis in axes]) for name in ("t", "utc"))
    if len(axes) == 1:
        return [np.arange(len(t))] * len(series), t, utc
    owners = np.repeat(np.arange(len(axes)), [len(axis) for axis in axes])
    reach = min(filter(None, (lead_time(each.channel) for each in series)), default=0.0)
    row_of, firsts = np.empty(len(t), dtype=int), list[int]()
    present: set[int] = set()
    for index in np.argsort(t, kind="stable").tolist():
        if not firsts or owners[index] in present or t[index] - t[firsts[-1]] > reach:
            firsts.append(index)
            present = set()
        present.add(owners[index])
        row_of[index] = len(firsts) - 1
    return [row_of[owners == axis] for axis in axis_of], t[firsts], utc[firsts]
