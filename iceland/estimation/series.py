"""The public series that the estimates rest on."""

from dataclasses import dataclass

import numpy as np

from coupler import Array, data_path
from coupler.tables import read_table
from iceland.stocks.cod import fishable_biomass, immature_biomass
from iceland.stocks.cod_parameters import AGES

# Assumed, in kg in mid-year: no cod of ages 1 and 2 are landed.
YOUNG_WEIGHTS = (0.05, 0.3)


@dataclass(frozen=True)
class Series:
    """Values with the year as the first axis."""

    first_year: int
    values: Array

    def __call__(self, years: range, lag: int = 0) -> Array:
        """The values of these years, or of `lag` years before each."""
        first = years[0] - lag - self.first_year
        assert first >= 0 and first + len(years) <= len(self.values), "years outside the series"
        return self.values[first : first + len(years)]


class History:
    """Cod by year and age, and the yearly totals, defined as the model defines them."""

    def __init__(self) -> None:
        cod = read_table(data_path("bundled:data/iceland/cod_by_age.csv"), ["year", "age"])
        first = cod.integers("year")[0]

        def by_age(column: str, young: tuple[float, ...] = ()) -> Series:
            values = np.nan_to_num(cod.numbers(column, allow_empty=True)).reshape(-1, len(AGES))
            values[:, : len(young)] = young
            return Series(first, values)

        self.number = by_age("number_millions")
        self.weight = by_age("catch_weight_kg", YOUNG_WEIGHTS)
        self.spawning_weight = by_age("spawning_weight_kg", YOUNG_WEIGHTS)
        self.maturity = by_age("maturity")
        self.fishing_mortality = by_age("fishing_mortality")
        number, mature = self.number.values, self.maturity.values
        in_sea = number * self.spawning_weight.values
        self.fishable = Series(first, fishable_biomass(number * self.weight.values))
        self.immature = Series(first, immature_biomass(in_sea, mature))
        self.spawners = Series(first, (in_sea * mature).sum(axis=1))

        yearly = read_table(data_path("bundled:data/iceland/by_year.csv"), ["year"])
        first = yearly.years()[0]
        self.cod_catch = Series(first, yearly.numbers("cod_catch_kt"))
        self.shrimp_catch = Series(first, yearly.numbers("shrimp_catch_kt"))
        # What a season started with is what it caught, and what it left to spawn next spring.
        caught, left = yearly.numbers("capelin_catch_kt"), yearly.numbers("capelin_spawning_kt")
        self.capelin_catch = Series(first, caught)
        self.capelin = Series(first, caught[:-1] + left[1:])
