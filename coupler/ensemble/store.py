"""An ensemble's folder: what it is to hold, and the members that are finished."""

import io
import json
import os
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path

import numpy as np

from coupler.declarations import Array
from coupler.ensemble.policies import Policy, is_upgrade
from coupler.errors import InputError
from coupler.output.atomic import write_atomically
from coupler.output.folder import ENSEMBLE, RUN_FILE, claim_folder, locked
from coupler.output.results import Column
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


@dataclass(frozen=True)
class Member:
    """A finished replicate: its yearly summary, and the outputs kept for every step.

    `warnings` has the first that was logged at each place in the code. They are shown, not stored.
    """

    columns: dict[str, Column]
    kept: dict[str, Array]
    extinctions: list[str]
    warnings: dict[str, str] = field(default_factory=dict)


def read_member(folder: Path, policy: Policy, replicate: int) -> Member | None:
    """A member, or None if its file is missing or damaged, so that it has yet to be run."""
    try:
        with _path(folder, policy, replicate).open("rb") as file, np.load(file) as archive:
            notes = json.loads(archive["notes"].item())
            rows = zip(notes["columns"].items(), archive["summary"], strict=True)
            return Member(
                {name: Column(values, *described) for (name, described), values in rows},
                {name: archive[f"arr_{place}"] for place, name in enumerate(notes["kept"])},
                notes["extinctions"],
            )
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        return None


def write_member(folder: Path, policy: Policy, replicate: int, member: Member) -> None:
    """Keep a member under its policy's fingerprint, as a numpy archive that holds no pickle."""
    notes = {
        "columns": {name: column[1:] for name, column in member.columns.items()},
        "kept": list(member.kept),
        "extinctions": member.extinctions,
    }
    summary = np.array([column.values for column in member.columns.values()], dtype=np.float64)
    archive = io.BytesIO()
    np.savez(archive, *member.kept.values(), notes=json.dumps(notes).encode(), summary=summary)
    path = _path(folder, policy, replicate)
    path.parent.mkdir(parents=True, exist_ok=True)
    write_atomically(path, archive.getvalue())


def _path(folder: Path, policy: Policy, replicate: int) -> Path:
    return folder / MEMBERS / policy.fingerprint / f"{replicate}.npz"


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
        _take_over(folder, wanted, resume)
        yield folder


def _take_over(folder: Path, wanted: Manifest, resume: bool) -> None:
    """Refuse to mix in replicates of other runs. Keep those whose keys were only upgraded."""
    earlier = read_manifest(folder)
    otherwise = "Choose another folder, or replace them with --force."
    if earlier.finished and not resume:
        raise InputError(
            f"{folder} already holds results. {otherwise} To add replicates or runs, or to try "
            "failed replicates again, give --resume."
        )
    going_on = {policy.fingerprint for policy in wanted.policies}
    renamed = {}
    for policy in earlier.policies:
        work = folder / MEMBERS / policy.fingerprint
        if policy.fingerprint in going_on or not (earlier.finished or any(work.glob("*.npz"))):
            continue
        if not (same := next((new for new in wanted.policies if is_upgrade(policy, new)), None)):
            raise InputError(
                f"{folder} holds replicates of '{policy.label}', which is now left out or differs "
                f"in a value, a file that it names or the program's version. {otherwise}"
            )
        renamed[work] = work.with_name(same.fingerprint)
    for work, new_name in renamed.items():
        if work.exists() and not new_name.exists():
            work.rename(new_name)
