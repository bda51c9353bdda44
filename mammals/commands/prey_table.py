"""`mammals prey-table`: the fish of an earlier run, as the mammals read them."""

from itertools import product
from pathlib import Path
from typing import Annotated

import typer

from coupler.errors import InputError


def prey_table(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The output folder of a run.")],
) -> None:
    """Print a run's mean fish by month and area.

    The keys `prey` and `diet.reference_prey` read such a table.

    Example: mammals prey-table results/reference > prey.csv
    """
    from coupler import open_results
    from coupler.output.summary import csv_text

    with open_results(folder) as results:
        if "prey_biomass" not in results or results["prey_biomass"].ndim != 3:
            raise InputError(f"{folder}: these are not the results of one run with a fish model.")
        means = results["prey_biomass"].groupby("time.month").mean().to_numpy()
        areas, prey = (results[name].to_numpy().tolist() for name in ("area", "prey"))
    places = product(range(1, 13), areas)
    rows = (
        [*place, *fish] for place, fish in zip(places, means.reshape(-1, len(prey)), strict=True)
    )
    print(csv_text(["month", "area", *prey], rows), end="")
