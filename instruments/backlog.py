"""Accounts of the replies that have not arrived and still might."""

import math
import time
from collections import deque
from collections.abc import Hashable
from dataclasses import dataclass

from instruments.protocols.frames import Frame, Query

# For this many seconds, a reply that was written off is still watched for.
WATCH_TIME = 60.0
LISTED_RUNS = 256


@dataclass(slots=True)
class _Run:
    query: Query
    count: int = 1


class Backlog:
    """One instrument's unanswered requests, oldest first.

    An instrument answers in order, and each request at most once. So a frame is the answer to
    the oldest request that it fits, or to a later one; either way that request, and all
    before it, can no longer be answered.
    """

    def __init__(self) -> None:
        # Repeats are counted, so an instrument that is off for weeks takes no memory.
        self._runs: deque[_Run] = deque()
        # Of requests too far back to list, it is known only that replies may be due.
        self._uncounted: set[Hashable] = set()

    def __len__(self) -> int:
        return sum(run.count for run in self._runs) + len(self._uncounted)

    def add(self, query: Query) -> None:
        if query.numbered:
            return
        if self._runs and self._runs[-1].query.shape == query.shape:
            self._runs[-1].count += 1
        else:
            self._runs.append(_Run(query))
        if len(self._runs) > LISTED_RUNS:
            oldest = self._runs.popleft().query
            self._uncounted |= {oldest.shape, oldest.refusal} - {None}

    def rivals(self, query: Query) -> bool:
        """Whether a reply that is still due would look like the reply to this query."""
        return self.reach(query) < len(self._runs)

    def reach(self, query: Query) -> int:
        """How far into the backlog a reply to this query would settle it."""
        if query.shape in self._uncounted:
            return -1
        fitting = (i for i, run in enumerate(self._runs) if run.query.shape == query.shape)
        return next(fitting, len(self._runs))

    def settle(self, frame: Frame) -> bool:
        """Strike out what this frame proves to be over. False if nothing asked for it."""
        if frame.shape in self._uncounted:
            return True
        if not any(run.query.is_answered_by(frame) for run in self._runs):
            return False
        self._uncounted.clear()
        while not self._runs[0].query.is_answered_by(frame):
            self._runs.popleft()
        self._runs[0].count -= 1
        if not self._runs[0].count:
            self._runs.popleft()
        return True

    def clear(self) -> None:
        self._runs.clear()
        self._uncounted.clear()


@dataclass(frozen=True, slots=True)
class _Missing:
    shape: Hashable
    since: float
    awaited_until: float


class MissingReplies:
    """The replies that timed out on one port and have not been seen since.

    Order proves nothing about another instrument on the bus, or about a gateway that lets one
    reply overtake another. These could still deliver one.
    """

    def __init__(self) -> None:
        self._entries: deque[_Missing] = deque(maxlen=LISTED_RUNS)

    def __bool__(self) -> bool:
        self._expire()
        return bool(self._entries)

    def add(self, shape: Hashable, grace: float = 0.0) -> None:
        now = time.monotonic()
        self._entries.append(_Missing(shape, now, now + grace))

    def arrived(self, shape: Hashable) -> None:
        if entries := self._of(shape):
            self._entries.remove(entries[0])

    def age(self, shape: Hashable) -> float:
        """Seconds since a reply of this shape last went missing; infinite if none is."""
        return time.monotonic() - max((entry.since for entry in self._of(shape)), default=-math.inf)

    def awaited_until(self, shape: Hashable) -> float:
        """When the grace of every missing reply of this shape is over."""
        return max((entry.awaited_until for entry in self._of(shape)), default=0.0)

    def _of(self, shape: Hashable) -> list[_Missing]:
        self._expire()
        return [entry for entry in self._entries if entry.shape == shape]

    def _expire(self) -> None:
        while self._entries and time.monotonic() - self._entries[0].since > WATCH_TIME:
            self._entries.popleft()
