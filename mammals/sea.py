"""The areas and the prey, and the tables of fish that stand in for a fish model."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from coupler import Array, InputError, data_path
from coupler.tables import read_table
from coupler.tables.keyed import KeyedTable
from fishstock.areas import BARENTS_AREAS, BARENTS_FISH, Areas

MAX_PREY_KT = 1e9


class Sea(NamedTuple):
    """The areas and the prey of the run's fish model, or else those of the Barents Sea.

    The mammals `with_own_prey` have ranges of prey length, and are each shown other fish.
    """

    areas: Areas
    prey: tuple[str, ...]
    with_own_prey: tuple[str, ...] = ()


BARENTS_SEA = Sea(BARENTS_AREAS, BARENTS_FISH)


def shared_sea(shared: Mapping[str, Any]) -> Sea:
    """The sea that a fish model has stated."""
    if "areas" not in shared:
        return BARENTS_SEA
    areas = Areas(tuple(shared["areas"]), tuple(shared["area_size"]))
    return Sea(areas, tuple(shared["oldest_ages"]), tuple(shared["with_own_prey"]))


@dataclass(frozen=True)
class PreyTable:
    """Fish in kt by year, month, area and prey."""

    first_year: int
    biomass: Array

    def at(self, year: int, month: int) -> Array:
        """The fish by area and prey. The first and the last year hold before and after."""
        row = min(max(year - self.first_year, 0), len(self.biomass) - 1)
        found: Array = self.biomass[row, month - 1]
        return found


def read_prey(reference: str, sea: Sea = BARENTS_SEA) -> PreyTable:
    """Read a column of kt for each prey, and year, month and area if they are there.

    Without a year or a month a row holds for all. Without an area its fish are spread evenly over
    the sea. An empty reference is a sea without fish.
    """
    areas, prey, _ = sea
    if not reference:
        return PreyTable(0, np.zeros((1, 12, areas.number, len(prey))))
    path = data_path(reference)
    table = read_table(path, prey)
    keys = [name for name in ("year", "month", "area") if name in table.columns]
    if not keys and len(table) > 1:
        raise InputError(f"{path}: several rows need a column 'year', 'month' or 'area'.")
    years = table.integers("year", 0, 20_000) if "year" in keys else [0]
    axes = {"year": range(min(years), max(years) + 1), "month": range(1, 13), "area": areas.labels}
    rows = KeyedTable(table, keys, product(*(axes[name] for name in keys))) if keys else table
    fish = np.column_stack([rows.numbers(name, 0, MAX_PREY_KT) for name in prey])
    biomass = fish.reshape(*(len(axes[name]) if name in keys else 1 for name in axes), len(prey))
    if "area" not in keys:
        biomass = biomass * (np.array(areas.sizes) / sum(areas.sizes))[:, None]
    every_cell = (len(biomass), 12, areas.number, len(prey))
    return PreyTable(min(years), np.broadcast_to(biomass, every_cell))
