"""The areas and the parameter set, which the krill's table states for all four components."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any, ClassVar, Self, cast

import numpy as np

from coupler import Array, Dimension, InputError, data_path
from coupler.errors import suggest
from coupler.parameters import Parameters
from coupler.tables import Table, read_table

AREA = ("area",)
SEASONS = ("summer", "winter")


@dataclass(frozen=True)
class Areas:
    """A table of areas, and the parameter set whose rows count in every table."""

    file: str
    parameter_set: str

    def rows(self, file: str, required: Sequence[str]) -> Table:
        """The rows of a table that name the parameter set, or no set."""
        table = read_table(data_path(file), ["set", *required])
        sets = table.texts("set")
        kept = [row for row, name in enumerate(sets) if name in (self.parameter_set, "")]
        if self.parameter_set not in sets and any(sets):
            hint = suggest(self.parameter_set, set(sets) - {""})
            raise InputError(f"{table.path}: has no parameter set '{self.parameter_set}'. {hint}")
        cells = {name: [column[row] for row in kept] for name, column in table.cells.items()}
        return replace(table, cells=cells, lines=[table.lines[row] for row in kept])

    @cached_property
    def table(self) -> Table:
        """One row for each area."""
        table = self.rows(self.file, ["area", "size_m2", "krill_g_per_m2"])
        table.require_unique("area")
        return table

    @property
    def numbers(self) -> list[int]:
        """The number of each area."""
        return self.table.integers("area")

    @property
    def dimension(self) -> dict[str, Dimension]:
        """The areas, for a component to declare."""
        return {"area": Dimension(self.numbers, "Area")}

    @property
    def is_managed(self) -> np.typing.NDArray[np.bool_]:
        """The others are boundary areas, whose krill come from the forcing."""
        return ~np.isnan(self.table.numbers("krill_g_per_m2", allow_empty=True))

    def managed(self, column: str, high: float = np.inf) -> Array:
        """A column that every managed area must fill, with 0 for the boundary areas."""
        values = self.table.numbers(column, high=high, allow_empty=True)
        cause = "an area with krill_g_per_m2 needs a number."
        self.table.refuse(np.isnan(values) & self.is_managed, column, cause)
        return np.where(self.is_managed, values, 0.0)

    def places(self, table: Table, column: str) -> list[int]:
        """Where each area that another table names stands among the areas."""
        known, named = self.numbers, table.integers(column)
        for row, area in enumerate(named):
            if area not in known:
                raise table.error(row, column, f"{data_path(self.file).name} has no area {area}.")
        return [known.index(area) for area in named]


class InAreas(Parameters):
    """The table of a component that takes its `areas` from the krill's."""

    shared_areas: ClassVar[Areas | None] = None

    @classmethod
    def for_run(cls, table: Mapping[str, Any], shared: Mapping[str, Any]) -> type[Self]:
        """This class, with what the krill share."""
        if "krill_areas" not in shared:
            return cls
        return cast(type[Self], _in_areas(cls, Areas(*shared["krill_areas"])))

    @property
    def areas(self) -> Areas:
        """The run's areas and parameter set."""
        if self.shared_areas is None:
            raise InputError("this component of KPFM needs the krill, which state the areas.")
        return replace(self.shared_areas)  # A copy, which reads the file as it is now.


@cache
def _in_areas(base: type[InAreas], areas: Areas) -> type:
    return type(base.__name__, (base,), {"shared_areas": areas, "__module__": base.__module__})


def seasons_of(table: Table) -> list[int]:
    """The `season` column, as 0 for summer and 1 for winter."""
    return [season - 1 for season in table.integers("season", 1, len(SEASONS))]
