"""How much of each food a fish seeks to eat."""

from collections.abc import Iterator, Sequence
from typing import Literal, Protocol, cast, get_args

import numpy as np

from coupler import Array, Context, DataFile, data_path
from coupler.doubts import (
    Doubt,
    Surroundings,
    unchosen,
)
from coupler.parameters import BadKeyError, NonNegative, assumed, parameter
from coupler.tables import read_table
from coupler.tables.keyed import KeyedTable
from fishstock.areas import Areas, check_by_prey
from fishstock.own_laws import OR_OWN, LawTable, OwnLaw
from fishstock.sources import APPENDIX_2
from fishstock.stock import Stock
from multspec.logit import LogitDiet, LogitFeeding
from multspec.suitability import Suitability
from popdyn.feeding import feeding_level, grazed_food, interference, saturating_intake
from popdyn.functional_responses import ResponseLaw, relative_intake


class Feeding(LawTable):
    """What a fish eats. The defaults are those of cod in the 1997 paper's eq. 16 and 17."""

    given = ("density", "length", "temperature", "month")

    law: Literal["feeding-level", "logit", ResponseLaw] = parameter(
        "feeding-level",
        "",
        f"The 1997 law, Scenario C's `logit`, another functional response, {OR_OWN}",
    )
    half_saturation: float = parameter(
        0.0054,
        "kt/nmi2",
        "Food density at half feeding",
        APPENDIX_2,
        symbol="G3",
        gt=0,
        plausible=(1e-5, 1),
    )
    ration: float = parameter(
        0.27,
        "kg/month",
        "Most that a 1 kg fish eats at 0 °C",
        APPENDIX_2,
        symbol="G22(1)",
        ge=0,
        plausible=(0.01, 2),
    )
    ration_exponent: float = parameter(
        0.802, "1", "Power of weight in that", APPENDIX_2, symbol="G22(2)", gt=0, le=2
    )
    other_food: list[NonNegative] = parameter(
        [0.007],
        "kt/nmi2",
        "Other food for age 0 in each area",
        APPENDIX_2,
        symbol="G23",
        plausible=(0, 5),
    )
    other_food_per_age: float = parameter(
        0.0, "kt/nmi2", "Its change with each year of age", plausible=(-0.1, 0.1)
    )
    other_food_halved_at: float | None = parameter(
        None,
        "kt",
        "Other food is divided by 1 + B / this, with B the stock's own biomass",
        gt=0,
        plausible=(0.1, 1e5),
    )
    half_saturation_doubled_at: float | None = parameter(
        None,
        "kt",
        "Interference: `half_saturation` is multiplied by 1 + B / this",
        gt=0,
        plausible=(1, 1e6),
    )
    reference_prey: DataFile = parameter(
        "",
        "",
        "Other responses: the prey, by month and area, at which they give the 1997 diet",
        plausible={"*": (0, 1e5)},
    )
    exponent: float = parameter(
        2.0, "1", "Type III and switching: the power of density", assumed("usual"), ge=1, le=10
    )
    suitability: Suitability = Suitability()
    logit: LogitFeeding = LogitFeeding()

    def check(self, areas: Areas, prey: Sequence[str]) -> None:
        """Refuse what does not suit these areas and prey."""
        areas.check("feeding.other_food", self.other_food)
        if self.law in get_args(ResponseLaw) and not self.reference_prey:
            raise BadKeyError("feeding.reference_prey", f'the law "{self.law}" needs this table.')
        if self.law == "logit":
            check_by_prey("feeding.logit", self.logit, LogitFeeding.by_prey, prey)

    def within_reach(self, prey: Sequence[str], areas: Areas) -> Array:
        """1 where the predator can get at a prey, and else 0, as [month, prey, area]."""
        return np.ones((12, len(prey), areas.number))

    def doubts(self, run: Surroundings) -> Iterator[Doubt]:
        """The keys of the other laws."""
        other_food = "other_food other_food_per_age other_food_halved_at"
        other_food += " half_saturation_doubled_at"
        laws = {"feeding-level": f"half_saturation {other_food}", "logit": "logit"}
        for law in get_args(ResponseLaw):
            power = " exponent" * (law in ("type-3", "switching"))
            laws[law] = f"half_saturation {other_food} reference_prey{power}"
        own = {law: f"{keys} {other_food}" for law, keys in self.own_choice.items()}
        yield from unchosen("law", self.law, laws | own)


class Diet(Protocol):
    """A feeding law."""

    def intake(self, month: int, temperature: Array, ration: Array, density: Array) -> Array:
        """What the fish seek, as [food, area, group, length] in kt, with other food last.

        `ration` [area, group, length] is the most that they can eat, and `density`
        [prey, area, length] the suitable prey around them.
        """


class FeedingLevelDiet:
    """Eq. 16 and 17: the more suitable food there is, the nearer fish get to their ration.

    `prey_biomass` [area, prey] is the live array of what there is now of each `prey`.
    """

    def __init__(
        self, feeding: Feeding, stock: Stock, prey: Sequence[str], prey_biomass: Array
    ) -> None:
        self._undisturbed = feeding.half_saturation
        self._doubled_at = feeding.half_saturation_doubled_at
        self._halved_at = feeding.other_food_halved_at
        self._own_biomass = prey_biomass[:, prey.index(stock.name)]
        ages = np.arange(stock.number.shape[1]) % stock.ages
        for_age_0 = stock.areas.in_each(feeding.other_food)[:, None]
        self._untouched: Array = np.maximum(for_age_0 + feeding.other_food_per_age * ages, 0.0)

    def intake(self, month: int, temperature: Array, ration: Array, density: Array) -> Array:
        """As `Diet.intake`."""
        return saturating_intake(ration, density, self._other_food(), self._half_saturation())

    def _half_saturation(self) -> float:
        if self._doubled_at is None:
            return self._undisturbed
        return interference(self._undisturbed, sum(self._own_biomass.tolist()), self._doubled_at)

    def _other_food(self) -> Array:
        """Its density as [area, group]."""
        if self._halved_at is None:
            return self._untouched
        return grazed_food(self._untouched, sum(self._own_biomass.tolist()), self._halved_at)


def _all_food(density: Array, other_food: Array) -> Array:
    """The `density` of each prey and then `other_food`, as [area, group, length, food]."""
    preys, _, lengths = density.shape
    # Each food lies in one piece, since numpy is slow along a short last axis.
    food = np.empty((preys + 1, *other_food.shape, lengths))
    food[:-1] = density[:, :, None]
    food[-1] = other_food[:, :, None]
    return food.transpose(1, 2, 3, 0)


def _by_cell(shares: Array, ration: Array) -> Array:
    """The intake at these `shares` [area, group, length, food] of the `ration`."""
    intake: Array = np.multiply(shares.transpose(3, 0, 1, 2), ration, order="C")
    return intake


class ResponseDiet(FeedingLevelDiet):
    """Another functional response, which gives the diet of eq. 17 at the reference prey.

    The reference prey has the sizes of the present prey, and the biomass of the reference table.
    """

    def __init__(
        self, feeding: Feeding, stock: Stock, prey: Sequence[str], prey_biomass: Array
    ) -> None:
        super().__init__(feeding, stock, prey, prey_biomass)
        self._law = cast(ResponseLaw, feeding.law)
        self._exponent = feeding.exponent
        self._prey_biomass = prey_biomass
        self._reference_biomass = _reference_prey(feeding.reference_prey, stock.areas, prey)
        if not feeding.other_food_per_age:
            self._untouched = self._untouched[:, :1]  # One group stands for all.

    def intake(self, month: int, temperature: Array, ration: Array, density: Array) -> Array:
        """As `Diet.intake`."""
        to_reference = self._reference_biomass[month - 1] / np.maximum(self._prey_biomass, 1e-9)
        present = _all_food(density, self._other_food())
        reference = _all_food(density * to_reference.T[:, :, None], self._untouched)
        level = feeding_level(reference.sum(axis=-1, keepdims=True), self._half_saturation())
        level = np.minimum(np.maximum(level, 1e-12), 1 - 1e-12)
        relative = relative_intake(self._law, present, reference, level, self._exponent)
        return _by_cell(level * relative, ration)


class OwnDiet(FeedingLevelDiet):
    """A function that gives the intake of each food as a share of the maximum ration."""

    def __init__(
        self, feeding: Feeding, stock: Stock, prey: Sequence[str], prey_biomass: Array
    ) -> None:
        super().__init__(feeding, stock, prey, prey_biomass)
        self._law = OwnLaw(feeding)
        self._lengths = stock.midpoints[:, None]
        areas, _, lengths = stock.number.shape
        self.intake(
            1, np.full(areas, 5.0), stock.number, np.ones((len(prey), areas, lengths))
        )  # A trial.

    def intake(self, month: int, temperature: Array, ration: Array, density: Array) -> Array:
        """As `Diet.intake`."""
        food, degrees = _all_food(density, self._other_food()), temperature[:, None, None, None]
        # Nothing is eaten of a food that is not there, whatever the function says.
        is_there = food > 0
        shares = self._law.result(
            density=food, length=self._lengths.copy(), temperature=degrees.copy(), month=month
        )
        shares = self._law.checked(shares, food.shape) * is_there
        return _by_cell(shares, ration)


def chosen_diet(
    feeding: Feeding, stock: Stock, prey: Sequence[str], prey_biomass: Array, context: Context
) -> Diet:
    """The diet that `feeding.law` names."""
    if feeding.has_own_law:
        return OwnDiet(feeding, stock, prey, prey_biomass)
    if feeding.law == "feeding-level":
        return FeedingLevelDiet(feeding, stock, prey, prey_biomass)
    if feeding.law == "logit":
        return LogitDiet(feeding.logit, stock, context)
    return ResponseDiet(feeding, stock, prey, prey_biomass)


def _reference_prey(file: str, areas: Areas, prey: Sequence[str]) -> Array:
    """[month, area, prey] in kt."""
    table = read_table(data_path(file), ("month", "area", *prey))
    cells = [(month, area) for month in range(1, 13) for area in areas.labels]
    rows = KeyedTable(table, ("month", "area"), cells)
    return np.column_stack([rows.numbers(name) for name in prey]).reshape(12, areas.number, -1)
