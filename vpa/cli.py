"""The `vpa` command."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, TypeAlias

import typer

from coupler.command_line import new_app, run_app
from coupler.errors import InputError
from coupler.options import Assignments, Force, Out

app = new_app(
    "Assess a fish stock from its catches at age and its surveys.",
    "vpa run index.txt --method xsa --out cod",
)

_Results: TypeAlias = Annotated[
    Path, typer.Argument(metavar="RESULTS", help="The output folder of a coupled run.")
]
_Stock: TypeAlias = Annotated[
    str, typer.Option(metavar="NAME", help="[default: the first that is assessed, such as cod]")
]


class _Method(StrEnum):
    VPA = "vpa"
    LAUREC_SHEPHERD = "laurec-shepherd"
    XSA = "xsa"


@app.command(epilog="Example: vpa run index.txt --method xsa --set plus_group=10 --out cod")
def run(
    source: Annotated[
        Path,
        typer.Argument(
            metavar="INDEX_FILE_OR_FOLDER",
            help="A Lowestoft index file, or a folder with one or with SAM's files.",
        ),
    ],
    method: Annotated[
        _Method | None, typer.Option(help="[default: that of the settings, or else xsa]")
    ] = None,
    settings: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A TOML file of settings.")
    ] = None,
    assignments: Assignments = None,
    out: Out = None,
    peels: Annotated[
        int, typer.Option(min=0, max=50, metavar="N", help="Retrospective runs of a tuned method.")
    ] = 5,
    forecast_f: Annotated[
        list[float] | None,
        typer.Option(metavar="F", help="Also forecast at this mean F. May be repeated."),
    ] = None,
    no_report: Annotated[bool, typer.Option("--no-report", help="Skip report.html.")] = False,
    force: Force = False,
) -> None:
    """Assess a stock, and write its estimates, diagnostics, forecast and report."""
    from coupler.output.folder import REPORT, require_free
    from coupler.runfile.layers import parse_assignments
    from coupler.saving import save
    from vpa.api import full_assessment
    from vpa.assessment import output
    from vpa.assessment.settings import choose

    keys = parse_assignments(assignments or []) | ({"method": method.value} if method else {})
    choices = choose(settings, keys, "--set")
    require_free(out, force=force, writes=output.FILE_NAMES)
    result = full_assessment(source, choices, peels, forecast_f or [])
    files = output.result_files(result, choices.settings)
    if not no_report:
        from vpa.assessment.report import write_report

        files[REPORT] = lambda path: write_report(path, result)
    warnings = result.attrs["warnings"].splitlines()
    folder = save(out, "vpa", files, warnings, force=force, writes=output.FILE_NAMES)
    print(
        result.attrs["title"],
        output.verdict(result),
        output.units_sentence(result),
        sep="\n",
        end="\n\n",
    )
    print(output.history_table(result.isel(year=slice(-10, None))), end="\n\n")
    if "peel" in result.dims:
        print(output.rho_sentence(result), end="\n\n")
    print(output.forecast_table(result), folder, sep="\n\n")


@app.command(epilog="Example: vpa export results/reference --stock cod --out cod-data")
def export(results: _Results, stock: _Stock = "", out: Out = None, force: Force = False) -> None:
    """Write a coupled run's catches and surveys as Lowestoft files."""
    from coupler.saving import refuse_own_folder, save
    from vpa.coupled.export import OTHER_FILES, exported_files
    from vpa.formats.writer import FILE_NAMES

    refuse_own_folder(out, results)
    files = exported_files(results, stock)
    print(save(out, stock or "lowestoft", files, force=force, writes=FILE_NAMES + OTHER_FILES))


@app.command(epilog="Example: vpa msvpa examples/msvpa --out cod-and-sprat")
def msvpa(
    results: Annotated[
        Path,
        typer.Argument(metavar="FOLDER", help="Your own tables, or the output of a coupled run."),
    ],
    stock: _Stock = "",
    out: Out = None,
    force: Force = False,
) -> None:
    """Assess stocks that eat each other, and estimate the predation.

    Your own tables are catches.csv, rations.csv and stomachs.csv. A coupled run must have been
    launched with --set multspec.record_diet=true, and the young of one --stock are then set beside
    the truth.
    """
    from coupler.output.folder import REPORT
    from coupler.saving import Files, refuse_own_folder, save
    from vpa.assessment.output import long_table
    from vpa.multispecies import output, own_tables, study

    refuse_own_folder(out, results)
    if (results / "run.toml").exists() or (results / "results.nc").exists():
        young = study.young_fish(results, stock)
        table, warnings = study.means_table(young), young.attrs["warnings"].splitlines()
        files: Files = {
            f"young_{young.attrs['stock']}.csv": long_table(young, [*map(str, young)]),
            REPORT: lambda path: study.write_report(path, young),
        }
    elif stock:
        raise InputError(f"--stock: is for a coupled run, and {results} holds none.")
    else:
        stocks, warnings = own_tables.assess_folder(results)
        table, files = output.means_table(stocks), {**output.result_files(stocks)}
        files[REPORT] = lambda path: output.write_report(path, stocks, warnings)
    print(table, save(out, "msvpa", files, warnings, force=force), sep="\n\n")


def main() -> None:
    """Run the `vpa` command."""
    run_app(app)
