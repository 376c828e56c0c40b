"""Requests and replies with one instrument, such that no reply answers the wrong request.

Most replies do not say what they answer, so after a timeout the next reply may be the late one.
Three rules deal with that, for every protocol:

1. A request is not sent while an earlier one with a reply of the same shape is unanswered.
   A marker goes first. Replies come in order, so the marker's proves that the late one is past.
2. If the instrument answers no marker, the request is sent once for nothing, and the line must
   then fall silent.
3. While a reply is unaccounted for, a reading counts only if no second candidate follows it.
"""

import time
from collections.abc import Iterator

from instruments.backlog import WATCH_TIME, Backlog
from instruments.errors import NoAnswer, NoReading
from instruments.link import Link
from instruments.protocols.frames import Frame, Framing, Query, damaged, quote
from instruments.readings import Status
from instruments.settings import PortSettings

REPLY_LIMIT = 64_000

# Line ends, padding, flow control and prompts, which may trail a reply and mean nothing.
FILLER = b"\r\n\t \x00\x11\x13>"

_PROBES = 4
# Without a marker, no reply is waited for beyond this many timeouts.
_PATIENCE = 10

_TROUBLES = {
    Status.ECHO: "only the echo of the request came back",
    Status.BAD_CHECKSUM: "the reply has a wrong checksum",
    Status.PARTIAL_FRAME: "the reply broke off",
    Status.BAD_REPLY: "the reply is not of the expected form",
}


class Dialogue:
    def __init__(self, link: Link, framing: Framing, settings: PortSettings) -> None:
        self._link = link
        self._framing = framing
        self._timeout = settings.timeout
        self._pause = settings.pause
        self._backlog = Backlog()
        self._buffer = b""
        self._echo = b""
        self._echoed = False
        # Whether each marker has been answered. One that is absent has not been tested.
        self._marker_works: dict[bytes, bool] = {}
        self._marker_failed_last = False

    def tell(self, command: bytes) -> None:
        """Send a command that gets no reply."""
        if self._pause:
            time.sleep(self._pause)
        self._link.send(command)

    def ask(self, query: Query) -> Frame:
        """The reply to this very request, or the refusal of it. Otherwise raises NoReading."""
        if not self._is_clear_for(query) and not self._pass_marker(query):
            self._wait_out(query)
        reply = self._exchange(query)
        if reply.shape == query.shape:
            self._rule_out_rivals(query)
        return reply

    def distrust(self, query: Query) -> None:
        """What was taken for the reply made no sense, so the real one may be yet to come."""
        self._backlog.add(query)

    def listen(self) -> Iterator[Frame]:
        """The frames that a talk-only instrument begins from now until the timeout."""
        deadline = time.monotonic() + self._timeout
        last = self._buffer
        while data := self._link.receive(0):
            last = data
            if time.monotonic() > deadline:
                raise NoAnswer(Status.BAD_REPLY, "the instrument sends faster than it can be read")
        self._buffer = b""
        # Just after a port opens, even an empty buffer may be the middle of a line.
        torn = not self._framing.delimited and not last.endswith((b"\r", b"\n"))
        for frame in self._frames(deadline):
            if not torn:
                yield frame
            torn = False

    def no_answer(self, trouble: Frame | None) -> NoAnswer:
        """Why a wait ended with nothing, given the last frame that was of no use."""
        if self._buffer.strip(FILLER):
            trouble = damaged(self._framing.explain(self._buffer), self._buffer)
        if trouble is None or trouble.damage is None:
            return NoAnswer(Status.TIMEOUT, f"no reply within {self._timeout:g} s")
        return NoAnswer(trouble.damage, f"{_TROUBLES[trouble.damage]}: {quote(trouble.payload)}")

    def _is_clear_for(self, query: Query) -> bool:
        """Empty the line, and say whether the next reply of this shape must be this query's."""
        unasked = False
        for frame in self._frames(until=0):
            unasked |= not self._account_for(frame) and frame.shape == query.shape
        torn = not self._framing.delimited and self._buffer.strip(FILLER)
        self._buffer = b""
        if (unasked or torn) and not self._backlog.rivals(query):
            self._backlog.add(query)
        return not self._backlog.rivals(query)

    def _pass_marker(self, query: Query) -> bool:
        """Rule 1. False if there is no marker to rely on."""
        if (marker := query.marker) is None:
            return False
        # Silence may mean a dead instrument or a marker that it ignores: try both ways in turn.
        if not self._marker_works.get(marker.request, not self._marker_failed_last):
            self._marker_failed_last = False
            return False
        self._marker_failed_last = True
        for _ in range(_PROBES):
            # Behind many unanswered markers, the query itself is the better marker.
            if query.changes or self._backlog.reach(marker) >= self._backlog.reach(query):
                self._exchange(marker)
                self._marker_works[marker.request] = True
            else:
                self._exchange(query)
            self._marker_failed_last = False
            if self._is_clear_for(query):
                return True
        return False

    def _wait_out(self, query: Query) -> None:
        """Rule 2. The more replies are due, the slower the instrument may be."""
        if not query.changes:
            self._exchange(query)
        silence = self._timeout * min(len(self._backlog) + 2, _PATIENCE)
        if marker := query.marker:
            self._marker_works.setdefault(marker.request, False)
            self._send(marker)
        while self._backlog.rivals(query):
            frames = self._frames(time.monotonic() + silence)
            due = next(filter(self._account_for, frames), None)
            if due is None:
                self._backlog.clear()
                self._buffer = b""
            elif marker and marker.is_answered_by(due):
                self._marker_works[marker.request] = True

    def _rule_out_rivals(self, query: Query) -> None:
        """Rule 3."""
        age = self._link.missing.age(query.shape)
        marker = query.marker if age < WATCH_TIME else None
        if marker and self._marker_works.get(marker.request, True):
            self._marker_works.setdefault(marker.request, False)
            self._send(marker)
        else:
            marker = None
        watch = marker or age < _PATIENCE * self._timeout
        for frame in self._frames(time.monotonic() + self._timeout if watch else 0):
            self._account_for(frame)
            if frame.shape == query.shape:
                self.distrust(query)
                raise NoReading(Status.BAD_REPLY, "two replies came for one request")
            if marker and marker.is_answered_by(frame):
                self._marker_works[marker.request] = True
                return

    def _exchange(self, query: Query) -> Frame:
        self._send(query)
        trouble = None
        for frame in self._frames(time.monotonic() + self._timeout):
            if query.is_answered_by(frame):
                self._backlog.settle(frame)
                self._echoed, self._echo = not self._echo and self._expects_echo(query), b""
                return frame
            self._account_for(frame)
            trouble = frame if frame.damage else trouble
        failure = self.no_answer(trouble)
        if failure.status not in (Status.BAD_CHECKSUM, Status.PARTIAL_FRAME):
            self._link.missing.add(query.shape)
        raise failure

    def _send(self, query: Query) -> None:
        self._backlog.add(query)
        self._echo = query.request if self._expects_echo(query) else b""
        self.tell(query.request)

    def _expects_echo(self, query: Query) -> bool:
        """A reply that mirrors the request is taken for an echo only on a line that echoes."""
        return self._echoed or not query.mirrored

    def _account_for(self, frame: Frame) -> bool:
        """Book a frame that is not used as an answer. False if nothing asked for it."""
        self._link.missing.arrived(frame.shape)
        return self._backlog.settle(frame)

    def _frames(self, until: float) -> Iterator[Frame]:
        received = 0
        while True:
            while frame := self._next_frame():
                yield frame
            data = self._link.receive(max(0.0, until - time.monotonic()))
            if not data:
                return
            self._buffer += data
            received += len(data)
            if received > REPLY_LIMIT:
                self._buffer = self._buffer[-1:]
                raise NoAnswer(Status.BAD_REPLY, f"the reply is over {REPLY_LIMIT // 1000} kB")

    def _next_frame(self) -> Frame | None:
        while self._buffer:
            # Two-wire RS-485 adapters hand back what was sent, ahead of the reply.
            if self._echo and self._buffer.startswith(self._echo):
                echo, self._echo = self._echo, b""
                self._buffer = self._buffer.removeprefix(echo)
                return damaged(Status.ECHO, echo)
            if self._echo.startswith(self._buffer):
                return None
            used, frame = self._framing.split(self._buffer)
            self._buffer = self._buffer[used:]
            if frame or not used:
                return frame
        return None
