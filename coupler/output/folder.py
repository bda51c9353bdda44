"""Claim an output folder without harming what it holds."""

import os
import shutil
import time
import tomllib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path

from coupler.errors import InputError
from coupler.system import file_lock

RUN_FILE = "run.toml"
REPORT = "report.html"
ENSEMBLE = "ensemble.json"
CHECKPOINTS = "checkpoints"
CHECKPOINT_NAMES = "[0-9]*[0-9]-[01][0-9].nc"
LOGS = "logs"
HUB_ADDRESS = ".hub"
WORK = "work"
"""A component that keeps files has `work/<its name>/` to itself."""

_RESULTS = ("results.nc", "summary.csv", RUN_FILE, REPORT, f"{CHECKPOINTS}/{CHECKPOINT_NAMES}")
_OF_ENSEMBLE = (ENSEMBLE, "run-[0-9]*.toml", "members", "statistics.csv", "failures.csv")
_ASIDE = ".replaced"
# The processes of a run that was killed a moment ago may still be on their way out.
_GRACE_SECONDS = 0.5


@contextmanager
def claim_folder(
    out: str | os.PathLike[str] | None,
    name: str,
    *,
    force: bool = False,
    writes: Iterable[str] = (),
) -> Iterator[Path]:
    """Hold an output folder for the length of the block.

    Args:
        out: The folder. None makes a new one under `results/`, called after `name`.
        name: What is being run.
        force: Replace earlier results. Other files stay, and if the block raises `InputError`
            the earlier results come back.
        writes: The names of the files that the caller writes beyond those of a run.
    """
    own = tuple(writes)
    with reserve_folder(out, name, force=force, writes=own) as folder, replacing(folder, own):
        yield folder


@contextmanager
def reserve_folder(
    out: str | os.PathLike[str] | None, name: str, *, force: bool, writes: Iterable[str] = ()
) -> Iterator[Path]:
    """Make and lock the folder, and refuse one with results unless `force`. Removes nothing."""
    wanted = Path("results" if out is None else out)
    made = [path for path in (wanted, *wanted.parents) if not os.path.lexists(path)]
    try:
        folder = _new_folder(name) if out is None else Path(out)
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"{error.filename}: cannot be the output folder: {cause}.") from None
    try:
        with locked(folder):
            require_free(folder, force=force, writes=writes)
            yield folder
    finally:
        for path in [folder, *made] if out is None else made:
            _remove_if_empty(path)


def require_free(out: Path | None, *, force: bool, writes: Iterable[str] = ()) -> None:
    """Refuse a folder with results unless `force`. Makes nothing, so it can precede slow work."""
    if out is not None and not force and (found := _results(out, writes)):
        raise InputError(
            f"{out} already holds results ({found[0].relative_to(out)}). "
            "Choose another folder, or replace them with --force."
        )


def require_free_file(out: Path | None, *, force: bool) -> None:
    """Refuse an `--out` that cannot be a file, or that is one already unless `force`."""
    if out is not None and (out.is_dir() or not out.parent.is_dir()):
        raise InputError(f"--out {out}: must be a file in a folder that exists.")
    if out is not None and out.exists() and not force:
        raise InputError(f"{out} exists. Choose another name, or replace it with --force.")


@contextmanager
def replacing(folder: Path, writes: Iterable[str] = ()) -> Iterator[None]:
    """Clear away an earlier run. If the block raises `InputError`, put all back as it was."""
    own, aside = tuple(writes), folder / _ASIDE
    shutil.rmtree(aside, ignore_errors=True)
    moves = {path: aside / str(index) for index, path in enumerate(_written(folder, own))}
    for path, spare in moves.items():
        aside.mkdir(exist_ok=True)
        shutil.move(path, spare)
    try:
        yield
    except InputError:
        for path in _written(folder, own):
            shutil.rmtree(path) if path.is_dir() else path.unlink()
        for path, spare in moves.items():
            shutil.move(spare, path)
        raise
    finally:
        shutil.rmtree(aside, ignore_errors=True)
        for part in (CHECKPOINTS, LOGS, WORK):
            _remove_if_empty(folder / part)


def _new_folder(name: str) -> Path:
    Path("results").mkdir(exist_ok=True)
    for number in count(1):
        folder = Path("results", name if number == 1 else f"{name}-{number}")
        with suppress(FileExistsError):
            folder.mkdir()
            break
    return folder


def _written(folder: Path, writes: Iterable[str]) -> list[Path]:
    """What a run wrote here. Its run file says which logs and work folders are its own."""
    try:
        tables = tomllib.loads((folder / RUN_FILE).read_text(encoding="utf-8"))
    except (OSError, ValueError):
        tables = {}
    components = [
        path
        for part, ending in ((LOGS, ".log"), (WORK, ""))
        for path in (folder / part).glob("*")
        if path.name.endswith(ending)
        and isinstance(tables.get(path.name.removesuffix(ending)), dict)
    ]
    return [*_results(folder, writes), *components]


def _results(folder: Path, writes: Iterable[str]) -> list[Path]:
    patterns = (*_RESULTS, *(_OF_ENSEMBLE if (folder / ENSEMBLE).exists() else ()), *writes)
    return list({path: None for pattern in patterns for path in sorted(folder.glob(pattern))})


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold the folder, or raise `InputError`. The system frees the lock of a killed process."""
    give_up = time.monotonic() + _GRACE_SECONDS
    with ExitStack() as held:
        while True:
            try:
                held.enter_context(file_lock(folder / ".lock"))
                break
            except BlockingIOError:
                if time.monotonic() > give_up:
                    busy = "another run is writing here. Wait, or use another folder."
                    raise InputError(f"{folder}: {busy}") from None
                time.sleep(0.02)
            except OSError as error:
                raise InputError(f"{folder}: cannot write here: {error.strerror}.") from None
        yield
