"""Read a text file as people save it."""

from pathlib import Path

from coupler.errors import InputError


def read_text(path: Path) -> str:
    """The file's text with plain line ends, or an `InputError` that says why not."""
    try:
        return path.read_text(encoding="utf-8-sig")
    except (OSError, UnicodeError) as error:
        raise InputError(f"{path}: {error}") from error
