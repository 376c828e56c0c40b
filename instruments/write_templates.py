"""Commands with a place for a number, such as "VOLT {value:.3f}"."""

import re
from typing import Annotated

from pydantic import AfterValidator

from instruments.settings import WireText

# Only a number format is allowed: str.format would let a file reach into objects.
PLACE = re.compile(r"\{value(?::(\+?0?\d?(?:\.\d)?[efgEG]))?\}")


def _one_place(template: str) -> str:
    if len(PLACE.findall(template)) != 1:
        raise ValueError("the command needs one {value}, or a format such as {value:.2f}")
    return template


WriteTemplate = Annotated[WireText, AfterValidator(_one_place)]


def fill(template: str, value: float, decimal: str = ".") -> tuple[str, float]:
    """The command, and the value as rounded in it.

    >>> fill("SP {value:.1f}", 25.06)
    ('SP 25.1', 25.1)
    """
    before, style, after = PLACE.split(template)
    text = format(value, style or ".10g")
    return before + text.replace(".", decimal) + after, float(text)
