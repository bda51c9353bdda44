"""`coupler ensemble`."""

from typing import Annotated

import typer

from coupler.options import (
    Assignments,
    Force,
    InProcess,
    Out,
    ReportByDefault,
    Scheduler,
    Seed,
    Workers,
    Years,
)


def ensemble(
    runs: Annotated[
        list[str],
        typer.Argument(metavar="RUN...", help="Runs to compare. The first is the baseline."),
    ],
    replicates: Annotated[int, typer.Option(metavar="N", help="Replicates of each run.")],
    out: Out = None,
    years: Years = None,
    seed: Seed = None,
    assignments: Assignments = None,
    sweeps: Annotated[
        list[str] | None,
        typer.Option(
            "--sweep",
            metavar="KEY=A,B,...",
            help="Make each run with each value. Several sweeps give every combination.",
        ),
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    in_process: InProcess = False,
    resume: Annotated[
        bool,
        typer.Option("--resume", help="Add replicates or runs to a finished ensemble."),
    ] = False,
    force: Force = False,
    report: ReportByDefault = True,
) -> None:
    """Compare runs over many replicates, all meeting the same random years.

    If it is interrupted, the same command goes on from the finished replicates. If some
    replicates fail, the results of the others are written and the exit status is 1.
    """
    from coupler.cluster import Cluster
    from coupler.ensemble.policies import expand, parse_sweeps
    from coupler.replicating import print_outcome, replicate
    from coupler.runfile.layers import parse_assignments, with_options

    cluster = Cluster(workers, scheduler, in_process)
    overrides = with_options(parse_assignments(assignments or []), years=years, seed=seed)
    expanded = expand(runs, overrides, parse_sweeps(sweeps or []))
    print_outcome(
        replicate(expanded, replicates, out, cluster, force=force, resume=resume, report=report)
    )
