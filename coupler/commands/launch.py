"""`coupler launch`."""

from pathlib import Path
from typing import Annotated

import typer

from coupler.options import Assignments, Force, InProcess, NoCheckpoints, Out, Report, Seed, Years


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command(epilog="Example: coupler launch reference --years 5 --out five-years")(launch)


def launch(
    run: Annotated[str, typer.Argument(metavar="RUN", help="A bundled run or a TOML run file.")],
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
    from coupler.launching import launch_and_print, with_options
    from coupler.runfile.layers import parse_assignments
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
