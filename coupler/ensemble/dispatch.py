"""Get the replicates that a folder lacks run, wherever the user wants them run."""

from typing import TypeAlias

import numpy as np

from coupler.cluster import Cluster
from coupler.ensemble.member import Failure, Member, Task, run_member
from coupler.ensemble.policies import Policy
from coupler.ensemble.store import Manifest, Members
from coupler.errors import InputError, suggest
from coupler.output.console import Console

Failures: TypeAlias = dict[str, dict[int, str]]
"""The cause of each failure, by the policy's fingerprint and the replicate."""

_MOST_FAILURES_SHOWN = 5


def complete(manifest: Manifest, members: Members, cluster: Cluster, console: Console) -> Failures:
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
    with cluster.started(console, count) as pool:
        for task, given in pool.map(run_member, tasks, "Replicates", missing.size, done):
            outcome = given or Failure("its worker died at each try: a crash, or no memory.")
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
