"""Keeps all work on the run file off the thread that draws the screen."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Generic, TypeVar

from daq.runs.run import Run, open_run

Reader = TypeVar("Reader")
Result = TypeVar("Result")


class RunThread(Generic[Reader]):
    """A thread with its own connection to a run, and a reader that `make` builds on it."""

    def __init__(self, path: Path, make: Callable[[Run], Reader]) -> None:
        self._thread = ThreadPoolExecutor(1)
        self._run = self._thread.submit(open_run, path).result()
        self.rig = self._run.rig
        self._reader = make(self._run)

    async def call(self, work: Callable[[Reader], Result]) -> Result:
        return await asyncio.wrap_future(self._thread.submit(work, self._reader))

    def close(self) -> None:
        self._thread.submit(self._run.close)
        self._thread.shutdown()
