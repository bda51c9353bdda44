"""The two ways a command fails, and the wording that they share."""

from collections.abc import Iterable
from difflib import get_close_matches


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
        return f"Did you mean '{nearest[0]}'?"
    return f"Valid names: {', '.join(names)}." if names else "There are none to choose from."
