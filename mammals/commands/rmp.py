"""`mammals rmp`: one catch limit."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from coupler.errors import InputError
from mammals.commands.options import PERCENTILES, AsJson, Quantile, Slope, Tuning, from_options
from mammals.rmp.tunings import PROTECTION_LEVEL, SLOPE, phase_out

FORMAT = 1

_ROWS = {
    "stock": ("Stock", ",.0f"),
    "capacity": ("Carrying capacity", ",.0f"),
    "depletion": ("Depletion", ".3f"),
    "productivity": ("Productivity, 1/year", ".4f"),
}


def rmp(
    catches: Annotated[Path, typer.Option(metavar="FILE", help="A table year,catch.")],
    surveys: Annotated[Path, typer.Option(metavar="FILE", help="A table year,estimate,cv.")],
    year: Annotated[int, typer.Option("--year", metavar="YEAR", help="The year of the limit.")],
    tuning: Tuning = None,
    quantile: Quantile = None,
    slope: Slope = SLOPE,
    coarse: Annotated[
        bool, typer.Option("--coarse", help="Use the quick grid that simulations use.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Compute a catch limit by the IWC's RMP.

    This is the Revised Management Procedure for one area. Catches and surveys from YEAR on
    are not used.

    Example: mammals rmp --catches catches.csv --surveys surveys.csv --year 2020 --tuning 0.72
    """
    from coupler.output.console import Console
    from mammals.parameters.whale import Rmp
    from mammals.rmp.catch_limit import COARSE, FINE, posterior
    from mammals.rmp.records import read_catches, read_surveys, survey_doubts

    rules = from_options(Rmp, tuning=tuning, quantile=quantile, slope=slope)
    estimates = read_surveys(surveys)
    used = [survey for survey in estimates if survey.year < year]
    if not used:
        raise InputError(f"{surveys}: there is no survey before {year}, the year of the limit.")
    history = read_catches(catches, year)
    console = Console()
    if len(used) < len(estimates):
        console.note(f"Note: the surveys from {year} on are not used.")
    if not any(history.values()):
        console.note(f"Note: with no catch before {year}, the RMP assumes one whale.")
    for doubt in survey_doubts(used, history, year):
        console.warn(f"{surveys}: {doubt}")
    if 0 < max(history.values(), default=0) < 1:
        console.warn(f"{catches}: every catch is below 1. Count animals.")
    belief = posterior(history, used, year, COARSE if coarse else FINE)
    limit = belief.catch_limit(rules.chosen_quantile, rules.slope)
    quantities = (belief.stock, belief.capacity, belief.depletion, belief.productivity_edges)
    found = {
        "format": FORMAT,
        "year": year,
        "quantile": rules.chosen_quantile,
        "slope": rules.slope,
        "catch_limit": limit,
        "last_survey": used[-1].year,
        "phase_out": phase_out(year, used[-1].year),
        "catch_limit_after_phase_out": limit * phase_out(year, used[-1].year),
        "protection_probability": belief.protection_probability,
        "posterior": {
            name: {label: belief.quantile(edges, share) for label, share in PERCENTILES.items()}
            for name, edges in zip(_ROWS, quantities, strict=True)
        },
    }
    print(json.dumps(found, indent=2) if as_json else _text(found))


def _text(found: dict[str, Any]) -> str:
    lines = [
        f"Catch limit for {found['year']}: {found['catch_limit']:,.1f} whales "
        f"(quantile {found['quantile']:g}, slope {found['slope']:g})"
    ]
    if found["phase_out"] < 1:
        lines.append(
            f"After phase-out: {found['catch_limit_after_phase_out']:,.1f} whales "
            f"({found['phase_out']:.0%}, since the last survey is from {found['last_survey']})"
        )
    lines += ["", f"{'Posterior':<22}" + "".join(f"{label:>13}" for label in PERCENTILES)]
    for name, (label, style) in _ROWS.items():
        cells = (f"{value:>13{style}}" for value in found["posterior"][name].values())
        lines.append(f"{label:<22}{''.join(cells)}")
    chance = found["protection_probability"]
    lines += ["", f"Probability of a depletion at or under {PROTECTION_LEVEL}: {chance:.3f}"]
    return "\n".join(lines)
