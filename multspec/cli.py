"""The `multspec` program."""

from typing import Annotated

import typer

from coupler.command_line import new_app, run_app
from coupler.options import Assignments, Force, InProcess, Out, Workers
from coupler.standalone import alone_command

_EXAMPLE = "multspec run --years 10"

app = new_app("The fish model: capelin, cod and the herring in the Barents Sea.", _EXAMPLE)
app.command("run")(
    alone_command(
        "multspec-alone", "Run the fish model alone, with no herring and no mammals.", _EXAMPLE
    )
)


@app.command()
def cost(
    runs: Annotated[
        list[str] | None,
        typer.Argument(metavar="[RUN]...", help="Default: barents and barents-switching."),
    ] = None,
    replicates: Annotated[int, typer.Option(metavar="N", help="Parameter draws.")] = 100,
    future: Annotated[int, typer.Option(metavar="N", min=1, help="Years to go on for.")] = 32,
    split: Annotated[
        list[str] | None,
        typer.Option(metavar="MAMMAL", help="Split this one's cost by prey. Default: the first."),
    ] = None,
    out: Out = None,
    assignments: Assignments = None,
    workers: Workers = None,
    in_process: InProcess = False,
    force: Force = False,
) -> None:
    """Find the catch that each extra whale and each extra seal costs, with 90% intervals.

    Example: multspec cost --out cost
    """
    from coupler.cluster import Cluster
    from coupler.replicating import print_outcome
    from coupler.runfile.layers import parse_assignments
    from multspec.cost import costs

    outcome, tables = costs(
        runs or ["barents", "barents-switching"],
        replicates=replicates,
        future=future,
        split=split,
        out=out,
        cluster=Cluster(workers, None, in_process),
        overrides=parse_assignments(assignments or []),
        force=force,
    )
    print_outcome(outcome, "\n\n".join(f"{each.caption}\n\n{each}" for each in tables if each.rows))


def main() -> None:
    """The entry point of `multspec`."""
    run_app(app)
