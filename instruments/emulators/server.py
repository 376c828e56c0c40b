"""Serves a bus of emulators on loopback, or on a pseudo-terminal."""

import math
import os
import select
import socket
import sys
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, Self

from instruments.emulators.bus import Bus
from instruments.emulators.emulator import Emulator
from instruments.emulators.faults import Faults
from instruments.errors import PortError, SettingError

_CHUNK = 4096


class _Loopback:
    """Like a serial device server: one client at a time, and the newest takes over."""

    def __init__(self, port: int, bus: Bus) -> None:
        try:
            self._listener = socket.create_server(("127.0.0.1", port))
        except OSError as error:
            raise PortError(
                f"Cannot serve on port {port} of 127.0.0.1: {os.strerror(error.errno or 0)}. "
                "Is another simulation running?",
                busy=True,
            ) from error
        self.url = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"
        self._bus = bus
        self._client: socket.socket | None = None

    def waitables(self) -> list[Any]:
        return [self._client, self._listener] if self._client else [self._listener]

    def receive(self, ready: Any) -> bytes:
        with suppress(OSError):
            if ready is self._listener:
                self.hang_up()
                self._client = self._listener.accept()[0]
                self._client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._client.setblocking(False)
                self._bus.connect()
                return b""
            if data := ready.recv(_CHUNK):
                return data
        self.hang_up()
        return b""

    def send(self, data: bytes) -> None:
        if self._client:
            self._client.send(data)

    def hang_up(self) -> None:
        if self._client:
            self._client.close()
        self._client = None

    def close(self) -> None:
        self.hang_up()
        self._listener.close()


class _Terminal:
    """Like a cable: at the wrong baud rate, nothing is understood."""

    url: str
    _near: int
    _far: int
    _speed_fits: Callable[[], bool]

    def __init__(self, baud: int) -> None:
        if sys.platform == "win32":
            raise SettingError("Windows has no pseudo-terminals. Use socket:// instead.")
        import termios
        import tty

        self._near, self._far = os.openpty()
        tty.setraw(self._far)
        os.set_blocking(self._near, False)
        self.url = os.ttyname(self._far)
        speed = getattr(termios, f"B{baud}", None)
        self._speed_fits = lambda: speed in (None, termios.tcgetattr(self._far)[5])

    def waitables(self) -> list[Any]:
        return [self._near]

    def receive(self, ready: Any) -> bytes:
        with suppress(BlockingIOError):
            data = os.read(ready, _CHUNK)
            return data if self._speed_fits() else b""
        return b""

    def send(self, data: bytes) -> None:
        os.write(self._near, data if self._speed_fits() else bytes(b | 0xE0 for b in data))

    def hang_up(self) -> None:
        """A terminal cannot be dropped without losing its name."""

    def close(self) -> None:
        os.close(self._near)
        os.close(self._far)


class EmulatorServer:
    """Runs in a thread of its own, from `start` to `stop` or within a `with`."""

    def __init__(
        self,
        emulators: Sequence[Emulator[Any, Any]],
        port: int = 0,
        pty: bool = False,
        faults: Faults | None = None,
    ) -> None:
        self._bus = Bus(emulators, faults or Faults())
        self.injected = self._bus.injected
        self._end = _Terminal(emulators[0].settings.baud) if pty else _Loopback(port, self._bus)
        self.url = self._end.url
        self._alarm, self._bell = socket.socketpair()
        self._turn = threading.Lock()
        self._thread = threading.Thread(target=self._serve, name="emulators", daemon=True)

    def start(self) -> Self:
        self._thread.start()
        return self

    def stop(self) -> None:
        if self._bell.fileno() < 0:
            return
        self._bell.close()
        if self._thread.is_alive():
            self._thread.join()
        self._alarm.close()
        self._end.close()

    def inject(self, kind: str) -> None:
        """Put one fault on the next reply."""
        with self._turn:
            self._bus.inject(kind)

    def __enter__(self) -> Self:
        return self.start()

    def __exit__(self, *exception: object) -> None:
        self.stop()

    def _serve(self) -> None:
        bus, end = self._bus, self._end
        while True:
            due = bus.next_output()
            wait = None if due == math.inf else max(0.0, due - time.monotonic())
            ready = select.select([self._alarm, *end.waitables()], [], [], wait)[0]
            if self._alarm in ready:
                return
            with self._turn:
                for source in ready:
                    bus.hear(end.receive(source), time.monotonic())
                if output := bus.output(time.monotonic()):
                    # A line does not wait for a listener: what nobody reads is lost.
                    with suppress(OSError):
                        end.send(output)
                if bus.hung_up:
                    end.hang_up()
