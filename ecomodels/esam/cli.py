"""The commands `ecomodels esam`."""

import math
from pathlib import Path
from typing import Annotated, TypeAlias

from typer import Argument, Option

from coupler.command_line import new_app
from coupler.errors import InputError
from coupler.options import Force, Out

_EXAMPLE = "ecomodels esam fit examples/ecomodels/esam --out winters"

app = new_app("ESAM: cod as a fleet that takes maturing capelin.", _EXAMPLE)

_Folder: TypeAlias = Annotated[
    Path, Argument(metavar="FOLDER", help="The folder with cod.csv and capelin.csv.")
]
_AsPublished: TypeAlias = Annotated[
    bool, Option("--as-published", help="Keep two slips of IMR's program, to repeat its fit.")
]


@app.command(epilog="Example: ecomodels esam run examples/ecomodels/esam --c-max 0.3 --c-half 400")
def run(
    folder: _Folder,
    c_max: Annotated[float, Option(metavar="C", help="The largest monthly consumption per P.")],
    c_half: Annotated[
        float, Option(metavar="B", help="The capelin biomass that gives half of it.")
    ],
    as_published: _AsPublished = False,
    out: Out = None,
    force: Force = False,
) -> None:
    """Compute the capelin eaten, from given parameters."""
    from ecomodels.esam import results
    from ecomodels.esam.model import read_winters
    from ecomodels.saving import save, shown

    for option, value in (("--c-max", c_max), ("--c-half", c_half)):
        if not 0 < value < math.inf:
            raise InputError(f"{option} {value:g}: must be a number above 0.")
    case = read_winters(folder, as_published=as_published), c_max, c_half
    tables, title = results.tables(*case), f"ESAM run of {folder.resolve().name}"
    saved = save(out, "esam", title, tables, [results.section(*case)], force=force)
    print(shown(tables["summary.csv"], slice(-5, None)), saved, sep="\n\n")


@app.command(epilog=f"Example: {_EXAMPLE}")
def fit(
    folder: _Folder, as_published: _AsPublished = False, out: Out = None, force: Force = False
) -> None:
    """Estimate the cod's functional response from their stomachs."""
    from coupler.report import Section, Table
    from ecomodels.esam import model, results
    from ecomodels.saving import Columns, save

    winters = model.read_winters(folder, as_published=as_published)
    fitted = model.fit(winters)
    names, values = ["Cmax", "Chalf", "sigma"], fitted.estimates.tolist()
    errors = fitted.standard_errors.tolist()
    estimates: Columns = {"parameter": names, "estimate": values, "standard_error": errors}
    rows = zip(names, values, errors, strict=True)
    table = Table(list(estimates), [[n, f"{v:.6g}", f"{error:.3g}"] for n, v, error in rows])
    verdict = f"The negative log-likelihood is {fitted.objective:.5f}."
    warnings = [] if errors[1] < values[1] else ["The data say little about Chalf."]
    tables = results.tables(winters, *values[:2]) | {"parameters.csv": estimates}
    sections = [Section("The fit", [verdict, table]), results.section(winters, *values[:2])]
    title = f"ESAM fit of {folder.resolve().name}"
    saved = save(out, "esam", title, tables, sections, warnings, force=force)
    print(verdict, table, saved, sep="\n\n")
