"""The commands `ecomodels gadget`."""

from pathlib import Path
from typing import Annotated, TypeAlias

from typer import Argument, Option

from coupler.command_line import new_app
from coupler.options import Force, Out, Report

_EXAMPLE = "ecomodels gadget {} examples/ecomodels/gadget --out ling"

app = new_app("Gadget: stocks by area, age and length, and their fleets.", _EXAMPLE.format("run"))

_Folder: TypeAlias = Annotated[
    Path, Argument(metavar="FOLDER", help="The folder with the model's main file.")
]
_Parameters: TypeAlias = Annotated[
    Path | None, Option(metavar="FILE", help="The parameter file. Default: params beside main.")
]


@app.command(epilog=f"Example: {_EXAMPLE.format('run')}")
def run(
    folder: _Folder,
    parameters: _Parameters = None,
    out: Out = None,
    report: Report = False,
    force: Force = False,
) -> None:
    """Run a model, and score its likelihood components."""
    from ecomodels.gadget.output import run_and_save

    run_and_save(folder, parameters, out, most_runs=0, report=report, force=force)


@app.command(epilog=f"Example: {_EXAMPLE.format('fit')}")
def fit(
    folder: _Folder,
    parameters: _Parameters = None,
    max_runs: Annotated[
        int, Option(min=1, metavar="N", help="Stop after about this many runs.")
    ] = 20_000,
    out: Out = None,
    report: Report = False,
    force: Force = False,
) -> None:
    """Fit the switches that the parameter file marks, and write a new one."""
    from ecomodels.gadget.output import run_and_save

    run_and_save(folder, parameters, out, most_runs=max_runs, report=report, force=force)
