"""Carrying on in an existing run file: what may have changed, and where time picks up."""

from collections.abc import Iterator

from daq.rig.model import Rig
from daq.runs.events import ClockStep, Gap, Happening, Resume
from daq.runs.run import Run
from instruments.settings import PortSettings
from models.errors import InputError

# What decides the meaning of a stored reading. Ports, rates, tolerances and alarms do not.
_MEANING = {
    "origin": "source",
    "instrument": "instrument",
    "read": "read",
    "raw_unit": "unit",
    "unit": "unit",
    "inputs": "inputs",
    "calibration": "calibration",
    "companions": "excitation or compensation",
}
_LINE_KEYS = {"interval", "address", "protocol", *PortSettings.model_fields}


def check_same_rig(rig: Rig, run: Run) -> None:
    """One run has one meaning for each channel, from its first reading to its last."""
    if differences := list(dict.fromkeys(_differences(run.rig, rig))):
        raise InputError(
            f"{rig.source} is not the rig that {run.path} was logged with: "
            f"{'; '.join(differences)}. Undo that, or start a new run."
        )


def pick_up(run: Run, utc: float) -> tuple[float, list[Happening]]:
    """The elapsed time at which a run goes on, and the events that say so.

    No monotonic clock outlives a restart, so the length of the gap comes from UTC.
    """
    end_s = run.end_s
    away = utc - run.utc_at(end_s)
    start_s = end_s + max(away, 0.001)
    clean = run.logger().state == "finished"
    reason = "it was stopped" if clean else "it died, or the computer did"
    gap = Gap(source="the logger", start_s=end_s, end_s=start_s, reason=reason)
    return start_s, [Resume(), gap, *([ClockStep(step_s=away)] if away < -1 else [])]


def _differences(old: Rig, new: Rig) -> Iterator[str]:
    yield from (f"{name} is gone" for name in old.channels if name not in new.channels)
    for name, channel in new.channels.items():
        if name not in old.channels:
            yield f"{name} is new"
            continue
        for field, word in _MEANING.items():
            if getattr(channel, field) != getattr(old.channels[name], field):
                yield f"the {word} of {name} has changed"
    for name in old.instruments.keys() & new.instruments.keys():
        before, after = old.instruments[name].model_dump(), new.instruments[name].model_dump()
        for key in sorted((before.keys() | after.keys()) - _LINE_KEYS):
            if before.get(key) != after.get(key):
                yield f"instruments.{name}.{key} has changed"
    for name, text in new.records.items():
        if old.records.get(name, text) != text:
            yield f"{name} has changed"
    for key in ("kind", "ambient_pressure"):
        if getattr(old, key) != getattr(new, key):
            yield f"rig.{key} has changed"
    if old.cell and new.cell and old.cell.components != new.cell.components:
        yield "cell.components has changed"
    if old.separator and new.separator:
        was, now = (each.model_dump(exclude={"steady"}) for each in (old.separator, new.separator))
        yield from (f"separator.{key} has changed" for key in was if was[key] != now[key])
    if old.simulated != new.simulated:
        yield "one is simulated and the other is not (is 'tieline simulate' running?)"
