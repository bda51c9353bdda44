"""Child processes that cannot outlive their parent, even if it is killed outright."""

import os
import signal
import subprocess
from contextlib import suppress
from pathlib import Path

# `read` returns when the last holder of the pipe is gone. Process 0 means the whole group.
_WATCH = """trap '' HUP INT TERM; read -r _; rm -rf -- "$@"; kill -s KILL 0"""


class ProcessGroup:
    """A process group that is killed when this process ends or calls `close`.

    Start a child with `subprocess.Popen(..., process_group=group.id)`. Its own children join
    the group by themselves. The watching is left to a shell, because a thread cannot act in a
    process that is stopped, or stuck in compiled code.

    Args:
        leftovers: Files and folders to remove if this process dies without calling `close`.
    """

    def __init__(self, *leftovers: Path) -> None:
        self._watcher = subprocess.Popen(
            ["/bin/sh", "-c", _WATCH, "coupler-watcher", *leftovers],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            process_group=0,
            env={"PATH": os.environ.get("PATH", "") + os.pathsep + os.defpath},
        )
        self.id = self._watcher.pid

    def join_after_fork(self) -> None:
        """In a forked child: enter the group, and let go of the parent's end of the pipe."""
        assert self._watcher.stdin is not None
        os.setpgid(0, self.id)
        self._watcher.stdin.close()

    def close(self) -> None:
        """Kill all that is left of the group."""
        if self._watcher.returncode is None:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self.id, signal.SIGKILL)
            self._watcher.communicate()
