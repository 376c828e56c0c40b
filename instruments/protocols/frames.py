"""The terms in which every protocol describes itself to the dialogue."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass

from instruments.readings import Status


@dataclass(frozen=True, slots=True)
class Frame:
    """One message from the line.

    `shape` holds all that the message says about which request it answers: for Modbus RTU
    the address, function and length, but not the register. A damaged frame has no shape.
    """

    shape: Hashable
    payload: bytes
    damage: Status | None = None


def damaged(status: Status, data: bytes) -> Frame:
    return Frame(None, data, status)


@dataclass(frozen=True, slots=True)
class Query:
    """A request, the shape of its reply, and the shape in which it may be refused.

    `marker` is a harmless query to the same instrument whose reply has another shape.
    A query that `changes` the instrument is never sent twice.
    A `mirrored` query is answered with its own bytes.
    A `numbered` query has a shape that no other shares.
    """

    request: bytes
    shape: Hashable
    refusal: Hashable = None
    marker: "Query | None" = None
    changes: bool = False
    mirrored: bool = False
    numbered: bool = False

    def is_answered_by(self, frame: Frame) -> bool:
        return frame.shape is not None and frame.shape in (self.shape, self.refusal)


@dataclass(frozen=True)
class Framing:
    """Cuts frames from a stream of bytes.

    `split` gives the number of bytes used and the frame they held, if any; 0 asks for more.
    `explain` says what is wrong with bytes that never became a frame.
    Unless frames are `delimited` at both ends, the tail of one can pass for a whole one.
    """

    split: Callable[[bytes], tuple[int, Frame | None]]
    explain: Callable[[bytes], Status] = lambda rest: Status.PARTIAL_FRAME
    delimited: bool = True


def quote(data: bytes) -> str:
    r"""The start of some bytes, safe to put in a message.

    >>> print(quote(b"T=\x1b25"))
    'T=\x1b25'
    """
    return repr(data[:60])[1:] + ("..." if len(data) > 60 else "")
