"""The run files that ship with the package."""

from functools import cache
from importlib.util import find_spec
from pathlib import Path

PACKAGE = "multspec_runs"


@cache
def bundled_folder() -> Path:
    """The folder of the bundled run files and their data."""
    spec = find_spec(PACKAGE)
    assert spec is not None and spec.origin is not None, f"{PACKAGE} is not installed"
    return Path(spec.origin).resolve().parent


def bundled_runs() -> dict[str, Path]:
    """The file of each bundled run, by name."""
    return {file.stem: file for file in sorted(bundled_folder().glob("*.toml"))}
