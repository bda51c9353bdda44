"""The fish of one stock, and the books of what happens to them in a month."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from coupler import Array, Output
from fishstock.areas import Areas
from fishstock.grid import Grid
from popdyn import census, migration, mortality, powers, regrouping
from popdyn.arrays import Indices, Rows


class Stock:
    """Numbers (millions) and biomass (kt) as [area, group, length].

    A group is an age within a class; capelin have four classes, by maturity and sex. A cell's mean
    weight in kg is its biomass over its number. Every method that adds or removes fish books them.
    `number` and `biomass` are read-only, so that the list of occupied cells stays true.
    """

    def __init__(
        self, name: str, grid: Grid, areas: Areas, causes: Sequence[str], classes: int = 1
    ) -> None:
        self.name = name
        self.grid = grid
        self.ages = grid.ages
        self.midpoints = grid.midpoints
        self.areas = areas
        shape = (areas.number, classes * self.ages, grid.length_groups)
        self._number, self._biomass = np.zeros(shape), np.zeros(shape)
        self.number, self.biomass = self._number.view(), self._biomass.view()
        self.number.flags.writeable = self.biomass.flags.writeable = False
        self.recruits = self.correction = 0.0
        self._tallies = np.zeros((2 + len(causes), self.ages))
        self.catch_number, self.catch_biomass = self._tallies[:2]
        self.deaths = self._tallies[2:]
        self.deaths_by = dict(zip(causes, self.deaths, strict=True))
        self._all_rows = np.zeros((shape[0] * shape[1], 2), dtype=np.uint32)
        self._cells: tuple[Array, Array, Rows] | None = None
        self._powers = np.empty((len(self._all_rows), grid.length_groups))
        self._sums = sums = np.zeros((3, areas.number + 1, self.ages))
        self._census = sums[0, :-1], sums[1, :-1], sums[0, -1], sums[1, -1], sums[2, -1]
        live: list[Array | float] = [*self._census, 0.0, 0.0, self.catch_number, self.catch_biomass]
        self._outputs = dict(zip((f"{name}_{output}" for output in _OUTPUTS), live, strict=True))
        self._added = f"{name}_recruits", f"{name}_correction"
        groups = np.arange(classes * self.ages, dtype=np.uint32)
        self._groups_by_age = groups.reshape(classes, self.ages).T.copy()
        is_ageing = groups % self.ages < self.ages - 1
        self._ageing = self.of_groups(is_ageing), groups + is_ageing

    @property
    def cells(self) -> tuple[Array, Array, Rows]:
        """What kernels take: number, biomass, and the areas and groups that hold fish.

        They are for what adds no fish to an empty area or group. For the rest, see `rearrange`.
        """
        if self._cells is None:
            found = census.find_rows(self._number, self._all_rows)
            self._cells = self._number, self._biomass, self._all_rows[:found]
        return self._cells

    def open_books(self) -> None:
        """Start a month."""
        self.recruits = self.correction = 0.0
        self._tallies.fill(0.0)

    def writable(self) -> tuple[Array, Array]:
        """Number and biomass, to be written into at once."""
        self._cells = None
        return self._number, self._biomass

    def rearrange(self, move: Callable[..., None], *arguments: Array | Indices) -> None:
        """Call a kernel that moves fish to other areas or groups."""
        move(*self.cells, *arguments)
        self._cells = None

    def by_class(self, cells: Array) -> Array:
        """A view of [area, group, length] as [area, class, age, length]."""
        return cells.reshape(len(cells), -1, self.ages, len(self.midpoints))

    def grow_older(self) -> None:
        """Make every fish a year older. The oldest age is a plus group."""
        self.regroup(*self._ageing)

    def regroup(self, share: Array, destination: Indices) -> None:
        """Move `share` [group, length] of each group into its `destination` group."""
        self.rearrange(regrouping.regroup, share, destination)

    def of_groups(self, share: ArrayLike) -> Array:
        """A `share` of each group, as one of [group, length]."""
        return np.repeat(np.asarray(share, np.float64)[:, None], len(self.midpoints), axis=1)

    def recruit(self, age: int, number: Array, biomass: Array, classes: int = 1) -> None:
        """Add fish [area, length] of one age, in equal parts to the first `classes`."""
        self.recruits += self._add(age, number, biomass, classes)

    def replace(self, age: int, number: Array, biomass: Array, classes: int = 1) -> None:
        """Put observed fish [area, length] in place of one age, as `recruit` adds them."""
        every_class = slice(age, None, self.ages)
        before = float(self.number[:, every_class].sum())
        self._number[:, every_class] = self._biomass[:, every_class] = 0.0
        self.correction += self._add(age, number, biomass, classes) - before

    def _add(self, age: int, number: Array, biomass: Array, classes: int) -> float:
        groups = self._groups_by_age[age, :classes]
        return regrouping.add_cohort(*self.writable(), groups, number, biomass)

    def take_over(self, number: Array, biomass: Array) -> None:
        """Put the fish that another model hands over in place of those in the first areas."""
        own_number, own_biomass = self.writable()
        own_number[: len(number)], own_biomass[: len(number)] = number, biomass

    def migrate(self, matrices: Array) -> None:
        """Move by one matrix for each group."""
        self.rearrange(migration.migrate, matrices)

    def catch(self, share: Array) -> None:
        """Land and report `share` [group, length]."""
        mortality.take(*self.cells, share, self.catch_number, self.catch_biomass)

    def kill(self, cause: str, share: Array) -> None:
        """Remove `share` [group, length] in every area."""
        mortality.take(*self.cells, share, self.deaths_by[cause], np.zeros(self.ages))

    def die(self, cause: str, share: Array) -> None:
        """Remove `share` [area, age] at every length."""
        mortality.die(*self.cells, share, self.deaths_by[cause])

    def census(self) -> tuple[Array, Array, Array, Array, Array]:
        """Number and biomass as [area, age], the same as [age], and the mean length at age.

        The next census overwrites these arrays.
        """
        census.by_age(*self.cells, self.midpoints, self._sums)
        return self._census

    def biomass_of(self, share: Array) -> tuple[float, Array]:
        """The kt of `share` [group, length]: in all, and by area."""
        _, biomass, rows = self.cells
        in_areas = np.empty(len(biomass))
        return census.by_area(biomass, rows, share, in_areas), in_areas

    def number_of(self, share: Array) -> float:
        """The millions of `share` [group, length]."""
        number, _, rows = self.cells
        return census.by_area(number, rows, share, np.empty(len(number)))

    def weight_powers(self, exponents: Array) -> Array:
        """W^b as [row, length], with W in kg and b by group. The next call overwrites it."""
        powers.weight_powers(*self.cells, exponents, self._powers)
        return self._powers

    def outputs(self) -> dict[str, Array | float]:
        """What `stock_outputs` declares."""
        self.census()
        recruits, correction = self._added
        return {**self._outputs, recruits: self.recruits, correction: self.correction}


_OUTPUTS = (
    *("number", "biomass", "stock_number", "stock_biomass", "mean_length"),
    *("recruits", "correction", "catch_number", "catch_biomass"),
)


def stock_outputs(stock: str, area_dimension: str) -> dict[str, Output]:
    """The declarations of what the owner of a stock gives each month."""
    age, fish = (f"{stock}_age",), stock.capitalize().replace("_", " ")
    declared = (
        Output((area_dimension, *age), "millions", f"{fish} at the month's end"),
        Output((area_dimension, *age), "kt", f"{fish} biomass at the month's end"),
        Output(age, "millions", f"{fish} in all areas", extinct_below=1e-3),
        Output(age, "kt", f"{fish} biomass in all areas"),
        Output(age, "cm", f"Mean length of {stock}; 0 where there are none"),
        Output((), "millions", f"{fish} recruits", over_step="sum"),
        Output((), "millions", f"{fish} added by observations", over_step="sum", signed=True),
        Output(age, "millions", f"Reported catch of {stock}", over_step="sum"),
        Output(age, "kt", f"Reported catch of {stock}", over_step="sum"),
    )
    return {f"{stock}_{name}": output for name, output in zip(_OUTPUTS, declared, strict=True)}
