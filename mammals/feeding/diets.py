"""The diet laws. Each gives the kt eaten for each TJ of normal need, by area and food."""

from typing import cast

import numpy as np

from coupler import Array
from mammals.parameters.feeding import EnergyContent, Logit, Suitability
from mammals.parameters.mammal import MammalParameters
from mammals.sea import AREA_SIZES, read_prey
from popdyn.diets import eaten_per_energy, logit_odds
from popdyn.functional_responses import ResponseLaw, relative_intake, type_2

_PER_KT = {"t": 1e3, "kt": 1.0, "kg/nmi2": 1e6 / AREA_SIZES, "t/nmi2": 1e3 / AREA_SIZES}


class SuitabilityDiet:
    """The need is always met, in proportion to suitable biomass: the 1997 model.

    The foods are capelin, herring, cod and other food.

    Attributes:
        energy_content: TJ in a kt of each food.
        intake_outside: The intake in area 0, as a share of the normal need.
    """

    def __init__(self, parameters: MammalParameters) -> None:
        self.energy_content = _by_food(parameters.energy_content)
        self.intake_outside = 1.0
        self._diet = parameters.diet
        self._suitability = _by_food(parameters.suitability)
        self._food = np.zeros((len(AREA_SIZES), 4))
        self._food[:, 3] = AREA_SIZES * parameters.diet.other_food
        self._fish = self._food[:, :3]

    def eaten(self, month: int, fish: Array) -> Array:
        """The kt of each food per TJ of normal need, given the kt of fish by area and prey."""
        return eaten_per_energy(self._suitable(fish), self.energy_content)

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
        self._density_per_kt = self.energy_content / AREA_SIZES[:, None]
        outside = self._diet.other_food_outside * self._suitability[3:] * self.energy_content[3]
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
        reference = read_prey(self._diet.reference_prey).biomass.mean(axis=0)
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

    def __init__(self, parameters: MammalParameters, luck: np.random.Generator | None) -> None:
        super().__init__(parameters)
        logit = parameters.logit
        self._unit = np.reshape(_PER_KT[logit.prey_unit], (-1, 1))
        self._coefficients = logit_coefficients(logit, luck)
        self._food[:, 3] = 1.0
        scarce = np.outer(AREA_SIZES / 1e3, logit.scarce_below)
        self._scarce = np.maximum(scarce, 1e-300) if scarce.any() else None

    def eaten(self, month: int, fish: Array) -> Array:
        """The kt of each food per TJ of normal need, given the kt of fish by area and prey."""
        self._fish[:] = logit_odds(fish * self._unit, *self._coefficients)
        if self._scarce is not None:
            self._fish *= np.minimum(fish, self._scarce) / self._scarce
        return eaten_per_energy(self._food, self.energy_content)


def logit_coefficients(
    logit: Logit, luck: np.random.Generator | None
) -> tuple[Array, float, Array]:
    """The intercepts against other food, the slope and the log slopes, drawn if there is `luck`.

    Log slopes that are equal were estimated as one, and get one draw. None is drawn below 0.
    """
    deviates = luck.normal(size=8) if luck else np.zeros(8)
    intercept = logit.intercept + deviates[:3] * logit.intercept_sd
    other = logit.other_intercept + deviates[3] * logit.other_intercept_sd
    slope = logit.slope + deviates[4] * logit.slope_sd
    shared = deviates[5:][[logit.log_slope.index(value) for value in logit.log_slope]]
    return intercept - other, slope, np.maximum(logit.log_slope + shared * logit.log_slope_sd, 0)


def chosen_diet(parameters: MammalParameters, luck: np.random.Generator | None) -> SuitabilityDiet:
    """The diet that `diet.law` names."""
    match parameters.diet.law:
        case "suitability":
            return SuitabilityDiet(parameters)
        case "feeding-level":
            return FeedingLevelDiet(parameters)
        case "logit":
            return LogitDiet(parameters, luck)
        case _:
            return ResponseDiet(parameters)


def _by_food(table: Suitability | EnergyContent) -> Array:
    return np.array([table.capelin, table.herring, table.cod, table.other])
