"""`coupler launch`, and the options that `coupler resume` shares with it."""

from pathlib import Path
from typing import Annotated, TypeAlias

import typer

from coupler.transport.garbage import collect_seldom
from coupler.transport.threads import use_one_thread

Years: TypeAlias = Annotated[
    int | None, typer.Option(metavar="N", help="The number of yearly rows in the result.")
]
InProcess: TypeAlias = Annotated[
    bool, typer.Option("--in-process", help="Run all components in one process. Same result.")
]
Report: TypeAlias = Annotated[bool, typer.Option("--report", help="Also write report.html.")]


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command(epilog="Example: coupler launch reference --years 5 --out five-years")(launch)


def launch(
    run: Annotated[str, typer.Argument(metavar="RUN", help="A bundled run or a TOML run file.")],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The output folder. Default: a new one under results/."),
    ] = None,
    years: Years = None,
    seed: Annotated[
        int | None, typer.Option(metavar="N", help="The seed of all random numbers.")
    ] = None,
    assignments: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Change one value. May be repeated."),
    ] = None,
    in_process: InProcess = False,
    no_checkpoints: Annotated[
        bool, typer.Option("--no-checkpoints", help="Write no checkpoints.")
    ] = False,
    from_checkpoint: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Branch off from a checkpoint of another run."),
    ] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Replace the results that the folder holds.")
    ] = False,
    report: Report = False,
) -> None:
    """Run the coupled models, and write the results to a folder."""
    use_one_thread()
    collect_seldom()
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
