"""Read the kernels that state their types, and have other cores compile those that are not cached.

Nobody waits for those helpers. A run still compiles each kernel that it calls and does not find in
the cache, so it makes no difference to the results whether they succeed.
"""

import atexit
import gc
import os
import subprocess
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib import import_module
from typing import Any

import numba

from popdyn import compiler
from popdyn.kernel import KERNELS

_MOST_HELPERS = 3
_NUMBERS = {float: numba.float64, int: numba.int64, bool: numba.boolean}
_seen: set[str] = set()


def preload() -> None:
    """Read or hand out the kernels that have been imported since the last call."""
    compiler.start()
    missing = [
        name
        for name, kernel in KERNELS.items()
        if name not in _seen
        and (signature := signature_of(kernel))
        and not compiler.read_from_cache(kernel.compiled(), signature)
    ]
    _seen.update(KERNELS)
    if missing:
        helpers = min((os.cpu_count() or 1) - 1, _MOST_HELPERS, len(missing))
        for first in range(helpers):
            _start_helper(missing[::-1][first::helpers])  # The run will begin at the other end.
        compiler.load_all()


def signature_of(function: Callable[..., Any]) -> tuple[Any, ...] | None:
    """The numba types of the arguments, if the annotations tell them all and there is an array."""
    types = []
    for name, annotation in function.__annotations__.items():
        if name == "return":
            continue
        if hasattr(annotation, "__metadata__"):
            element, dimensions = annotation.__metadata__
            types.append(numba.types.Array(getattr(numba, element), dimensions, "C"))
        elif annotation in _NUMBERS:
            types.append(_NUMBERS[annotation])
        else:
            return None
    return tuple(types) if any(isinstance(each, numba.types.Array) for each in types) else None


def _start_helper(names: Sequence[str]) -> None:
    search_path = os.pathsep.join(str(entry) or os.curdir for entry in sys.path)
    with suppress(OSError):
        helper = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, *names],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env={**os.environ, "PYTHONPATH": search_path},
        )
        atexit.register(helper.wait)
        atexit.register(helper.kill)


def _compile(names: Sequence[str]) -> None:
    gc.disable()  # Searching the compiler's many objects would only cost time.
    for name in names:
        import_module(name.partition(":")[0])
        KERNELS[name].compiled().compile(signature_of(KERNELS[name]))


if __name__ == "__main__":
    _compile(sys.argv[1:])
