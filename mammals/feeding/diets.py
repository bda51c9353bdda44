"""The diet laws. Each gives the kt eaten for each TJ of normal need, by area and food."""

from typing import cast

import numpy as np

from coupler import Array
from mammals.parameters.feeding import Logit
from mammals.parameters.mammal import MammalParameters
from mammals.sea import read_prey
from popdyn.diets import eaten_per_energy, fill_odds
from popdyn.functional_responses import ResponseLaw, relative_intake, type_2


class SuitabilityDiet:
    """The need is always met, in proportion to suitable biomass: the 1997 model.

    The foods are the prey, and then other food.

    Attributes:
        energy_content: TJ in a kt of each food.
        intake_outside: The intake in area 0, as a share of the normal need.
    """

    def __init__(self, parameters: MammalParameters) -> None:
        areas, prey, _ = parameters.sea
        foods = (*prey, "other")
        self.energy_content: Array = np.array(
            [getattr(parameters.energy_content, name) for name in foods]
        )
        self.intake_outside = 1.0
        self._diet = parameters.diet
        self._suitability: Array = np.array(
            [getattr(parameters.suitability, name) for name in foods]
        )
        self._sizes: Array = np.array(areas.sizes)[:, None]
        self._food: Array = np.zeros((areas.number, len(foods)))
        self._food[:, -1] = areas.in_each(parameters.diet.other_food) * areas.sizes
        self._fish = self._food[:, :-1]
        self._eaten = np.zeros(self._food.shape)

    def eaten(self, month: int, fish: Array) -> Array:
        """The kt of each food per TJ of normal need, given the kt of fish by area and prey.

        The next call may overwrite it.
        """
        self._fish[:] = fish
        eaten_per_energy(self._food, self._suitability, self.energy_content, self._eaten)
        return self._eaten

    def _suitable(self, fish: Array) -> Array:
        self._fish[:] = fish
        return self._food * self._suitability


class FeedingLevelDiet(SuitabilityDiet):
    """The intake follows the feeding level f = d / ((1/f0 - 1) d0 + d): Tjelta (1993), eq. 10-13.

    That is a type II response to the density d of suitable energy, and normal at d0.
    """

    def __init__(self, parameters: MammalParameters) -> None:
        super().__init__(parameters)
        self._normal = np.array([self._diet.normal_density])
        self._density_per_kt = self.energy_content / self._sizes
        outside = self._diet.other_food_outside * self._suitability[-1:] * self.energy_content[-1]
        self.intake_outside = type_2(outside, self._normal, self._diet.normal_feeding_level).item()

    def eaten(self, month: int, fish: Array) -> Array:
        """The kt of each food per TJ of normal need, given the kt of fish by area and prey."""
        density = self._suitable(fish) * self._density_per_kt
        return type_2(density, self._normal, self._diet.normal_feeding_level) / self.energy_content


class ResponseDiet(SuitabilityDiet):
    """A functional response to suitable energy, which is the 1997 diet at the reference prey."""

    def __init__(self, parameters: MammalParameters) -> None:
        super().__init__(parameters)
        self._law = cast(ResponseLaw, self._diet.law)
        reference = read_prey(self._diet.reference_prey, parameters.sea).biomass.mean(axis=0)
        self._reference = [self._suitable(fish) * self.energy_content for fish in reference]

    def eaten(self, month: int, fish: Array) -> Array:
        """The kt of each food per TJ of normal need, given the kt of fish by area and prey."""
        intake = relative_intake(
            self._law,
            self._suitable(fish) * self.energy_content,
            self._reference[month - 1],
            self._diet.normal_feeding_level,
            self._diet.exponent,
        )
        return intake / self.energy_content


class LogitDiet(SuitabilityDiet):
    """The need is always met, in logit shares by mass: Hagen and Schweder (2005), eq. 11-13."""

    def __init__(self, parameters: MammalParameters, random: np.random.Generator | None) -> None:
        super().__init__(parameters)
        logit = parameters.logit
        per_kt = {"t": 1e3, "kt": 1.0, "kg/nmi2": 1e6 / self._sizes, "t/nmi2": 1e3 / self._sizes}
        self._unit = np.resize(np.asarray(per_kt[logit.prey_unit], np.float64), len(self._sizes))
        self._coefficients = *logit_coefficients(logit, random), np.zeros(len(logit.intercept))
        self._food[:, -1] = self._suitability[:] = 1.0  # The odds say all.
        self._scarce = np.outer(self._sizes / 1e3, logit.scarce_below)

    def eaten(self, month: int, fish: Array) -> Array:
        """The kt of each food per TJ of normal need, given the kt of fish by area and prey."""
        fill_odds(fish, self._unit, self._scarce, *self._coefficients, self._food)
        eaten_per_energy(self._food, self._suitability, self.energy_content, self._eaten)
        return self._eaten


def logit_coefficients(
    logit: Logit, random: np.random.Generator | None
) -> tuple[Array, float, Array]:
    """The intercepts against other food, the slope and the log slopes, drawn by any `random`.

    Log slopes that are equal were estimated as one, and get one draw. None is drawn below 0.
    """
    preys = len(logit.intercept)
    deviates = random.normal(size=2 * preys + 2) if random else np.zeros(2 * preys + 2)
    intercept = logit.intercept + deviates[:preys] * logit.intercept_sd
    other = logit.other_intercept + deviates[preys] * logit.other_intercept_sd
    slope = logit.slope + deviates[preys + 1] * logit.slope_sd
    shared = deviates[-preys:][[logit.log_slope.index(value) for value in logit.log_slope]]
    return intercept - other, slope, np.maximum(logit.log_slope + shared * logit.log_slope_sd, 0)


def chosen_diet(
    parameters: MammalParameters, random: np.random.Generator | None
) -> SuitabilityDiet:
    """The diet that `diet.law` names."""
    match parameters.diet.law:
        case "suitability":
            return SuitabilityDiet(parameters)
        case "feeding-level":
            return FeedingLevelDiet(parameters)
        case "logit":
            return LogitDiet(parameters, random)
        case _:
            return ResponseDiet(parameters)
