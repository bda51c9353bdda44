"""Keep processes that only take turns on one core.

A message to a process on another core must wake that core, which on a virtual machine takes longer
than a model's month. On one core, the receiver simply goes on where the sender stops.
"""

import os
import threading
import time
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import Literal

_CORE_FIELD = 36  # Of /proc/PID/stat, counted from after the program's name.


def threads_of(process: int | Literal["self"]) -> set[int]:
    """The threads of a process, where the system tells of them."""
    with suppress(OSError):
        return {int(task.name) for task in Path(f"/proc/{process}/task").iterdir()}
    return set()


class SharedCore:
    """Binds the calling thread and these others to one core. Only Linux allows that."""

    def __init__(self, threads: Collection[int], review_seconds: float = 1.0) -> None:
        self._review_seconds = review_seconds
        self._threads = {threading.get_native_id(), *threads}
        can_bind = bool(threads) and hasattr(os, "sched_setaffinity")
        self._allowed = os.sched_getaffinity(0) if can_bind else set()
        self._review_at: float | None = None

    def before_step(self) -> None:
        """Bind them. Now and then a step is left free, so that they can leave a crowded core."""
        if len(self._allowed) < 2:
            return
        if self._review_at is None:
            self._review_at = time.monotonic() + self._review_seconds
            with suppress(OSError):
                fields = Path("/proc/thread-self/stat").read_bytes().rpartition(b")")[2].split()
                self._bind({int(fields[_CORE_FIELD])})
        elif time.monotonic() > self._review_at:
            self.release()

    def release(self) -> None:
        """Give them back the cores that they had."""
        if self._review_at is not None:
            self._review_at = None
            self._bind(self._allowed)

    def _bind(self, cores: set[int]) -> None:
        for thread in self._threads:
            with suppress(OSError):
                os.sched_setaffinity(thread, cores)
