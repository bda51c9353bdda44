"""The tables of OSMOSE's species: their lives, seasons, maps, and who can reach whom."""

import re
from itertools import product
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from coupler import Array, DataFile, InputError, data_path
from coupler.parameters import parameter
from coupler.tables import Table, read_table
from coupler.tables.keyed import KeyedTable
from ecomodels.grids import read_fields
from ecomodels.osmose.plankton import GABES, MAP, SeaParameters

Places = NDArray[np.intp]
_LONGEST_LIFE = 500


class SchoolParameters(SeaParameters):
    """The species' tables, and what holds for all species."""

    species: DataFile = parameter(..., "", "A row for each species", min_length=1)
    seasons: DataFile = parameter(..., "", "The spawning in each step of a year", min_length=1)
    accessibility: DataFile = parameter(..., "", "Prey in rows, predators in columns", min_length=1)
    ration: float = parameter(3.5, "1/year", "What a fish wants, in body weights", GABES, gt=0)
    maintenance: float = parameter(
        0.57, "1", "Fish grow above this share of the ration, and starve below", GABES, gt=0, lt=1
    )
    starvation: float = parameter(0.3, "1/year", "Mortality without any food", GABES, ge=0)
    new_schools: int = parameter(30, "1", "Of each species in a step", GABES, ge=1, le=10_000)
    substeps: int = parameter(10, "1", "Rounds of eating and dying in a step", GABES, ge=1, le=1000)
    seeding_years: int | None = parameter(
        None, "years", "For how long a species without spawners is seeded. By default always", ge=0
    )

    def read_species(self) -> Table:
        """The table of species."""
        table = read_table(data_path(self.species), ["name", "Linf", "K"])
        table.require_unique("name")
        return table


class Species:
    """Arrays with a value for each species. Rates are for a step, and ages are in steps."""

    def __init__(self, parameters: SchoolParameters, steps: int) -> None:
        table, groups = parameters.read_species(), parameters.read_groups()
        column, self.names = table.numbers, table.texts("name")
        self.lifespan = np.round(column("lifespan", 1 / steps, _LONGEST_LIFE) * steps)
        self.counted_from = column("cutoff_age") * steps
        self.egg_length, self.egg_weight = column("egg_length", 1e-9), column("egg_weight", 1e-15)
        self.egg_mortality = column("egg_mortality")
        self.max_length = np.nan_to_num(column("max_length", allow_empty=True), nan=np.inf)
        self.weight_factor = column("weight_factor", 1e-15)
        self.weight_power = column("weight_power", high=10)
        self.mature_length, self.seed_biomass = column("mature_length"), column("seed_biomass")
        self.mortality, self.fishing = column("M") / steps, column("F") / steps
        self.fished_from = column("fished_from_length")
        self.walk_range = np.array(table.integers("walk_range", high=10_000))
        self.ratio_low, self.ratio_high = column("size_ratio_low", 1), column("size_ratio_high", 1)
        self.food_lengths = groups.numbers("min_length"), groups.numbers("max_length")
        table.refuse(
            self.ratio_high <= self.ratio_low, "size_ratio_high", "must be above size_ratio_low."
        )
        groups.refuse(
            np.greater_equal(*self.food_lengths), "max_length", "must be above min_length."
        )
        fecundity = column("female_share", high=1) * column("eggs_per_g")
        self.eggs_per_gram = fecundity * self._read_seasons(data_path(parameters.seasons), steps)
        self.increment = self._increments(table, steps)
        self.maps = self._read_maps(data_path(parameters.grid), parameters.read_sea())
        self._read_accessibility(data_path(parameters.accessibility), groups.texts("name"))

    def stages(self, species: Places, length: Array) -> Places:
        """Each school's place in `fish_access` and `food_access`."""
        passed = (length[:, None] >= self._stage_starts[species]).sum(axis=1)
        stages: Places = self._first_stage[species] + passed - 1
        return stages

    def food_in_range(self, species: Places, length: Array) -> Array:
        """The share of each plankton group's lengths that a school can eat, as [school, group]."""
        shortest, longest = self.food_lengths
        low = np.maximum((length / self.ratio_high[species])[:, None], shortest)
        high = np.minimum((length / self.ratio_low[species])[:, None], longest)
        share: Array = np.maximum(high - low, 0) / (longest - shortest)
        return share

    def _increments(self, table: Table, steps: int) -> Array:
        """Growth in cm as [age, species]: a line from the egg, then von Bertalanffy's curve."""
        largest, rate, origin = table.numbers("Linf"), table.numbers("K"), table.numbers("t0", -100)
        joint = table.numbers("linear_growth_until")
        years = np.arange(self.lifespan.max() + 1)[:, None] / steps
        curve = largest * -np.expm1(-rate * (np.maximum(years, joint) - origin))
        along_line = np.minimum(years / np.maximum(joint, 1e-9), 1)
        length = self.egg_length + along_line * np.maximum(curve - self.egg_length, 0)
        return np.asarray(np.diff(length, axis=0))

    def _read_seasons(self, path: Path, steps: int) -> Array:
        table = read_table(path, ["step", *self.names])
        if len(table) != steps:
            raise InputError(f"{path}: has {len(table)} steps, but the run has {steps} a year.")
        by_step = KeyedTable(table, ["step"], product(range(1, steps + 1)))
        return np.column_stack([by_step.numbers(name) for name in self.names])

    def _read_maps(self, path: Path, sea: Array) -> NDArray[np.bool_]:
        read = read_fields(path, {"species": ("species",), "present": ("species", *MAP)})
        maps = dict(zip(read["species"], (read["present"] > 0) & (sea > 0), strict=True))
        for name in self.names:
            if name not in maps or not maps[name].any():
                raise InputError(f"{path}: 'present' has no sea cell for {name}.")
        return np.array([maps[name] for name in self.names])

    def _read_accessibility(self, path: Path, foods: list[str]) -> None:
        """A species may be split by length into stages, as "Hake<3cm" and "Hake>=3cm"."""
        table = read_table(path, ["prey"])
        table.require_unique("prey")
        rows, stages, starts = table.texts("prey"), [], []
        for name in self.names:
            form = re.compile(rf"{re.escape(name)}(?:<[\d.]+cm|>=(\d+\.?\d*)cm)?")
            own = sorted((float(fit[1] or 0), fit[0]) for fit in map(form.fullmatch, rows) if fit)
            if [start for start, _ in own].count(0) != 1:
                raise InputError(f"{path}: needs one row '{name}', or one such as '{name}<3cm'.")
            stages += [label for _, label in own]
            starts.append([start for start, _ in own])
        for food in sorted(set(foods) - set(rows)):
            raise InputError(f"{path}: has no row for the plankton group '{food}'.")
        access = np.array([table.numbers(stage, high=1) for stage in stages])
        self.fish_access = np.ascontiguousarray(access[:, [*map(rows.index, stages)]])
        self.food_access = access[:, [*map(rows.index, foods)]]
        counts = [len(own) for own in starts]
        self._first_stage = np.cumsum([0, *counts])
        self._stage_starts = np.array([own + [np.inf] * (max(counts) - len(own)) for own in starts])
