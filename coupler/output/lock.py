"""One writer at a time in an output folder."""

import fcntl
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from coupler.errors import InputError

# The processes of a run that was killed a moment ago may still be on their way out.
_GRACE_SECONDS = 0.5


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold the folder, or raise `InputError`. The system frees the lock of a killed process."""
    path = folder / ".lock"
    give_up = time.monotonic() + _GRACE_SECONDS
    while (descriptor := _try_lock(path)) is None:
        if time.monotonic() > give_up:
            raise InputError(f"{folder}: another run is writing here. Wait, or use another folder.")
        time.sleep(0.02)
    try:
        yield
    finally:
        with suppress(OSError):
            path.unlink()
        os.close(descriptor)


def _try_lock(path: Path) -> int | None:
    try:
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    except OSError as error:
        raise InputError(f"{path.parent}: cannot write here: {error.strerror}.") from None
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        # The last holder may have removed the file between our opening and locking it.
        if os.path.samestat(os.fstat(descriptor), path.stat()):
            return descriptor
    except (BlockingIOError, FileNotFoundError):
        pass
    except OSError:
        return descriptor  # A file system without locks should not stop the work.
    os.close(descriptor)
    return None
