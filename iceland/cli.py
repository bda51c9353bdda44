"""The `iceland` program."""

from pathlib import Path
from typing import Annotated

import typer

from coupler.command_line import new_app, run_app
from coupler.options import Assignments, Force, Out, ReportByDefault, Seed, Years

app = new_app(
    "Whales, cod, capelin and shrimp off Iceland, after Stefánsson and others (1997).",
    example="iceland run A --replicates 100 --out base-case",
)


@app.command(epilog="Example: iceland run A --replicates 100 --out base-case")
def run(
    scenarios: Annotated[
        list[str],
        typer.Argument(
            metavar="SCENARIO...",
            help="A letter from A to M, or a run file. Others are compared with the first.",
        ),
    ],
    replicates: Annotated[
        int | None,
        typer.Option(
            metavar="N", help="Stochastic replicates. Without this the run is deterministic."
        ),
    ] = None,
    seed: Seed = None,
    out: Out = None,
    years: Years = None,
    assignments: Assignments = None,
    resume: Annotated[
        bool, typer.Option("--resume", help="Add replicates or scenarios to a finished folder.")
    ] = False,
    force: Force = False,
    report: ReportByDefault = True,
) -> None:
    """Run scenarios from 1995 to 2023 in this process."""
    from coupler.cluster import Cluster
    from coupler.ensemble.policies import expand
    from coupler.replicating import print_outcome, replicate
    from coupler.runfile.layers import parse_assignments, with_options
    from iceland.scenarios import find_scenario, load_deterministic

    overrides = with_options(parse_assignments(assignments or []), years=years, seed=seed)
    sources = [find_scenario(scenario) for scenario in scenarios]
    if replicates is None:
        typer.echo("Deterministic run. For stochastic ones, give --replicates.", err=True)
        runs = expand([load_deterministic(source, overrides) for source in sources], {}, {})
    else:
        runs = expand(sources, overrides, {})
    count, here = 1 if replicates is None else replicates, Cluster(in_process=True)
    print_outcome(replicate(runs, count, out, here, force=force, resume=resume, report=report))


@app.command(epilog="Example: iceland estimate --out estimates.toml")
def estimate(
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write here, and not to standard output.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
) -> None:
    """Repeat the fits to the public series of 1955-1995, and give the values as a run file."""
    from coupler.output.atomic import write_atomically
    from coupler.output.folder import require_free_file
    from iceland.estimation import estimate_all, run_file_text

    require_free_file(out, force=force)
    text = run_file_text(estimate_all())
    if out is None:
        print(text, end="")
    else:
        write_atomically(out, text)
        print(out)


def main() -> None:
    """The entry point of `iceland`."""
    run_app(app)
