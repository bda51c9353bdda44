"""Ways to time a call or a command."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

# An installed package has its bytecode, so a checkout must be allowed to keep it too.
_AS_INSTALLED = {"PYTHONDONTWRITEBYTECODE": ""}


class Cost(NamedTuple):
    """Seconds elapsed, and CPU seconds of all processes."""

    elapsed: float
    cpu: float


def command_cost(
    line: Sequence[str | Path], folder: Path, environment: Mapping[str, str] | None = None
) -> Cost:
    """Run a command in `folder`, with its output in `folder/output.txt`."""
    with (folder / "output.txt").open("w") as output:
        began = time.perf_counter()
        process = subprocess.Popen(
            line,
            cwd=folder,
            stdout=output,
            stderr=output,
            env={**os.environ, **_AS_INSTALLED, **(environment or {})},
        )
        _, status, usage = os.wait4(process.pid, 0)
        elapsed = time.perf_counter() - began
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise RuntimeError(f"{line} failed:\n{(folder / 'output.txt').read_text()}")
    return Cost(elapsed, usage.ru_utime + usage.ru_stime)


def peak_megabytes(line: Sequence[str | Path], folder: Path) -> float:
    """The peak memory of a command's largest process.

    A child counts its parent's memory as its own, so a small process starts it in our place.
    """
    starter = (
        "import resource, subprocess, sys;"
        "subprocess.run(sys.argv[1:], capture_output=True, check=True);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    return int(subprocess.check_output([sys.executable, "-c", starter, *line], cwd=folder)) / 1024


def cpu_seconds(work: Callable[[], object]) -> float:
    """The CPU time of one call."""
    began = time.process_time()
    work()
    return time.process_time() - began


def in_turn(top: Callable[[], float], bottom: Callable[[], float], rounds: int = 7) -> float:
    """The median ratio of two measurements made in alternation, after one round to warm up."""
    ratios = [top() / bottom() for _ in range(rounds + 1)]
    return statistics.median(ratios[1:])
