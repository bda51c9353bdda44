"""Get the replicates that a folder lacks run, wherever the user wants them run."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from coupler.ensemble.member import Failure, Member, Task, run_member
from coupler.ensemble.policies import Policy
from coupler.ensemble.store import Manifest, Members
from coupler.errors import InputError, suggest
from coupler.output.console import Console

Failures: TypeAlias = dict[str, dict[int, str]]
"""The cause of each failure, by the policy's fingerprint and the replicate."""

MAX_WORKERS = 1024
_MOST_FAILURES_SHOWN = 5


@dataclass(frozen=True)
class Workforce:
    """Who runs the replicates: local workers, a scheduler's workers, or this process."""

    workers: int | None = None
    scheduler: Any = None
    in_process: bool = False

    def __post_init__(self) -> None:
        if (self.workers is not None) + (self.scheduler is not None) + self.in_process > 1:
            raise InputError("give only one of --workers, --scheduler and --in-process.")
        if self.workers is not None and not 1 <= self.workers <= MAX_WORKERS:
            raise InputError(f"--workers: must be from 1 to {MAX_WORKERS}, but is {self.workers}.")

    @contextmanager
    def doing(
        self, tasks: Iterable[Task], count: int, note: Callable[[str], None]
    ) -> Iterator[Iterator[tuple[Task, Member | Failure]]]:
        """What `count` tasks give, in any order."""
        if self.in_process or not count:
            yield ((task, run_member(task)) for task in tasks)
            return
        from dask.system import CPU_COUNT

        from coupler.ensemble import cluster

        with (
            cluster.local_client(min(self.workers or CPU_COUNT, count))
            if self.scheduler is None
            else cluster.remote_client(self.scheduler, note)
        ) as client:
            yield cluster.outcomes(client, tasks)


def complete(
    manifest: Manifest, members: Members, workforce: Workforce, console: Console
) -> Failures:
    """Run and keep each member that is missing. Return those that failed."""
    distinct = {policy.fingerprint: policy for policy in reversed(manifest.policies)}
    by_label = {policy.label: policy for policy in reversed(distinct.values())}
    policies, numbers = list(by_label.values()), manifest.replicate_numbers
    check = _ColumnCheck(manifest.policies)
    # Replicate by replicate, so that an ensemble cut short has the same ones of every policy.
    missing = np.ones((len(numbers), len(policies)), dtype=bool)
    for row, place in np.ndindex(missing.shape):
        if member := members.read(policies[place], numbers[row]):
            missing[row, place] = False
            check.see(policies[place], member)
    tasks = (
        Task(policies[place].label, policies[place].table, numbers[row])
        for row, place in np.ndindex(missing.shape)
        if missing[row, place]
    )
    count = int(missing.sum())
    done = missing.size - count
    if done:
        console.note(f"{done} of {missing.size} replicates are done already.")
    failures: Failures = {}
    warned: set[str] = set()
    with ExitStack() as stack:
        outcomes = stack.enter_context(workforce.doing(tasks, count, console.note))
        advance: Callable[[Any], None] = stack.enter_context(
            console.progress("Replicates", done, missing.size)
        )
        for task, outcome in outcomes:
            policy = by_label[task.label]
            if isinstance(outcome, Member):
                members.write(policy, task.replicate, outcome)
                check.see(policy, outcome)
                for where in sorted(outcome.warnings.keys() - warned):
                    warned.add(where)
                    console.warn(f"{task}, and perhaps others: {outcome.warnings[where]}")
            elif outcome.bad_input and task.replicate == numbers[0]:
                raise InputError(f"{task.label}: {outcome.cause}")
            else:
                failures.setdefault(policy.fingerprint, {})[task.replicate] = outcome.cause
                if sum(map(len, failures.values())) <= _MOST_FAILURES_SHOWN:
                    console.warn(f"{task}: {outcome.cause}")
            done += 1
            advance(f"{done}/{missing.size}")
    return failures


class _ColumnCheck:
    """Refuses a column that `[ensemble]` names and no run has, once each run has given one."""

    def __init__(self, policies: list[Policy]) -> None:
        self._policies = policies
        self._unseen = {policy.fingerprint for policy in policies}
        self._columns: set[str] = set()

    def see(self, policy: Policy, member: Member) -> None:
        if policy.fingerprint not in self._unseen:
            return
        self._unseen.remove(policy.fingerprint)
        self._columns.update(member.columns)
        for each in () if self._unseen else self._policies:
            for key, column in each.settings.ensemble.named_columns():
                if column not in self._columns:
                    hint = suggest(column, self._columns)
                    raise InputError(f"{each.label}: {key}: the summary has no '{column}'. {hint}")
