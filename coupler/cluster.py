"""Apply a function to many tasks: on local Dask workers, a scheduler's workers, or right here.

    with Cluster(workers=4).started(console) as pool:
        for task, result in pool.map(function, tasks, "Replicates", total):
            ...

Dask takes a second to import, so it is loaded only when it is used.
"""

import logging
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from types import ModuleType
from typing import Any, Generic, TypeVar

from coupler.errors import InputError, RunError
from coupler.output.console import Console
from coupler.system import ProcessGroup

Task = TypeVar("Task")
Result = TypeVar("Result")

MAX_WORKERS = 1024
LOOPBACK = "127.0.0.1"
_TASKS_AHEAD_PER_THREAD = 4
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


@dataclass(frozen=True)
class Cluster:
    """Where tasks run. By default, on one local worker process for each core."""

    workers: int | None = None
    scheduler: Any = None
    in_process: bool = False

    def __post_init__(self) -> None:
        if (self.workers is not None) + (self.scheduler is not None) + self.in_process > 1:
            raise InputError("give only one of --workers, --scheduler and --in-process.")
        if self.workers is not None and not 1 <= self.workers <= MAX_WORKERS:
            raise InputError(f"--workers: must be from 1 to {MAX_WORKERS}, but is {self.workers}.")

    @contextmanager
    def started(self, console: Console, most_tasks: int = MAX_WORKERS) -> Iterator["Pool"]:
        """The workers, for the length of the block. No more are started than `most_tasks`."""
        if self.in_process or not most_tasks:
            yield Pool(None, console)
        elif self.scheduler is None:
            with _local_client(self.workers, most_tasks) as client:
                yield Pool(client, console)
        else:
            with _remote_client(self.scheduler, console) as client:
                yield Pool(client, console)


@dataclass(frozen=True)
class Pool:
    """Workers that are ready for tasks. `client` is Dask's, or None for this process."""

    client: Any
    console: Console

    def map(
        self,
        function: Callable[[Task], Result],
        tasks: Iterable[Task],
        title: str,
        total: int,
        done: int = 0,
    ) -> Iterator[tuple[Task, Result | None]]:
        """Each task with its result, in the order of finishing, under a progress bar.

        The result is None if the task killed every worker that tried it. `function` must be
        importable and safe to run twice, and must return its failures, not raise them. `done`
        counts those of the `total` that need no task.
        """
        with self.console.progress(title, done, total) as advance:
            for count, outcome in enumerate(self._outcomes(function, tasks), done + 1):
                yield outcome
                advance(f"{count}/{total}")

    def _outcomes(
        self, function: Callable[[Task], Result], tasks: Iterable[Task]
    ) -> Iterator[tuple[Task, Result | None]]:
        """Dask runs a dead worker's tasks again, and gives up on those that were on several.

        That also blames tasks that only queued there, so each gets a last try alone.
        """
        if self.client is None:
            yield from ((task, function(task)) for task in tasks)
            return
        suspects = []
        for task, result in self._gathered(function, iter(tasks)):
            if result is None:
                suspects.append(task)
            else:
                yield task, result
        for suspect in suspects:
            yield from self._gathered(function, iter([suspect]))

    def _gathered(
        self, function: Callable[[Task], Result], tasks: Iterator[Task]
    ) -> Iterator[tuple[Task, Result | None]]:
        """Only a few tasks are out at once, so that memory does not grow with their number."""
        from distributed import KilledWorker, as_completed

        under_way: dict[Any, Task] = {}
        finishing: Any = as_completed(loop=self.client.loop)  # type: ignore[no-untyped-call]
        try:
            while True:
                room = _TASKS_AHEAD_PER_THREAD * max(sum(self.client.nthreads().values()), 1)
                for task in islice(tasks, max(room - len(under_way), 0)):
                    future = self.client.submit(_Call.run, _Call(function, task), pure=False)
                    under_way[future] = task
                    finishing.add(future)
                if not under_way:
                    return
                for future in finishing.next_batch():
                    try:
                        result = future.result()
                    except KilledWorker:
                        result = None
                    yield under_way.pop(future), result
                    future.release()
        except ImportError as error:
            raise RunError(f"a Dask worker lacks multspec or what it needs: {error}") from error
        except (CancelledError, OSError, RuntimeError) as error:
            raise RunError(
                f"lost the Dask scheduler ({type(error).__name__}). What was finished is kept: "
                "give the same command again to go on."
            ) from error


class _Call(Generic[Task, Result]):
    """Keeps Dask from searching every value of a task for other tasks."""

    def __init__(self, function: Callable[[Task], Result], task: Task) -> None:
        self.function, self.task = function, task

    def run(self) -> Result:
        return self.function(self.task)


@contextmanager
def _local_client(workers: int | None, most: int) -> Iterator[Any]:
    """A client of new worker processes. Every port, the HTTP ones too, is on loopback."""
    import dask.config
    from dask.system import CPU_COUNT
    from distributed import LocalCluster

    with ExitStack() as stack:
        stack.enter_context(dask.config.set(_LOCAL_CONFIGURATION))
        stack.enter_context(_main_module_hidden())
        scratch = tempfile.TemporaryDirectory(prefix="coupler-", ignore_cleanup_errors=True)
        stack.callback(ProcessGroup(Path(scratch.name)).close)  # Removes it even if we are killed.
        stack.enter_context(dask.config.set(temporary_directory=stack.enter_context(scratch)))
        stack.enter_context(warnings.catch_warnings())
        warnings.filterwarnings("ignore", "Setting `dashboard` is discouraged")
        cluster = LocalCluster(  # type: ignore[no-untyped-call]
            n_workers=min(workers or CPU_COUNT, most),
            threads_per_worker=1,
            host=LOOPBACK,
            dashboard_address=f"{LOOPBACK}:0",
            worker_dashboard_address=f"{LOOPBACK}:0",  # Else an older Dask listens everywhere.
            dashboard=False,
            scheduler_kwargs={"dashboard": False},
            memory_limit=0,
            silence_logs=logging.CRITICAL,
        )
        yield stack.enter_context(_client(stack.enter_context(cluster)))


@contextmanager
def _remote_client(address: Any, console: Console) -> Iterator[Any]:
    """A client of a scheduler that someone else started, and which is left running."""
    from distributed.utils import silence_logging_cmgr

    try:
        client = _client(address)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"--scheduler {address}: cannot connect: {error}") from None
    # Dask logs a lost scheduler with pages of traceback; `Pool` says it in a line.
    with silence_logging_cmgr(logging.CRITICAL), client:
        if not client.nthreads():
            console.note("The scheduler has no workers yet. Waiting for one.")
        yield client


def _client(cluster: Any) -> Any:
    from distributed import Client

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
