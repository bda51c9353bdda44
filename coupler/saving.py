"""Write the files of a command that is no run, such as an assessment, to its output folder."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TypeAlias

from coupler.errors import InputError
from coupler.output.atomic import write_atomically
from coupler.output.console import Console
from coupler.output.folder import claim_folder

Files: TypeAlias = dict[str, str | Callable[[Path], object]]
"""By name, each file's text, or the function that writes it to a path."""


def save(
    out: str | os.PathLike[str] | None,
    name: str,
    files: Mapping[str, str | Callable[[Path], object]],
    warnings: Iterable[str] = (),
    *,
    force: bool,
    writes: Sequence[str] = (),
) -> Path:
    """Show the warnings, write the files in their order, and return the folder.

    The other arguments are those of `claim_folder`. By default it `writes` only these files.
    """
    console = Console()
    with claim_folder(out, name, force=force, writes=writes or files) as folder:
        for warning in warnings:
            console.warn(warning)
        for file, content in files.items():
            (path := folder / file).parent.mkdir(exist_ok=True)
            if isinstance(content, str):
                write_atomically(path, content)
            else:
                content(path)
    return folder


def refuse_own_folder(out: Path | None, source: Path) -> None:
    """--force would otherwise clear away what is being read."""
    if out is not None and out.resolve() == source.resolve():
        raise InputError(f"--out {out}: that is the input's own folder. Choose another.")
