"""What is allowed in a rig file but worth a warning before a run."""

import datetime as dt

from daq.rig.amounts import is_gauge
from daq.rig.model import Rig


def rig_warnings(rig: Rig, utc: float) -> list[str]:
    today = dt.datetime.fromtimestamp(utc, dt.UTC).date()
    made_absolute = {c.inputs[0] for c in rig.channels.values() if c.origin == "absolute"}
    warnings = [f"{name} has no channel." for name in rig.instruments if not rig.channels_of(name)]
    for name, channel in rig.channels.items():
        record = channel.calibration
        if record and record.overdue(today):
            warnings.append(f"The calibration of {name} was due on {record.due}.")
        if record and record.simulated and not rig.simulated:
            warnings.append(f"The calibration of {name} is simulated, and the rig is not.")
        if is_gauge(channel.unit) and channel.si is None and name not in made_absolute:
            warnings.append(f"{name} is a gauge pressure, and no ambient pressure is given.")
    if rig.gc_folder and not rig.gc_folder.is_dir():
        warnings.append(f"The GC's folder, {rig.gc_folder}, does not exist yet.")
    return warnings
