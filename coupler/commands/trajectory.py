"""`coupler trajectory`: write recorded variables as a table that a run can replay."""

from pathlib import Path
from typing import Annotated

import typer


def trajectory(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The output folder of a run.")],
    variables: Annotated[list[str], typer.Argument(metavar="VARIABLE...", help="What to write.")],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write here, not to standard output.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Overwrite FILE.")] = False,
) -> None:
    """Write variables of a run as a table to edit and replay."""
    from coupler.legacy.trajectory import trajectory_text
    from coupler.output.folder import require_free_file

    require_free_file(out, force=force)
    text = trajectory_text(folder, list(dict.fromkeys(variables)))
    if out is None:
        print(text, end="")
    else:
        out.write_text(text, encoding="utf-8")
