"""The logger's own thread, which keeps real time: heartbeat, disk flushes and clock checks."""

import math
import threading
import time

from daq.logger.journal import Journal
from daq.runs.events import ClockStep, Gap, Problem, Recovered, StopRequest
from daq.runs.run import Run

_SYNC_PERIOD_S = 5.0
_TICK_S = 0.1
_BEAT_PERIOD_S = 1.0
_SMALLEST_STEP_S = 1.0
_SHORTEST_GAP_S = 3.0


class Supervisor:
    def __init__(self, run: Run, journal: Journal) -> None:
        self._run = run
        self._journal = journal
        self._old_requests = max((event.id for event in run.events(StopRequest)), default=0)
        self._offset = journal.clock.utc() - journal.clock.now()
        self._last_beat = self._last_sync = -math.inf
        self._trouble = ""

    def asked_to_stop(self) -> bool:
        return bool(self._run.events(StopRequest, after_id=self._old_requests))

    def pause(self, done: threading.Event) -> bool:
        """Wait a tick or until `done`, and notice if the computer slept meanwhile."""
        journal = self._journal
        before = journal.elapsed()
        finished = done.wait(_TICK_S)
        after = journal.elapsed()
        if journal.clock.speed == 1 and after - before > _SHORTEST_GAP_S:
            reason = "the computer slept, or the process was suspended"
            journal.record(Gap(source="the logger", start_s=before, end_s=after, reason=reason))
        return finished

    def tend(self) -> None:
        journal, now = self._journal, time.monotonic()
        self._check_clock()
        self._check_file()
        if now - self._last_beat >= _BEAT_PERIOD_S:
            self._last_beat = now
            journal.writer.beat(journal.elapsed(), journal.clock.speed)
        if now - self._last_sync >= _SYNC_PERIOD_S:
            self._last_sync = now
            journal.writer.sync()

    def _check_file(self) -> None:
        trouble = ""
        if not self._run.path.exists():
            trouble = "it has been moved or deleted. Move it back, or stop and start a new run."
        elif self._journal.writer.held_up:
            trouble = "another program has locked it, and readings are waiting in memory."
        if trouble != self._trouble:
            self._trouble, source = trouble, "the run file"
            what = Problem(source=source, message=trouble) if trouble else Recovered(source=source)
            self._journal.record(what)

    def _check_clock(self) -> None:
        clock = self._journal.clock
        before, utc, after = clock.now(), clock.utc(), clock.now()
        # If this thread was held up between the readings, they cannot be compared.
        if after - before > _SMALLEST_STEP_S / 10:
            return
        step, self._offset = utc - after - self._offset, utc - after
        if abs(step) >= _SMALLEST_STEP_S:
            self._journal.record(ClockStep(step_s=step))
            self._last_beat = -math.inf
