"""Which process logs to a run file. The system frees the lock when its holder dies."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from models.errors import InputError


@contextmanager
def owning(path: Path) -> Iterator[None]:
    """Be the one logger of a run."""
    lock = FileLock(_lock_path(path))
    try:
        # A monitor holds the lock for an instant as it looks whether a logger is there.
        lock.acquire(timeout=0.5)
    except Timeout:
        raise InputError(
            f"Another logger is writing to {path}. Watch it with 'tieline monitor', "
            "end it with 'tieline mark RUN stop', or choose another name."
        ) from None
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from error
    try:
        yield
    finally:
        # Removed while still held, so that it is never the next logger's lock that goes.
        # Windows refuses this, and there the file goes as it is released.
        with suppress(OSError):
            Path(lock.lock_file).unlink()
        lock.release()


def is_owned(path: Path) -> bool:
    if not _lock_path(path).exists():
        return False
    try:
        with FileLock(_lock_path(path), timeout=0):
            return False
    except OSError:
        # Held, or another user's file, of which only the heartbeat can tell.
        return True


def _lock_path(path: Path) -> Path:
    real = path.resolve()
    return real.with_name(f"{real.name}.lock")
