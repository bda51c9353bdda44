"""`coupler launch` and `coupler resume`."""

from pathlib import Path
from typing import Annotated

import typer

from coupler.options import (
    Assignments,
    Force,
    InProcess,
    NoCheckpoints,
    Out,
    Report,
    RunName,
    Seed,
    Years,
)


def launch(
    run: RunName,
    out: Out = None,
    years: Years = None,
    seed: Seed = None,
    assignments: Assignments = None,
    in_process: InProcess = False,
    no_checkpoints: NoCheckpoints = False,
    from_checkpoint: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Branch off from a checkpoint of another run."),
    ] = None,
    force: Force = False,
    report: Report = False,
) -> None:
    """Run the coupled models, and write the results to a folder."""
    from coupler.launching import launch_and_print
    from coupler.runfile.layers import parse_assignments, with_options
    from coupler.runfile.run import load_run

    overrides = with_options(
        parse_assignments(assignments or []),
        years=years,
        seed=seed,
        checkpoints=not no_checkpoints,
        from_checkpoint=from_checkpoint,
    )
    resolved = load_run(run, overrides)
    launch_and_print(resolved, out=out, in_process=in_process, force=force, report=report)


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
    from coupler.launching import resume_and_print
    from coupler.runfile.layers import parse_assignments, with_options

    overrides = with_options(parse_assignments(assignments or []), years=years)
    resume_and_print(folder, overrides, in_process=in_process, report=report)
