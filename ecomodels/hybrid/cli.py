"""The command `ecomodels hybrid`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from coupler.command_line import new_app
from coupler.options import Force, Out

_EXAMPLE = "ecomodels hybrid run examples/ecomodels/hybrid --out seals"

app = new_app("The hybrid MSVPA: a VPA that counts the fish eaten as caught.", _EXAMPLE)


@app.command(epilog=f"Example: {_EXAMPLE}")
def run(
    source: Annotated[
        Path, Argument(metavar="INDEX_FILE_OR_FOLDER", help="The stock, as `vpa run` reads it.")
    ],
    predation: Annotated[
        Path | None,
        Option(metavar="FILE", help="What is eaten. Default: predation.csv beside the stock."),
    ] = None,
    settings: Annotated[
        Path | None, Option(metavar="FILE", help="The method and its settings, as for `vpa run`.")
    ] = None,
    diet_year: Annotated[
        list[int] | None,
        Option(
            metavar="YEAR",
            help="Scale the diet share with abundance, relative to this year's. May be repeated.",
        ),
    ] = None,
    out: Out = None,
    force: Force = False,
) -> None:
    """Assess a stock with its predator, and split the deaths into F and M2."""
    from coupler.report import Section
    from ecomodels.hybrid import results
    from ecomodels.hybrid.assessment import run_files
    from ecomodels.saving import save, shown

    table = predation or (source if source.is_dir() else source.parent) / "predation.csv"
    result = run_files(source, table, settings, diet_year)
    tables = results.tables(result)
    last = shown(tables["summary.csv"], slice(-5, None))
    sections = [results.section(result), Section("The last years", [last])]
    ration = "proportional" if diet_year else "constant"
    title = f"Hybrid MSVPA with a {ration} ration: {result.attrs['title']}"
    warnings = result.attrs["warnings"].splitlines()
    print(last, save(out, "hybrid", title, tables, sections, warnings, force=force), sep="\n\n")
