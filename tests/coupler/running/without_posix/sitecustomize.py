"""With this folder on PYTHONPATH, the project's code finds only what Windows has.

Libraries keep the real modules, since they have their own ways on Windows.
"""

import builtins
import os
import re
import signal
import subprocess
from pathlib import Path
from types import ModuleType

PROJECT = Path(__file__).parents[4]
PACKAGES = tuple(f"{marker.parent}/" for marker in PROJECT.glob("*/py.typed"))
NO_SUCH_MODULES = {"fcntl", "grp", "pty", "pwd", "resource", "termios"}
ONLY_POSIX = re.compile(
    r"fork|killpg|[gs]et(pgid|sid|uid|euid)|pread|pwrite|sched_\w+|WNOHANG|mkfifo|O_NONBLOCK|uname"
    r"|SIG(KILL|HUP|USR.|CHLD|PIPE|ALRM|QUIT|STOP|CONT)|pthread_\w+|alarm|setitimer"
)
real_import = builtins.__import__


def like_windows(module, **replaced):
    copy = ModuleType(module.__name__)
    vars(copy).update({k: v for k, v in vars(module).items() if not ONLY_POSIX.fullmatch(k)})
    vars(copy).update(replaced)
    return copy


def fsync(descriptor):
    os.write(descriptor, b"")  # Fails unless it is open for writing.
    os.fsync(descriptor)


class Popen(subprocess.Popen):
    def __init__(self, command, **options):
        assert not options.keys() & {"process_group", "start_new_session", "preexec_fn", "pass_fds"}
        assert command[0] != "/bin/sh"
        super().__init__(command, **options)

    def send_signal(self, number):
        assert number in (signal.SIGTERM, signal.SIGKILL)
        super().send_signal(signal.SIGKILL)


STAND_INS = {
    "os": like_windows(os, fsync=fsync),
    "signal": like_windows(signal),
    "subprocess": like_windows(subprocess, Popen=Popen),
}


def windows_import(name, globals=None, locals=None, fromlist=(), level=0):
    if str((globals or {}).get("__file__")).startswith(PACKAGES):
        if name in NO_SUCH_MODULES:
            raise ModuleNotFoundError(f"No module named '{name}'")
        if name in STAND_INS:
            return STAND_INS[name]
    return real_import(name, globals, locals, fromlist, level)


builtins.__import__ = windows_import
