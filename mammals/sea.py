"""The areas and the prey, and the tables of fish that stand in for a fish model."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from coupler import Array, InputError, data_path
from coupler.tables import read_table

AREAS = [1, 2, 3, 4, 5, 6, 7]
PREY = ["capelin", "herring", "cod"]
AREA_SIZES = np.array([14_000.0, 21_000.0, 50_000.0, 34_000.0, 90_000.0, 60_000.0, 90_000.0])
"""Square nautical miles: Bogstad, Hiis Hauge and Ulltang (1997), Appendix 2."""

MAX_PREY_KT = 1e9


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


def read_prey(reference: str) -> PreyTable:
    """Read the columns capelin, herring and cod (kt), and year, month and area if they are there.

    Without a year or a month a row holds for all. Without an area its fish are spread evenly over
    the sea. An empty reference is a sea without fish.
    """
    if not reference:
        return PreyTable(0, np.zeros((1, 12, len(AREAS), len(PREY))))
    path = data_path(reference)
    table = read_table(path, PREY)
    spans = {"year": (0, 20_000), "month": (1, 12), "area": (1, 7)}
    keys = {name: table.integers(name, *spans[name]) for name in spans if name in table.columns}
    if keys:
        table.require_unique(*keys)
    elif len(table) > 1:
        raise InputError(f"{path}: several rows need a column 'year', 'month' or 'area'.")
    spans["year"] = min(keys.get("year", [0])), max(keys.get("year", [0]))
    labels = {n: range(low, high + 1 if n in keys else low + 1) for n, (low, high) in spans.items()}
    biomass = np.full([*map(len, labels.values()), len(PREY)], np.nan)
    cells = tuple(np.subtract(keys.get(n, [low]), low) for n, (low, _) in spans.items())
    biomass[cells] = np.column_stack([table.numbers(prey, 0, MAX_PREY_KT) for prey in PREY])
    _require_complete(path, biomass, labels, list(keys))
    if "area" not in keys:
        biomass = biomass * (AREA_SIZES / AREA_SIZES.sum())[:, None]
    shape = (len(biomass), 12, len(AREAS), len(PREY))
    return PreyTable(spans["year"][0], np.broadcast_to(biomass, shape))


def _require_complete(
    path: Path, biomass: Array, labels: dict[str, range], keys: list[str]
) -> None:
    for gap in np.argwhere(np.isnan(biomass[..., 0]))[:1]:
        place = [f"{n} {labels[n][i]}" for n, i in zip(labels, gap, strict=True) if n in keys]
        raise InputError(f"{path}: there is no row for {', '.join(place)}.")
