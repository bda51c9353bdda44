"""`mammals trial`: the IWC's single-stock trials of the RMP."""

import json
from collections.abc import Iterator
from contextlib import nullcontext
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from coupler.options import Force
from mammals.commands.options import PERCENTILES, AsJson, Quantile, Slope, Tuning, from_options
from mammals.rmp.tunings import SLOPE

if TYPE_CHECKING:
    from mammals.rmp.trials import Trial

FORMAT = 1
TRAJECTORIES = "trajectories.csv"


class Case(StrEnum):
    """The trials: development, sustainable and rehabilitation."""

    D = "D"
    S = "S"
    R = "R"


_START = {Case.D: 0.99, Case.S: 0.60, Case.R: 0.30}


def trial(
    case: Annotated[
        Case, typer.Argument(case_sensitive=False, help="The stock starts at 0.99, 0.60 or 0.30.")
    ] = Case.D,
    tuning: Tuning = None,
    quantile: Quantile = None,
    slope: Slope = SLOPE,
    msy_rate: Annotated[float, typer.Option(metavar="RATE", help="The true MSY rate.")] = 0.01,
    msy_component: Annotated[
        str, typer.Option(metavar="mature|1+", help="The stock that it refers to.")
    ] = "mature",
    survey_bias: Annotated[float, typer.Option(metavar="B", help="Estimate over truth.")] = 1.0,
    survey_interval: Annotated[int, typer.Option(metavar="N", help="Years between surveys.")] = 5,
    replicates: Annotated[int, typer.Option(metavar="N", min=1, max=10_000)] = 400,
    years: Annotated[int, typer.Option(metavar="N", min=1, max=1_000)] = 100,
    seed: Annotated[int, typer.Option(metavar="N", min=0)] = 1,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help=f"Write {TRAJECTORIES} to this folder.")
    ] = None,
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """Try the RMP on a simulated whale stock.

    These are the IWC's single-stock trials.

    Example: mammals trial D --tuning 0.60
    """
    import numpy as np

    from coupler.output.atomic import write_atomically
    from coupler.output.console import Console
    from coupler.output.folder import claim_folder
    from coupler.output.summary import csv_text
    from mammals.parameters.whale import DensityDependence, Rmp
    from mammals.rmp.trials import joined, run_replicate

    law = from_options(
        DensityDependence, msy_rate=msy_rate, msy_component=msy_component, depletion=_START[case]
    )
    surveys = {"survey_bias": survey_bias, "survey_interval": survey_interval}
    rules = from_options(Rmp, tuning=tuning, quantile=quantile, slope=slope, **surveys)
    claim = claim_folder(out, "trial", force=force, writes=[TRAJECTORIES]) if out else nullcontext()
    with claim as folder:
        finished = []
        with Console().progress(f"Trial {case}", 0, replicates) as advance:
            for number in range(replicates):
                finished.append(run_replicate(law, rules, years, seed, number))
                advance(f"{number + 1}/{replicates}")
        result = joined(finished)
        if folder:
            header = ["replicate", "year", "mature_stock", "catch"]
            write_atomically(folder / TRAJECTORIES, csv_text(header, list(_rows(result))))
    found = {
        "format": FORMAT,
        "trial": str(case),
        "quantile": rules.chosen_quantile,
        "slope": rules.slope,
        "replicates": replicates,
        "years": years,
        "statistics": {
            name: {label: float(np.quantile(values, p)) for label, p in PERCENTILES.items()}
            for name, values in result.statistics().items()
        },
        "catch_variation": result.catch_variation(),
    }
    print(json.dumps(found, indent=2) if as_json else _text(found))


def _rows(result: "Trial") -> Iterator[list[float]]:
    for replicate, (mature, catch) in enumerate(zip(*result, strict=True)):
        for year, values in enumerate(zip(mature, [*catch, float("nan")], strict=True)):
            yield [replicate, year, *values]


def _text(found: dict[str, Any]) -> str:
    lines = [
        f"Trial {found['trial']}: {found['replicates']} replicates of {found['years']} years, "
        f"quantile {found['quantile']:g}, slope {found['slope']:g}",
        "",
        f"{'Over the unexploited mature stock':<34}" + "".join(f"{p:>8}" for p in PERCENTILES),
    ]
    for name, values in found["statistics"].items():
        cells = "".join(f"{value:>8.3f}" for value in values.values())
        lines.append(f"{name.replace('_', ' ').capitalize():<34}{cells}")
    lines += ["", f"Average yearly variation in catch (AAV): {found['catch_variation']:.3f}"]
    return "\n".join(lines)
