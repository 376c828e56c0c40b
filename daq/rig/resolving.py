"""Turns the [channels] tables into channels: units, calibrations and what derives from what."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

from analysis.calibration.record import Calibration, parse_calibration
from analysis.units import find_unit
from daq.rig.amounts import check_convertible, convert, is_gauge, parse_amount, without_gauge
from daq.rig.channels import Channel, Origin
from daq.rig.model import unknown_name
from daq.rig.sections import ChannelEntry, RigFile
from models.errors import InputError

_ORIGINS: tuple[Origin, ...] = ("instrument", "manual", "mean", "spread", "absolute")
_MEASURED = ("instrument", "manual")
# Keys that make sense for some origins only.
_ONLY_FOR = {
    "read": ("instrument",),
    "allow_write": ("instrument",),
    "ambient": ("absolute",),
    **dict.fromkeys(("calibration", "sensor", "excitation", "compensate"), _MEASURED),
}
# Each companion channel: its kind, and the constant that the calibration must state for it.
_COMPANIONS = {
    "excitation": ("voltage", "excitation_V"),
    "pressure": ("pressure", "pressure_Pa"),
    "temperature": ("temperature", "temperature_K"),
}
_DEEPEST = 20


class RigKeyError(InputError):
    """A fault that already names its key."""


@contextmanager
def at_key(key: str) -> Iterator[None]:
    try:
        yield
    except RigKeyError:
        raise
    except InputError as error:
        raise RigKeyError(f"{key}: {error}") from None


def check_kind(channel: Channel, *kinds: str) -> None:
    """Refuse a channel that cannot give an absolute SI value of one of these kinds."""
    if "pressure" in kinds and is_gauge(channel.unit) and channel.si is None:
        raise InputError(
            f"{channel.name} is a gauge pressure. State rig.ambient_pressure, "
            "or name a channel that makes it absolute."
        )
    if channel.si is None or channel.si.kind not in kinds:
        raise InputError(
            f"{channel.name} is in '{channel.unit}', which is not a {' or '.join(kinds)}. "
            "Correct its unit, or give it a sensor or a calibration."
        )


class ChannelResolver:
    """Channels may name each other in any order, so each is built when first asked for."""

    def __init__(self, file: RigFile, records: Mapping[str, str]) -> None:
        self._file = file
        self._records = records
        self._done: dict[str, Channel] = {}
        self._open: list[str] = []

    def channel(self, name: str) -> Channel:
        if name not in self._file.channels:
            raise InputError(unknown_name("channel", name, self._file.channels))
        if name in self._open:
            raise InputError(f"{' needs '.join([*self._open, name])}. Break the circle.")
        if len(self._open) > _DEEPEST:
            raise InputError(f"channels derive from each other more than {_DEEPEST} deep.")
        if name not in self._done:
            self._open.append(name)
            with at_key(f"channels.{name}"):
                self._done[name] = self._build(name, self._file.channels[name])
            self._open.pop()
        return self._done[name]

    def _build(self, name: str, entry: ChannelEntry) -> Channel:
        if not name.strip() or not name.isprintable():
            raise InputError("a channel's name must be printable text.")
        origins = [origin for origin in _ORIGINS if getattr(entry, origin)]
        if len(origins) != 1:
            raise InputError(f"give exactly one of {', '.join(_ORIGINS)}.")
        origin = origins[0]
        for key, allowed in _ONLY_FOR.items():
            if key in entry.model_fields_set and origin not in allowed:
                raise InputError(f"{key} does not go with {origin}. Remove it.")
        bare = Channel(
            name,
            entry.label or name,
            origin,
            raw_unit="",
            unit="",
            ambient_pressure=self._file.rig.ambient_pressure,
            tau=entry.tau,
        )
        channel = self._measured(bare, entry) if origin in _MEASURED else self._derived(bare, entry)
        return _with_writing(_with_amounts(channel, entry), entry)

    def _measured(self, channel: Channel, entry: ChannelEntry) -> Channel:
        interval = None
        if entry.instrument:
            instruments = self._file.instruments
            if entry.instrument not in instruments:
                raise InputError(unknown_name("instrument", entry.instrument, instruments))
            interval = instruments[entry.instrument].interval or self._file.rig.interval
        record = self._calibration(entry)
        raw_unit = entry.unit
        if raw_unit is None and record and record.reading_unit:
            raw_unit = record.reading_unit
        if raw_unit is None:
            raise InputError('unit is missing. Add that of the raw reading, or "" for none.')
        channel = replace(
            channel,
            raw_unit=raw_unit,
            unit=record.unit if record and record.unit else raw_unit,
            interval=interval,
            instrument=entry.instrument,
            read=entry.read,
            calibration_file=entry.calibration,
            companions=self._companions(entry, record),
        )
        return channel if record is None else with_calibration(channel, record)

    def _calibration(self, entry: ChannelEntry) -> Calibration | None:
        if entry.calibration and entry.sensor:
            raise InputError("give either sensor or calibration; a record holds the whole curve.")
        if entry.calibration:
            if entry.calibration not in self._records:
                raise InputError(f"the record {entry.calibration} is missing.")
            return parse_calibration(self._records[entry.calibration], entry.calibration)
        return entry.sensor.calibration() if entry.sensor else None

    def _companions(self, entry: ChannelEntry, record: Calibration | None) -> dict[str, str]:
        named = {"excitation": entry.excitation, **entry.compensate.model_dump()}
        companions = {role: name for role, name in named.items() if name}
        for role, name in companions.items():
            kind, constant = _COMPANIONS[role]
            if record is None or constant not in record.constants:
                flag = "--excitation" if role == "excitation" else f"--probe-{role}"
                raise InputError(
                    f"the {role} can only correct a calibration that states one. Make the record "
                    f"with `tieline calibrate {flag}`, or take the {role} off this channel."
                )
            check_kind(self.channel(name), kind)
        return companions

    def _derived(self, channel: Channel, entry: ChannelEntry) -> Channel:
        names = entry.mean or entry.spread or tuple(filter(None, [entry.absolute, entry.ambient]))
        first, *others = inputs = [self.channel(name) for name in names]
        if channel.origin == "absolute":
            _check_gauge(first, *others)
        elif not others:
            raise InputError(f"a {channel.origin} needs two channels or more.")
        else:
            for other in others:
                check_convertible(other.unit, first.unit)
        unit = first.unit if channel.origin == "mean" else without_gauge(first.unit)
        if channel.origin == "spread" and (known := find_unit(unit)) and known.offset:
            unit = "K"
        if entry.unit is not None:
            check_convertible(entry.unit, unit)
            unit = entry.unit
        # A derived channel has a reading whenever its fastest input has one.
        intervals = [source.interval for source in inputs if source.interval]
        interval = min(intervals, default=None)
        return replace(channel, raw_unit=unit, unit=unit, inputs=names, interval=interval)


def with_calibration(channel: Channel, record: Calibration) -> Channel:
    """The channel under a record, whose units must suit it."""
    try:
        convert(1.0, channel.raw_unit, record.reading_unit or channel.raw_unit)
    except InputError:
        raise InputError(
            f"{channel.name} is read in '{channel.raw_unit}', but its calibration takes "
            f"'{record.reading_unit}'. The key `unit` is that of the raw reading."
        ) from None
    return replace(channel, calibration=record)


def unused_companions(channel: Channel) -> list[str]:
    """The roles, such as excitation, that are logged but that its record cannot correct for."""
    constants = channel.calibration.constants if channel.calibration else {}
    return [role for role in channel.companions if _COMPANIONS[role][1] not in constants]


def _check_gauge(gauge: Channel, ambient: Channel | None = None) -> None:
    if not is_gauge(gauge.unit):
        raise InputError(f"{gauge.name} is in '{gauge.unit}', not a gauge unit such as barg.")
    if ambient is None and gauge.si is None:
        raise InputError("name the barometer's channel as ambient, or state rig.ambient_pressure.")
    if ambient is not None:
        check_kind(ambient, "pressure")


def _with_amounts(channel: Channel, entry: ChannelEntry) -> Channel:
    def amount(key: str, unit: str) -> float | None:
        if (text := getattr(entry, key)) is None:
            return None
        with at_key(f"channels.{channel.name}.{key}"):
            if (value := parse_amount(text, unit, difference=True)) <= 0:
                raise InputError(f"'{text}' must be above zero.")
        return value

    return replace(
        channel,
        tolerance=amount("tolerance", channel.unit),
        uncertainty=amount("uncertainty", channel.unit),
        resolution=amount("resolution", channel.raw_unit),
    )


def _with_writing(channel: Channel, entry: ChannelEntry) -> Channel:
    if entry.allow_write and (entry.limits is None) == (not entry.positions):
        raise InputError("allow_write needs either limits = [lowest, highest] or positions.")
    limits = None
    with at_key(f"channels.{channel.name}.limits"):
        if entry.limits:
            low, high = (parse_amount(text, channel.unit) for text in entry.limits)
            if low >= high:
                raise InputError("give [lowest, highest].")
            limits = (low, high)
    positions = tuple(position.upper() for position in entry.positions)
    if not all(position in ("A", "B") or position.isdecimal() for position in positions):
        raise InputError('positions are "A" and "B", or whole numbers.')
    return replace(channel, allow_write=entry.allow_write, limits=limits, positions=positions)
