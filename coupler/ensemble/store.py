"""An ensemble's folder: what it is to hold, and the members that are finished."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path

from coupler.ensemble.member import Member, read_member
from coupler.ensemble.policies import Policy
from coupler.errors import InputError
from coupler.output.atomic import write_atomically
from coupler.output.folder import ENSEMBLE, RUN_FILE, claim_folder, locked
from coupler.text import read_text

FORMAT = 1
MEMBERS = "members"
_OWN_FILES = (ENSEMBLE, MEMBERS, "statistics.csv", "failures.csv")


@dataclass(frozen=True)
class Manifest:
    """`ensemble.json`. It is `finished` once the results are those of these policies."""

    policies: list[Policy]
    replicates: int
    finished: bool = False

    @property
    def replicate_numbers(self) -> range:
        """They count up from the first run's `replicate`, which is 0 unless it is set."""
        first = self.policies[0].settings.replicate
        return range(first, first + self.replicates)

    def write(self, folder: Path) -> None:
        """Put it in the folder."""
        text = json.dumps({"format": FORMAT, **asdict(self)}, indent=1)
        write_atomically(folder / ENSEMBLE, text + "\n")


def read_manifest(folder: Path) -> Manifest:
    """The manifest of an ensemble's folder."""
    path = folder / ENSEMBLE
    if not path.is_file():
        raise InputError(f"{folder}: not the folder of an ensemble: it has no {ENSEMBLE}.")
    try:
        stored = json.loads(read_text(path))
        if (found := stored["format"]) != FORMAT:
            raise InputError(f"{path}: this version reads format {FORMAT}, not {found}.")
        policies = [Policy(**policy) for policy in stored["policies"]]
        manifest = Manifest(policies, stored["replicates"], stored["finished"])
        if not manifest.replicate_numbers or not all(policy.settings for policy in policies):
            raise ValueError("no replicates")
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        cause = f"{type(error).__name__}: {str(error).splitlines()[0]}"
        raise InputError(f"{path}: damaged ({cause}). Start anew with --force.") from None
    return manifest


def run_file_name(place: int) -> str:
    """The file that holds a policy with every value resolved, counting from 0."""
    return f"run-{place + 1}.toml" if place else RUN_FILE


@contextmanager
def claim(
    out: str | os.PathLike[str] | None, name: str, wanted: Manifest, *, force: bool, resume: bool
) -> Iterator[Path]:
    """Hold a folder for an ensemble: a fresh one, or one whose members it can go on from."""
    if out is None or force or not Path(out, ENSEMBLE).exists():
        with claim_folder(out, name, force=force, writes=_OWN_FILES) as folder:
            yield folder
        return
    with locked(folder := Path(out)):
        _check_can_go_on(folder, wanted, resume)
        yield folder


class Members:
    """One file for each finished replicate, under the fingerprint of its policy."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder / MEMBERS

    def read(self, policy: Policy, replicate: int) -> Member | None:
        """A member, or None if it has yet to be run."""
        return read_member(self._path(policy, replicate))

    def write(self, policy: Policy, replicate: int, member: Member) -> None:
        """Keep a member."""
        path = self._path(policy, replicate)
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, member.to_bytes())

    def has_any(self, policy: Policy) -> bool:
        """Whether work has been done on a policy."""
        return any((self._folder / policy.fingerprint).glob("*.npz"))

    def _path(self, policy: Policy, replicate: int) -> Path:
        return self._folder / policy.fingerprint / f"{replicate}.npz"


def _check_can_go_on(folder: Path, wanted: Manifest, resume: bool) -> None:
    earlier = read_manifest(folder)
    otherwise = "Choose another folder, or replace them with --force."
    if earlier.finished and not resume:
        raise InputError(
            f"{folder} already holds results. {otherwise} To add replicates or runs, or to try "
            "failed replicates again, give --resume."
        )
    going_on = {policy.fingerprint for policy in wanted.policies}
    for policy in earlier.policies:
        has_work = earlier.finished or Members(folder).has_any(policy)
        if has_work and policy.fingerprint not in going_on:
            raise InputError(
                f"{folder} holds replicates of '{policy.label}', which is now left out or differs "
                f"in a value, a file that it names or the program's version. {otherwise}"
            )
