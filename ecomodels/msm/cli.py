"""The commands `ecomodels msm` and `ecomodels msfor`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeAlias

from typer import Argument, Exit, Option

from coupler.command_line import new_app
from coupler.errors import InputError, RunError
from coupler.options import Force, Out

if TYPE_CHECKING:
    from ecomodels.msm.data import Data
    from ecomodels.msm.fit import Fit
    from ecomodels.msm.parameters import Parameters

app = new_app(
    "MSM (CEATTLE): a statistical assessment of species that eat each other.",
    "ecomodels msm fit examples/ecomodels/msm --out fitted",
)
msfor_app = new_app(
    "MSFOR: project the stocks of an MSM fit.",
    "ecomodels msfor run examples/ecomodels/msm --years 10",
)

_Folder: TypeAlias = Annotated[
    Path, Argument(metavar="FOLDER", help="The folder with species.csv and the other tables.")
]
_SingleSpecies: TypeAlias = Annotated[
    bool, Option("--single-species", help="No predation, and M_single_species in place of M1.")
]
_Estimates: TypeAlias = Annotated[
    Path | None,
    Option(metavar="FILE", help="The parameters.csv of a fit. Default: the folder's estimates."),
]


@app.command(epilog="Example: ecomodels msm run examples/ecomodels/msm --out history")
def run(
    folder: _Folder,
    parameters: _Estimates = None,
    single_species: _SingleSpecies = False,
    out: Out = None,
    force: Force = False,
) -> None:
    """Compute the stocks and the objective from given parameters."""
    _write_assessment(*_load(folder, parameters, single_species), None, out, force)


@app.command(epilog="Example: ecomodels msm fit examples/ecomodels/msm --out fitted")
def fit(
    folder: _Folder, single_species: _SingleSpecies = False, out: Out = None, force: Force = False
) -> None:
    """Estimate all parameters, with standard errors. This needs JAX."""
    from coupler.output.folder import require_free
    from ecomodels.msm.data import read_data
    from ecomodels.msm.fit import fit as estimate

    data = read_data(folder, predation=not single_species)
    require_free(out, force=force, writes=["parameters.csv", "likelihood.csv", "at_age.csv"])
    fitted = estimate(data)
    _write_assessment(data, fitted.parameters, fitted, out, force)
    if not fitted.has_converged:
        raise Exit(1)


@msfor_app.command(
    "run", epilog="Example: ecomodels msfor run examples/ecomodels/msm --f hake=0.2 --years 10"
)
def project(
    folder: _Folder,
    parameters: _Estimates = None,
    years: Annotated[
        int, Option(min=0, max=1000, metavar="N", help="The years to add after the fitted ones.")
    ] = 20,
    f: Annotated[
        list[str] | None,
        Option(metavar="SPECIES=F", help="F at the most selected age. Default: the last year's."),
    ] = None,
    recruits: Annotated[
        list[str] | None,
        Option(metavar="SPECIES=THOUSANDS", help="Each year. Default: the geometric mean."),
    ] = None,
    single_species: _SingleSpecies = False,
    out: Out = None,
    force: Force = False,
) -> None:
    """Run the fitted years forward, and go on with chosen F and recruits."""
    from coupler.report import Section
    from ecomodels.msm import msfor, results
    from ecomodels.saving import save, shown

    data, estimates = _load(folder, parameters, single_species)
    chosen = _by_species("--f", f), _by_species("--recruits", recruits)
    longer, course = msfor.project(data, estimates, years, *chosen)
    totals = results.totals_of(longer, course)
    tables = results.stock_tables(longer, course, totals)
    last = shown(tables["summary.csv"], slice(-len(data.groups.names), None))
    sections = [results.stock_section(longer, totals), Section("The last year", [last])]
    title = f"MSFOR projection of {folder.resolve().name}"
    print(last, save(out, "msfor", title, tables, sections, force=force), sep="\n\n")


def _load(folder: Path, file: Path | None, single_species: bool) -> "tuple[Data, Parameters]":
    import numpy as np

    from ecomodels.msm.data import read_data
    from ecomodels.msm.dynamics import history
    from ecomodels.msm.parameters import read_parameters, stored_parameters

    data = read_data(folder, predation=not single_species)
    parameters = read_parameters(file, data) if file else stored_parameters(data)
    with np.errstate(all="ignore"):
        if not (history(data, parameters).m2 < np.inf).all():
            raise RunError(f"{file or folder}: with these parameters, a stock is wiped out.")
    return data, parameters


def _by_species(option: str, assignments: list[str] | None) -> dict[str, float]:
    values = {}
    for assignment in assignments or []:
        name, _, number = assignment.partition("=")
        try:
            values[name.strip()] = float(number)
        except ValueError:
            raise InputError(f"{option} {assignment}: must be SPECIES=NUMBER.") from None
    return values


def _write_assessment(
    data: "Data", parameters: "Parameters", fitted: "Fit | None", out: Path | None, force: bool
) -> None:
    from coupler.report import Section
    from ecomodels.msm import results
    from ecomodels.msm.dynamics import history, unsettled
    from ecomodels.msm.likelihood import predict, scores
    from ecomodels.saving import save, shown

    past = history(data, parameters)
    totals = results.totals_of(data, past) | ({"biomass_se_t": fitted.biomass_se} if fitted else {})
    tables = results.stock_tables(data, past, totals)
    parts = results.likelihood_table(data, scores(data, parameters, past))
    tables["likelihood.csv"] = parts
    verdict = f"The objective of the {data.model} model is {sum(parts['value']):.3f}."
    details, warnings = [shown(parts, caption="Its parts")], unsettled(data, past)
    if fitted:
        tables["parameters.csv"] = results.parameter_table(data, fitted)
        details.append(shown(tables["parameters.csv"], caption="Estimates"))
        warnings += fitted.warnings
        verdict += f" {fitted.count} parameters were fitted."
    last = shown(tables["summary.csv"], slice(-len(data.groups.names), None))
    sections = [
        Section("The result", [verdict, last, *details]),
        results.stock_section(data, totals),
        results.agreement_section(data, predict(data, parameters, past)),
    ]
    title = f"MSM assessment of {data.folder.resolve().name}"
    folder = save(out, "msm", title, tables, sections, warnings, force=force)
    print(verdict, last, folder, sep="\n\n")
