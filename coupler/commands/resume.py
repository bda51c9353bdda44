"""`coupler resume`."""

from pathlib import Path
from typing import Annotated

import typer

from coupler.options import InProcess, Report, Years


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command(epilog="Example: coupler resume results/reference --years 30")(resume)


def resume(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The run's output folder.")],
    years: Years = None,
    assignments: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="KEY=VALUE", help="Change how it runs, as processes.deadline=60."
        ),
    ] = None,
    in_process: InProcess = False,
    report: Report = False,
) -> None:
    """Finish a stopped run from its last good checkpoint, or extend a finished one."""
    from coupler.launching import resume_and_print, with_options
    from coupler.runfile.layers import parse_assignments

    overrides = with_options(parse_assignments(assignments or []), years=years)
    resume_and_print(folder, overrides, in_process=in_process, report=report)
