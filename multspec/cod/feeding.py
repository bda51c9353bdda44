"""How much of each food a cod seeks to eat."""

from typing import Literal, Protocol, cast

import numpy as np

from coupler import Array, Context, DataFile, InputError, data_path
from coupler.parameters import Month, NonNegative, Parameters, assumed, parameter
from coupler.tables import read_table
from fishstock.sources import APPENDIX_1, APPENDIX_2
from fishstock.stock import Stock
from multspec.cod.logit import LogitDiet, LogitFeeding
from multspec.cod.suitability import Suitability
from multspec.sea import AREAS
from popdyn.feeding import feeding_level, saturating_intake
from popdyn.functional_responses import ResponseLaw, relative_intake

PREY = ("capelin", "herring", "cod")


class Feeding(Parameters):
    """What cod eat. The numbers are those of the 1997 paper's eq. 16 and 17."""

    law: Literal["feeding-level", "logit", ResponseLaw] = parameter(
        "feeding-level", "", "The 1997 law, Scenario C's `logit`, or another functional response"
    )
    half_saturation: float = parameter(
        0.0054, "kt/nmi2", "Food density at half feeding", APPENDIX_2, symbol="G3", gt=0
    )
    ration: float = parameter(
        0.27, "kg/month", "Most that a 1 kg cod eats at 0 °C", APPENDIX_2, symbol="G22(1)", ge=0
    )
    ration_exponent: float = parameter(
        0.802, "1", "Power of weight in that", APPENDIX_2, symbol="G22(2)", gt=0, le=2
    )
    other_food: list[NonNegative] = parameter(
        [0.007] * AREAS,
        "kt/nmi2",
        "Other food for age 0 in each area",
        APPENDIX_2,
        symbol="G23",
        min_length=AREAS,
        max_length=AREAS,
    )
    other_food_per_age: float = parameter(
        -0.0005, "kt/nmi2", "Its change with each year of age", APPENDIX_2, symbol="G23(0)"
    )
    herring_months_in_area_1: list[Month] = parameter(
        [2, 3, 4], "1", "When the wintering herring are out of the fjords", APPENDIX_1
    )
    reference_prey: DataFile = parameter(
        "bundled:data/barents/reference_prey.csv",
        "",
        "Other responses: the prey, by month and area, at which they give the 1997 diet",
        assumed("the means of the reference run"),
    )
    exponent: float = parameter(
        2.0, "1", "Type III and switching: the power of density", assumed("usual"), ge=1, le=10
    )
    suitability: Suitability = Suitability()
    logit: LogitFeeding = LogitFeeding()


class Diet(Protocol):
    """A feeding law."""

    def intake(self, month: int, ration: Array, density: Array) -> Array:
        """What cod seek, as [food, area, age, length] in kt, with other food last.

        `ration` [area, age, length] is the most that they can eat, and `density`
        [prey, area, length] the suitable prey around them.
        """


class FeedingLevelDiet:
    """Eq. 16 and 17: the more suitable food there is, the nearer cod get to their ration."""

    def __init__(self, feeding: Feeding, cod: Stock) -> None:
        self._half_saturation = feeding.half_saturation
        by_age = feeding.other_food_per_age * np.arange(cod.ages)
        self._other_food = np.maximum(np.array(feeding.other_food)[:, None] + by_age, 0.0)

    def intake(self, month: int, ration: Array, density: Array) -> Array:
        """As `Diet.intake`."""
        return saturating_intake(ration, density, self._other_food, self._half_saturation)


class ResponseDiet(FeedingLevelDiet):
    """Another functional response, which gives the diet of eq. 17 at the reference prey.

    `prey_biomass` [area, prey] is the live array of what is there now. The reference prey has the
    sizes of the present prey, and the biomass of the reference table.
    """

    def __init__(self, feeding: Feeding, cod: Stock, prey_biomass: Array) -> None:
        super().__init__(feeding, cod)
        self._law = cast(ResponseLaw, feeding.law)
        self._exponent = feeding.exponent
        self._prey_biomass = prey_biomass
        self._reference_biomass = _reference_prey(feeding.reference_prey)

    def intake(self, month: int, ration: Array, density: Array) -> Array:
        """As `Diet.intake`."""
        present = np.empty((*ration.shape, len(PREY) + 1))
        present[..., :-1] = density.transpose(1, 2, 0)[:, None]
        present[..., -1] = self._other_food[:, :, None]
        reference = present.copy()
        to_reference = self._reference_biomass[month - 1] / np.maximum(self._prey_biomass, 1e-9)
        reference[..., :-1] *= to_reference[:, None, None]
        level = feeding_level(reference.sum(axis=-1, keepdims=True), self._half_saturation)
        level = np.clip(level, 1e-12, 1 - 1e-12)
        relative = relative_intake(self._law, present, reference, level, self._exponent)
        return np.ascontiguousarray(np.moveaxis(level * relative, -1, 0) * ration)


def chosen_diet(feeding: Feeding, cod: Stock, prey_biomass: Array, context: Context) -> Diet:
    """The diet that `feeding.law` names."""
    match feeding.law:
        case "feeding-level":
            return FeedingLevelDiet(feeding, cod)
        case "logit":
            return LogitDiet(feeding.logit, cod, context)
        case _:
            return ResponseDiet(feeding, cod, prey_biomass)


def _reference_prey(file: str) -> Array:
    """[month, area, prey] in kt."""
    table = read_table(data_path(file), ("month", "area", *PREY))
    table.require_unique("month", "area")
    if len(table) != 12 * AREAS:
        raise InputError(f"{table.path}: needs a row for each of 12 months and {AREAS} areas.")
    biomass = np.empty((12, AREAS, len(PREY)))
    months, areas = table.integers("month", 1, 12), table.integers("area", 1, AREAS)
    biomass[np.array(months) - 1, np.array(areas) - 1] = np.transpose(
        [table.numbers(prey) for prey in PREY]
    )
    return biomass
