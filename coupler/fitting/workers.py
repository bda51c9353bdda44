"""Run the model at many points, side by side in processes."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from functools import partial
from typing import Any

from coupler.errors import CouplerError
from coupler.fitting.journal import Answer
from coupler.fitting.targets import Targets
from coupler.output.summary import summarise
from coupler.runfile.run import run_from_table
from coupler.simulating import simulate


@dataclass(frozen=True)
class Job:
    """All that another process needs to turn changed values into a prediction."""

    name: str
    table: Mapping[str, Any]
    targets: Targets

    def __call__(self, overrides: Mapping[str, Any]) -> Answer:
        """Run once. A failure is an answer too."""
        try:
            run = run_from_table(self.name, self.table, overrides)
            return self.targets.predict(summarise(simulate(run), run.settings.summary))
        except CouplerError as error:
            return str(error)


class Workers:
    """A pool that outlives the crash of a process. With a count of 1, runs stay in this one."""

    def __init__(self, job: Job, count: int) -> None:
        self._job = job
        self._new_pool = partial(
            ProcessPoolExecutor, count, multiprocessing.get_context("spawn"), _follow_parent
        )
        self._pool = self._new_pool() if count > 1 else None

    def answers(self, changes: Sequence[Mapping[str, Any]]) -> Iterator[Answer]:
        """The answer for each set of values, in order."""
        if self._pool is None:
            yield from map(self._job, changes)
            return
        done = 0
        try:
            for answer in self._pool.map(self._job, changes):
                done += 1
                yield answer
        except BrokenProcessPool:
            self.close()
            self._pool = self._new_pool()
            if len(changes) == 1:
                yield "the process that ran it died."
                return
            # Any of the runs under way may be to blame, so each is tried alone.
            for change in changes[done:]:
                yield from self.answers([change])

    def close(self) -> None:
        """Stop the processes."""
        if self._pool is not None:
            self._pool.shutdown(cancel_futures=True)


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and end when it does, however it ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def wait() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=wait, daemon=True).start()
