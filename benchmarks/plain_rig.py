"""The least rig that a run file can be made for."""

from collections.abc import Mapping

import tomli_w

from daq.rig.loading import parse_rig
from daq.rig.model import Rig


def imported_rig(units: Mapping[str, str], *, interval: float, simulated: bool = False) -> Rig:
    """A rig with these channels and their units, on one instrument that cannot be opened."""
    document = {
        "rig": {"simulated": simulated, "interval": f"{interval:.9g} s"},
        "instruments": {"imported": {"driver": "imported"}},
        "channels": {key: {"instrument": "imported", "unit": unit} for key, unit in units.items()},
    }
    return parse_rig(tomli_w.dumps(document), "the imported log")
