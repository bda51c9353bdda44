"""The command with which a model runs alone, as `hermod run`."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from coupler.options import Assignments, Force, NoCheckpoints, Out, Seed, Years


def alone_command(run_name: str, summary: str, example: str) -> Callable[..., None]:
    """A typer command that launches a bundled run in this process.

    The run is called "NAME-alone", where NAME is the model's table in it.
    """

    def run(
        out: Out = None,
        years: Years = None,
        seed: Seed = None,
        assignments: Assignments = None,
        partners: Annotated[
            Path | None,
            typer.Option(
                metavar="DIR",
                help="Take the inputs, calendar, seed and parameters from this earlier run, "
                "made with --set record=all.",
            ),
        ] = None,
        no_checkpoints: NoCheckpoints = False,
        force: Force = False,
    ) -> None:
        from coupler.launching import launch_and_print
        from coupler.runfile.layers import parse_assignments, with_options
        from coupler.runfile.run import load_run

        changes = parse_assignments(assignments or [])
        overrides = with_options(changes, years=years, seed=seed, checkpoints=not no_checkpoints)
        if partners is None:
            resolved = load_run(run_name, overrides)
        else:
            from coupler.partners import with_partners
            from coupler.saving import refuse_own_folder

            refuse_own_folder(out, partners)
            component = run_name.removesuffix("-alone")
            resolved = with_partners(load_run(run_name), component, partners, overrides)
        launch_and_print(resolved, out=out, in_process=True, force=force)

    run.__doc__ = f"{summary}\n\nExample: {example}"
    return run
