"""Numbers as they are laid out in 16-bit registers."""

import math
import struct
from collections.abc import Sequence
from typing import Literal

from instruments.errors import InstrumentError

NumberType = Literal["int16", "uint16", "int32", "uint32", "int64", "uint64", "float32", "float64"]
Order = Literal["big", "little"]

_CODES = {
    "int16": ">h",
    "uint16": ">H",
    "int32": ">i",
    "uint32": ">I",
    "int64": ">q",
    "uint64": ">Q",
    "float32": ">f",
    "float64": ">d",
}


def register_count(kind: NumberType) -> int:
    return struct.calcsize(_CODES[kind]) // 2


def from_registers(
    words: Sequence[int], kind: NumberType, word_order: Order = "big", byte_order: Order = "big"
) -> float:
    """A float32 comes out as the shortest decimal that has the same bits.

    >>> from_registers([0x41CA, 0x6666], "float32"), from_registers([0xFF9C], "int16")
    (25.3, -100)
    """
    ordered = words if word_order == "big" else words[::-1]
    data = b"".join(word.to_bytes(2, byte_order) for word in ordered)
    (value,) = struct.unpack(_CODES[kind], data)
    # Rounding the very largest floats up would overflow.
    if kind == "float32" and abs(value) < 1e38:
        decimals = (float(f"{value:.{digits}g}") for digits in range(6, 10))
        return next(decimal for decimal in decimals if struct.pack(">f", decimal) == data)
    return value


def to_registers(
    value: float, kind: NumberType, word_order: Order = "big", byte_order: Order = "big"
) -> list[int]:
    """Integers are rounded. A value that does not fit is refused, never wrapped."""
    try:
        data = struct.pack(_CODES[kind], value if "float" in kind else math.floor(value + 0.5))
    except (struct.error, OverflowError):
        raise InstrumentError(f"{value:g} does not fit in a {kind}. Nothing was sent.") from None
    words = [int.from_bytes(data[i : i + 2], byte_order) for i in range(0, len(data), 2)]
    return words if word_order == "big" else words[::-1]
