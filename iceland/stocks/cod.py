"""Cod by age, with Ricker recruitment, cannibalism, and weights that follow the capelin."""

import math

import numpy as np

from coupler import Context, Date, Dimension, Inputs, Interface, Output, Outputs, Phase, Variable
from iceland.stocks.base import WHALE, WHALES, Stock, given, taken
from iceland.stocks.cod_parameters import AGES, FISHABLE_AGE, RECRUIT_AGE, CodParameters
from popdyn.arrays import Array
from popdyn.baranov import fishing_mortality_for, share_taken
from popdyn.recruitment import ricker

_BY_AGE = ("cod_age",)
_MINKE = WHALES.index("minke")


def immature_biomass(biomass: Array, maturity: Array) -> Array:
    """J: the immature cod of age 2 and older. Age is the last axis."""
    return np.asarray((biomass * (1 - maturity))[..., AGES.index(2) :].sum(axis=-1))


def fishable_biomass(biomass: Array) -> Array:
    """The cod of age 4 and older. Age is the last axis."""
    return np.asarray(biomass[..., AGES.index(FISHABLE_AGE) :].sum(axis=-1))


class Cod(Stock[CodParameters]):
    """Counted, fished and eaten before the capelin's turn; grown after it."""

    parameter_class = CodParameters

    @classmethod
    def declare(cls, parameters: CodParameters) -> Interface:
        """Two phases, around those of its prey."""
        gives = {
            "cod_number": Output(_BY_AGE, "millions", "Cod on 1 January", extinct_below=1e-6),
            "cod_weight": Output(_BY_AGE, "kg", "Weight of a cod in the catch"),
            **given("cod_fishable_biomass", "cod_spawning_biomass", "cod_immature_biomass"),
            "cod_natural_mortality": Output(
                _BY_AGE, "1/year", "Natural mortality, cannibalism included", over_step="mean"
            ),
            "cod_fishing_mortality": Output((), "1/year", "F of ages 5-10", over_step="mean"),
            "cod_catch": Output((), "kt", "Cod caught", over_step="sum"),
            "cod_eaten_by_minke": Output((), "kt", "Cod eaten by minke whales", over_step="sum"),
        }
        capelin = taken("capelin_fishable_biomass", parameters.growth.reference_capelin)
        return Interface(
            dimensions={**WHALE, "cod_age": Dimension(AGES, "Age; the last is open", "years")},
            state={
                "number": Variable(_BY_AGE, "millions", "Cod on 1 January"),
                "condition": Variable(_BY_AGE, "1", "ln(weight / mean weight)", signed=True),
                "cannibals": Variable((), "kt", "Immature cod when the 1-group was born"),
            },
            phases=[
                Phase(2, "live", taken("whale_pressure") | taken("whale_increase"), gives),
                Phase(4, "grow", capelin),
            ],
        )

    def __init__(self, parameters: CodParameters, context: Context) -> None:
        super().__init__(parameters, context)
        minke = parameters.minke
        self._weight, self._maturity = np.array(parameters.weight), np.array(parameters.maturity)
        self._spawning_weight = np.array(parameters.spawning_weight)
        self._selection = np.array(parameters.fishery.selection)
        stomachs = 1 + minke.spread * self.spread("cod in minke stomachs", 1)[0]
        self._by_minke = minke.mortality * stomachs * np.array(minke.selection)
        self._follows_capelin = np.isin(AGES, range(RECRUIT_AGE, parameters.growth.oldest_age + 1))
        error = self.factors("cod start", [parameters.start_cv])
        self.number = np.array(parameters.start_number) * error
        self.condition = np.log(parameters.start_weight / self._weight)
        # An assessment counts its 1-group back from older ages, so it is net of cannibalism.
        self.cannibals = 0.0

    def live(self, date: Date, inputs: Inputs) -> Outputs:
        """Give the stock of 1 January and the year's losses, and step to next year's numbers."""
        parameters, number = self.parameters, self.number
        plumpness = np.exp(self.condition)
        weight = self._weight * plumpness
        biomass = number * weight
        # Gear picks the largest of the young, so weights in the catch would overstate the immature.
        in_sea = number * self._spawning_weight * plumpness
        spawners = float(in_sea @ self._maturity)
        fishable = float(fishable_biomass(biomass))
        immature = float(immature_biomass(in_sea, self._maturity))

        change = self._by_minke * inputs["whale_increase"][_MINKE]
        natural = np.maximum(parameters.natural_mortality + change, 0.0)
        by_minke = np.minimum(self._by_minke * inputs["whale_pressure"][_MINKE], natural)
        natural[0] += parameters.recruitment.cannibalism * self.cannibals
        level = self._fishing_mortality(date, biomass, fishable, natural)
        total = natural + level * self._selection

        survivors = number * np.exp(-total)
        self.number = np.concatenate([[self._one_group(spawners, date.year)], survivors[:-1]])
        self.number[-1] += survivors[-1]
        self.cannibals = immature
        return {
            "cod_number": number,
            "cod_weight": weight,
            "cod_fishable_biomass": fishable,
            "cod_spawning_biomass": spawners,
            "cod_immature_biomass": immature,
            "cod_natural_mortality": natural,
            "cod_fishing_mortality": level,
            "cod_catch": biomass @ share_taken(level * self._selection, total),
            "cod_eaten_by_minke": in_sea @ share_taken(by_minke, total),
        }

    def grow(self, date: Date, inputs: Inputs) -> Outputs:
        """Set next year's weights from this autumn's capelin."""
        growth = self.parameters.growth
        food = growth.capelin_effect * (
            inputs["capelin_fishable_biomass"] - growth.reference_capelin
        )
        noise = growth.noise * self.deviates("cod growth", 1, date.year)[0]
        carried = growth.carry_over * np.concatenate([[0.0], self.condition[:-1]])
        self.condition = np.where(self._follows_capelin, carried + food + noise, 0.0)
        return {}

    def _one_group(self, spawners: float, year: int) -> float:
        """The curve is for age 3, so add back what dies on the way there in a reference year."""
        law = self.parameters.recruitment
        losses = (RECRUIT_AGE - AGES[0]) * self.parameters.natural_mortality
        losses += law.cannibalism * law.reference_immature
        noise = float(self.factors("cod recruits", [law.noise], year)[0])
        return ricker(spawners, law.maximum, law.half_saturation) * math.exp(losses) * noise

    def _fishing_mortality(
        self, date: Date, biomass: Array, fishable: float, natural: Array
    ) -> float:
        fishery = self.parameters.fishery
        if date.step < len(fishery.first_catches):
            quota = fishery.first_catches[date.step]
        elif fishery.fixed_mortality is not None:
            return fishery.fixed_mortality
        else:
            quota = min(fishery.harvest_rate * fishable, fishery.highest_catch)
        return fishing_mortality_for(
            quota, biomass, self._selection, natural, fishery.highest_mortality
        )
