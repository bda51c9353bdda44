"""Hand replicates to Dask workers, a few at a time, and bring back what they give."""

import logging
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from itertools import islice
from pathlib import Path
from types import ModuleType
from typing import Any

import dask.config
from distributed import Client, KilledWorker, LocalCluster, as_completed
from distributed.utils import silence_logging_cmgr

from coupler.ensemble.member import Failure, Member, Task, run_member
from coupler.errors import InputError, RunError
from coupler.system import ProcessGroup

LOOPBACK = "127.0.0.1"
TASKS_AHEAD_PER_THREAD = 4
_LOCAL_CONFIGURATION = {
    "distributed.nanny.pre-spawn-environ.NUMBA_NUM_THREADS": 1,
    # These wake a thread many times a second, for a dashboard that is not served.
    "distributed.worker.profile.enabled": False,
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.admin.system-monitor.interval": "5s",
    "distributed.admin.tick.interval": "500ms",
    # By default a worker that takes 15 s to restart, as on a busy machine, is given up for good.
    "distributed.deploy.lost-worker-timeout": "1000h",
    # A model may start processes of its own.
    "distributed.worker.daemon": False,
}


@contextmanager
def local_client(workers: int) -> Iterator[Any]:
    """A client of new worker processes. Every port, the HTTP ones too, is on loopback."""
    with ExitStack() as stack:
        stack.enter_context(dask.config.set(_LOCAL_CONFIGURATION))
        stack.enter_context(_main_module_hidden())
        scratch = tempfile.TemporaryDirectory(prefix="coupler-", ignore_cleanup_errors=True)
        stack.callback(ProcessGroup(Path(scratch.name)).close)  # Removes it even if we are killed.
        stack.enter_context(dask.config.set(temporary_directory=stack.enter_context(scratch)))
        cluster = LocalCluster(  # type: ignore[no-untyped-call]
            n_workers=workers,
            threads_per_worker=1,
            host=LOOPBACK,
            dashboard_address=f"{LOOPBACK}:0",
            scheduler_kwargs={"dashboard": False},
            memory_limit=0,
            silence_logs=logging.CRITICAL,
        )
        yield stack.enter_context(_client(stack.enter_context(cluster)))


@contextmanager
def remote_client(address: Any, note: Callable[[str], None]) -> Iterator[Any]:
    """A client of a scheduler that someone else started, and which is left running."""
    try:
        client = _client(address)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"--scheduler {address}: cannot connect: {error}") from None
    # Dask logs a lost scheduler with pages of traceback; `outcomes` says it in a line.
    with silence_logging_cmgr(logging.CRITICAL), client:
        if not client.nthreads():
            note("The scheduler has no workers yet. Waiting for one.")
        yield client


def outcomes(client: Any, tasks: Iterable[Task]) -> Iterator[tuple[Task, Member | Failure]]:
    """What each task gave, in the order of finishing.

    Dask runs a dead worker's tasks again, and gives up on those that were on several workers that
    died. That also blames tasks that only queued there, so each gets a last try alone.
    """
    suspects = []
    for task, outcome in _gathered(client, iter(tasks)):
        if outcome is None:
            suspects.append(task)
        else:
            yield task, outcome
    for suspect in suspects:
        for task, outcome in _gathered(client, iter([suspect])):
            yield task, outcome or Failure("its worker died at each try: a crash, or no memory.")


def _gathered(client: Any, tasks: Iterator[Task]) -> Iterator[tuple[Task, Member | Failure | None]]:
    """Only a few tasks are out at once, so that memory does not grow with their number."""
    under_way: dict[Any, Task] = {}
    finishing: Any = as_completed(loop=client.loop)  # type: ignore[no-untyped-call]
    try:
        while True:
            room = TASKS_AHEAD_PER_THREAD * max(sum(client.nthreads().values()), 1)
            for task in islice(tasks, max(room - len(under_way), 0)):
                future = client.submit(_run_packed, _Packed(task), pure=False)
                under_way[future] = task
                finishing.add(future)
            if not under_way:
                return
            for future in finishing.next_batch():
                yield under_way.pop(future), _outcome(future)
                future.release()
    except (CancelledError, OSError, RuntimeError) as error:
        raise RunError(
            f"lost the Dask scheduler ({type(error).__name__}). The finished replicates are "
            "kept: give the same command again to go on."
        ) from error


def _outcome(future: Any) -> Member | Failure | None:
    try:
        outcome: Member | Failure = future.result()
    except KilledWorker:
        return None
    except ImportError as error:
        raise RunError(f"a Dask worker lacks multspec or what it needs: {error}") from error
    return outcome


class _Packed:
    """Keeps Dask from searching every value of a run's table for other tasks."""

    def __init__(self, task: Task) -> None:
        self.task = task


def _run_packed(packed: _Packed) -> Member | Failure:
    return run_member(packed.task)


def _client(cluster: Any) -> Any:
    return Client(cluster, set_as_default=False)  # type: ignore[no-untyped-call]


@contextmanager
def _main_module_hidden() -> Iterator[None]:
    """A spawned worker would run the user's script again, unless that has a `__main__` guard."""
    main = sys.modules["__main__"]
    sys.modules["__main__"] = ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = main
