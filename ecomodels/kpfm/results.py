"""The yearly summary of a KPFM run, and its table of states."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from coupler import Column, Results, Run
from ecomodels.kpfm.areas import SEASONS, Areas

IN_AREA = "_in_area_"


def columns(results: Results) -> dict[str, Column]:
    """Krill, the catch, each predator group and then each colony, at the winter's end."""
    made = {
        "krill_kt": Column(results.year_end("krill_biomass"), "kt", "Krill in the managed areas"),
        "catch_krill_kt": Column(results.yearly_sum("catch_biomass"), "kt", "Krill catch"),
    }
    if "predator_number" not in results:
        return made
    numbers = results.year_end("predator_number")
    groups, areas = (results.dimensions[name].labels for name in ("group", "area"))
    for at, group in enumerate(map(str, groups)):
        made[group] = Column(numbers[:, at].sum(axis=1), "animals", group.capitalize())
    for at, home in np.argwhere(numbers[0]):
        group, area = str(groups[at]), areas[home]
        meaning = f"{group.capitalize()} of area {area}"
        made[f"{group}{IN_AREA}{area}"] = Column(numbers[:, at, home], "animals", meaning)
    return made


def states(results: Results, run: Run) -> tuple[list[str], Sequence[Sequence[object]]]:
    """Numbers of krill, predators and krill caught, for each season and managed area."""
    areas = Areas(*run.shared["krill_areas"])
    option = run.as_table().get("manager", {}).get("option", "")
    values = {"krill": results["krill"]}
    if "predator_number" in results:
        for at, group in enumerate(results.dimensions["group"].labels):
            values[str(group)] = results["predator_number"][:, at]
    if "krill_catch" in results:
        values["catch"] = results["krill_catch"]
    managed = list(compress(enumerate(areas.numbers), areas.is_managed))
    rows = []
    for step in range(results.calendar.steps):
        year, season = divmod(step, len(SEASONS))
        when = [areas.parameter_set, option, year + 1, season + 1]
        for at, area in managed:
            rows.append([*when, area, *(each[step, at] for each in values.values())])
    return ["set", "option", "year", "season", "area", *values], rows
