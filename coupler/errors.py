"""The two ways a command fails, and the wording that they share."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from pathlib import Path


class CouplerError(Exception):
    """A failure whose message is written for the user and needs no traceback."""

    exit_status = 1


class InputError(CouplerError):
    """A file, key or argument is wrong. The message names the file, the place and the cause."""

    exit_status = 2


class RunError(CouplerError):
    """A run could not go on. The message names the component, the month and the phase."""


def suggest(wrong: str, valid: Iterable[str]) -> str:
    """Return a sentence that names the valid name nearest to `wrong`."""
    names = sorted(valid)
    if nearest := get_close_matches(wrong.lower(), names, n=1, cutoff=0.5):
        return did_you_mean(nearest)
    return f"Valid names: {', '.join(names)}." if names else "There are none to choose from."


def did_you_mean(names: Sequence[str]) -> str:
    """Return a question that offers the first few of `names`."""
    return f"Did you mean {' or '.join(repr(name) for name in names[:6])}?"


def similar_file(missing: Path) -> str:
    """Return a question to add to a message, if a file beside `missing` has nearly its name."""
    try:
        beside = {file.name.lower(): file.name for file in missing.parent.iterdir()}
    except OSError:
        return ""
    nearest = get_close_matches(missing.name.lower(), beside, n=1, cutoff=0.7)
    return f" {did_you_mean([beside[nearest[0]]])}" if nearest else ""
