"""`ecomodels seapodym`."""

from pathlib import Path
from typing import Annotated

import typer

from coupler.command_line import new_app
from coupler.options import Assignments, Force, Out, Report, Years
from ecomodels.commands import launch_here

_HABITAT = "ecomodels seapodym habitat ocean.nc --sigma 1.5 --optimum 30 --out habitat"
app = new_app("SEAPODYM: tuna moved by currents, diffusion and habitat.", _HABITAT)

_File = Annotated[Path, typer.Argument(help="A netCDF file of fields by month, lat and lon.")]


@app.command(epilog=f"Example: {_HABITAT}")
def habitat(
    file: _File,
    sigma: Annotated[float, typer.Option(help="The spread about the best temperature.")] = 1.5,
    optimum: Annotated[float, typer.Option(help="The best temperature, in °C.")] = 30.0,
    c: Annotated[float, typer.Option(help="The squared prey that halves the habitat.")] = 0.0005,
    d: Annotated[float, typer.Option(help="The mean of the response to ln(predators).")] = 2.3,
    e: Annotated[float, typer.Option(help="The spread of that response.")] = 1.5,
    out: Out = None,
    force: Force = False,
) -> None:
    """Write the spawning habitat to results.nc, and its maps to habitat.png."""
    from coupler import InputError
    from coupler.output.folder import claim_folder
    from coupler.validation import validate
    from ecomodels.seapodym.ocean import OceanParameters, spawning_habitat
    from ecomodels.seapodym.results import write_habitat

    keys = ("fields", "tolerance", "optimum", "prey_saturation", "predator_mean", "predator_spread")
    options = dict(zip(keys, ("FILE", "--sigma", "--optimum", "--c", "--d", "--e"), strict=True))
    parameters = validate(
        OceanParameters,
        dict(zip(keys, (str(file), sigma, optimum, c, d, e), strict=True)),
        lambda key, cause: InputError(f"{options[str(key[0])]}: {cause}"),
    )
    with claim_folder(out, "seapodym-habitat", force=force, writes=["habitat.png"]) as folder:
        write_habitat(folder, parameters, spawning_habitat(parameters))
    print(f"The results are in:\n{folder}")


@app.command(epilog="Example: ecomodels seapodym run ocean.nc --years 4 --report --out tuna")
def run(
    file: _File,
    years: Years = None,
    out: Out = None,
    assignments: Assignments = None,
    force: Force = False,
    report: Report = False,
) -> None:
    """Let age classes of tuna live in the file's twelve months, by default for four years."""
    table = {
        "years": 4,
        "summary": ["ecomodels.seapodym.tuna:columns"],
        "report": {"panels": ["ecomodels.seapodym.results:sections"]},
        "ocean": {"model": "ecomodels.seapodym.ocean:Ocean", "fields": str(file)},
        "tuna": {"model": "ecomodels.seapodym.tuna:Tuna", "grid": str(file)},
    }
    changes = {"years": years}
    launch_here("seapodym", table, changes, assignments, out=out, force=force, report=report)
