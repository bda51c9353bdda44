"""The fish of one stock, and the books of what happens to them in a month."""

from collections.abc import Sequence

import numpy as np

from coupler import Array, Output
from fishstock.grid import Grid
from popdyn import census, mortality
from popdyn.arrays import Rows
from popdyn.migration import migrate


class Stock:
    """Numbers (millions) and biomass (kt) as [area, group, length].

    A group is an age within a class; capelin have four classes, by maturity and sex. A cell's mean
    weight in kg is its biomass over its number. Every method that adds or removes fish books them.
    """

    def __init__(
        self, name: str, grid: Grid, areas: int, causes: Sequence[str], classes: int = 1
    ) -> None:
        self.name = name
        self.grid = grid
        self.ages = grid.ages
        self.midpoints = grid.midpoints
        self.number = np.zeros((areas, classes * self.ages, grid.length_groups))
        self.biomass = np.zeros_like(self.number)
        self.recruits = self.correction = 0.0
        self._tallies = np.zeros((2 + len(causes), self.ages))
        self.catch_number, self.catch_biomass = self._tallies[:2]
        self.deaths = self._tallies[2:]
        self.deaths_by = dict(zip(causes, self.deaths, strict=True))
        self._rows: Rows | None = None
        self._output_names = [f"{name}_{output}" for output in _OUTPUTS]

    @property
    def rows(self) -> Rows:
        """The areas and groups that hold fish. Whatever may bring fish to others forgets them."""
        if self._rows is None:
            self._rows = census.occupied_rows(self.number)
        return self._rows

    def open_books(self) -> None:
        """Start a month."""
        self.recruits = self.correction = 0.0
        self._tallies.fill(0.0)
        self._rows = None

    def by_class(self) -> tuple[Array, Array]:
        """Views of number and biomass as [area, class, age, length]."""
        self._rows = None
        shape = (len(self.number), -1, self.ages, len(self.midpoints))
        return self.number.reshape(shape), self.biomass.reshape(shape)

    def grow_older(self) -> None:
        """Make every fish a year older. The oldest age is a plus group."""
        for cells in self.by_class():
            oldest = cells[:, :, -1].copy()
            cells[:, :, 1:] = cells[:, :, :-1].copy()
            cells[:, :, -1] += oldest
            cells[:, :, 0] = 0.0

    def recruit(self, age: int, number: Array, biomass: Array, classes: int = 1) -> None:
        """Add fish [area, length] of one age, in equal parts to the first `classes`."""
        for cells, added in zip(self.by_class(), (number, biomass), strict=True):
            cells[:, :classes, age] += added[:, None] / classes
        self.recruits += float(number.sum())

    def replace(self, age: int, number: Array, biomass: Array, classes: int = 1) -> None:
        """Put observed fish [area, length] in place of one age, as `recruit` adds them."""
        self.correction += float(number.sum() - self.by_class()[0][:, :, age].sum())
        for cells, observed in zip(self.by_class(), (number, biomass), strict=True):
            cells[:, :, age] = 0.0
            cells[:, :classes, age] = observed[:, None] / classes

    def take_over(self, number: Array, biomass: Array) -> None:
        """Put the fish that another model hands over in place of those in the first areas."""
        self.number[: len(number)] = number
        self.biomass[: len(number)] = biomass
        self._rows = None

    def migrate(self, matrices: Array) -> None:
        """Move by one matrix for each group."""
        migrate(self.number, self.rows, matrices)
        migrate(self.biomass, self.rows, matrices)
        self._rows = None

    def catch(self, share: Array) -> None:
        """Land and report `share` [group, length]."""
        mortality.take(
            self.number, self.biomass, self.rows, share, self.catch_number, self.catch_biomass
        )

    def kill(self, cause: str, share: Array) -> None:
        """Remove `share` [group, length] in every area."""
        mortality.take(
            self.number, self.biomass, self.rows, share, self.deaths_by[cause], np.zeros(self.ages)
        )

    def die(self, cause: str, share: Array) -> None:
        """Remove `share` [area, age] at every length."""
        mortality.die(self.number, self.biomass, self.rows, share, self.deaths_by[cause])

    def be_eaten(self, shares: Array) -> None:
        """Remove `shares` [predator, area, length]. The predators are the first causes of death."""
        mortality.be_eaten(self.number, self.biomass, self.rows, shares, self.deaths)

    def census(self) -> tuple[Array, Array, Array, Array, Array]:
        """Number and biomass as [area, age], the same as [age], and the mean length at age."""
        sums = census.by_age(self.number, self.biomass, self.rows, self.midpoints, self.ages)
        return sums[0, :-1], sums[1, :-1], sums[0, -1], sums[1, -1], sums[2, -1]

    def mean_weights(self) -> Array:
        """The weight of one fish in kg, as [row, length]. It is 1 in an empty cell."""
        return census.mean_weights(self.number, self.biomass, self.rows)

    def outputs(self) -> dict[str, Array | float]:
        """What `stock_outputs` declares."""
        books = (self.recruits, self.correction, self.catch_number, self.catch_biomass)
        return dict(zip(self._output_names, (*self.census(), *books), strict=True))


_OUTPUTS = (
    *("number", "biomass", "stock_number", "stock_biomass", "mean_length"),
    *("recruits", "correction", "catch_number", "catch_biomass"),
)


def stock_outputs(stock: str, area_dimension: str) -> dict[str, Output]:
    """The declarations of what the owner of a stock gives each month."""
    age, fish = (f"{stock}_age",), stock.capitalize()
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
