"""`ecomodels osmose`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from coupler.command_line import new_app
from coupler.options import Assignments, Force, Out, Report, Seed, Years
from ecomodels.commands import launch_here

_EXAMPLE = "ecomodels osmose run FOLDER --years 10 --seed 1 --out schools"
app = new_app("OSMOSE: schools of fish on a grid, with predation by size.", _EXAMPLE)


@app.command(epilog=f"Example: {_EXAMPLE}")
def run(
    folder: Annotated[Path, typer.Argument(help="Holds grid.nc and the tables.")],
    years: Years = None,
    seed: Seed = None,
    out: Out = None,
    living_plankton: Annotated[
        bool, typer.Option("--living-plankton", help="Carry depletion over from step to step.")
    ] = False,
    assignments: Assignments = None,
    force: Force = False,
    report: Report = False,
) -> None:
    """Run the schools from an empty sea, by default for ten years."""
    table, changes = run_table(folder), {"years": years, "seed": seed}
    if living_plankton:
        table["plankton"]["model"] = "ecomodels.osmose.plankton:LivingPlankton"
    launch_here("osmose", table, changes, assignments, out=out, force=force, report=report)


def run_table(folder: Path) -> dict[str, Any]:
    """The run file of a folder. Its spawning season says how many steps a year has."""
    from coupler import InputError
    from coupler.clock import STEPS_PER_YEAR
    from coupler.tables import read_table

    seasons = read_table(folder / "spawning_season.csv", ["step"])
    steps = {count: name for name, count in STEPS_PER_YEAR.items()}
    if len(seasons) not in steps:
        allowed = ", ".join(map(str, steps))
        raise InputError(f"{seasons.path}: has {len(seasons)} steps. A year can have {allowed}.")
    sea = {"grid": str(folder / "grid.nc"), "groups": str(folder / "plankton.csv")}
    return {
        "start": "0001-01",
        "step": steps[len(seasons)],
        "years": 10,
        "summary": ["ecomodels.osmose.results:columns"],
        "tables": {"summary": "ecomodels.osmose.results:by_species"},
        "report": {"panels": ["ecomodels.osmose.panels:sections"]},
        "plankton": {"model": "ecomodels.osmose.plankton:Plankton", **sea},
        "schools": {
            "model": "ecomodels.osmose.schools:Schools",
            **sea,
            "species": str(folder / "species.csv"),
            "seasons": str(seasons.path),
            "accessibility": str(folder / "accessibility.csv"),
        },
    }
