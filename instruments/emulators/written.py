"""Recognises the write commands that a rig file describes."""

import re
from collections.abc import Mapping

from instruments.write_templates import PLACE


def find_write(command: str, templates: Mapping[str, str | None]) -> tuple[str, float] | None:
    """The channel that this command sets, and the value."""
    for channel, template in templates.items():
        if template is not None:
            before, _, after = PLACE.split(template.strip())
            pattern = rf"{re.escape(before)} *([-+]?\d+[.,]?\d*(?:e[-+]\d+)?){re.escape(after)}"
            if match := re.fullmatch(pattern, command, re.IGNORECASE):
                return channel, float(match[1].replace(",", "."))
    return None
