"""What a herd weighs and needs, what it asks of the sea in a month, and how it then fares."""

import numpy as np

from coupler import Array
from mammals.feeding.diets import SuitabilityDiet
from mammals.parameters.feeding import Energy, Gompertz, VonBertalanffy
from mammals.parameters.mammal import MammalParameters
from mammals.population.herd import Herd
from popdyn.herds import scale_to_need, survive

DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
TJ_PER_WATT_DAY = 86_400 / 1e12
TJ_PER_MJ = 1e-6


def gompertz_weights(curve: Gompertz, ages: int) -> Array:
    """Kg by sex and age: Tjelta (1993), eq. 14-16, after Innes et al. (1981) for seals."""
    decay = np.exp(-np.outer(curve.rate, np.arange(ages) + 0.5))
    weights: Array = np.array(curve.asymptote)[:, None] * np.exp(-curve.shape * decay)
    return weights


def von_bertalanffy_weights(curve: VonBertalanffy, ages: int) -> Array:
    """Kg by sex and age on 1 July: Bogstad, Hiis Hauge and Ulltang (1997), eq. 24 and 25."""
    grown = -np.expm1(-np.outer(curve.rate, np.arange(ages) + curve.age_offset))
    weights: Array = np.array(curve.asymptote)[:, None] * grown**curve.exponent
    return weights


def monthly_need(energy: Energy, weights: Array, random: np.random.Generator | None) -> Array:
    """TJ that one animal needs, by month and group. February always has 28 days.

    "per-weight": E = P w dt, Bogstad, Hiis Hauge and Ulltang (1997), eq. 27.
    "metabolic": E = p w^0.75 max(A - B age, 1) dt, Tjelta (1993), eq. 7-9.
    "seasonal": E = eta w dt with 30 days in each month, Hagen and Schweder (2005), eq. 10. With
    `random`, one deviate moves the rates of all months.
    """
    if energy.law == "per-weight":
        return np.outer(DAYS * TJ_PER_WATT_DAY * energy.rate, weights)
    if energy.law == "metabolic":
        age = np.arange(weights.shape[1])
        youth = np.maximum(energy.young_factor - energy.young_factor_fall * age, 1)
        return np.outer(DAYS * TJ_PER_WATT_DAY * energy.metabolic_rate, weights**0.75 * youth)
    deviate = random.normal() if random else 0.0
    rate = np.array(energy.seasonal_rate) + deviate * np.array(energy.seasonal_rate_sd)
    return np.outer(30 * TJ_PER_WATT_DAY * np.maximum(rate, 0), weights)


def appetite(need: Array, weight_factor: Array) -> Array:
    """E = E0 C^(-1/2) at the normal feeding level, from the need E0: Tjelta (1993), eq. 12, 20."""
    intake: Array = need / np.sqrt(weight_factor)
    return intake


def weight_factor_change(surplus: Array, body_energy: Array) -> Array:
    """The change in C, (E - E0) / (mu w), with both in one unit: Tjelta (1993), eq. 18 and 19."""
    return surplus / body_energy


def lean_survival(weight_factor: Array, years: float) -> Array:
    """min(C, 1)^years, the factor on the survival of lean animals: Tjelta (1993), eq. 4 and 21."""
    survival: Array = np.minimum(weight_factor, 1) ** years
    return survival


class Metabolism:
    """Animals that keep their normal weight, whatever they get.

    `need` is TJ per animal by month and group. `survival` is over one step, by area and group.
    """

    def __init__(self, herd: Herd, need: Array, diet: SuitabilityDiet, steps: int) -> None:
        self._herd = herd
        self._need = list(need / steps)
        self._diet = diet
        self._steps = steps

    def demand(self, month: int, fish: Array, survival: Array) -> Array:
        """The kt that the herd would eat, by area and food."""
        feeding = self._herd.number
        if self._steps > 1:
            feeding = feeding * sum(survival**step for step in range(self._steps))
        wanted = self._diet.eaten(month, fish)
        scale_to_need(wanted, feeding, self._need[month - 1])
        return wanted

    def live(self, month: int, fish_eaten: Array | None, survival: Array) -> float:
        """Go to the month's end, and return the deaths. None means that the demand was met."""
        return survive(self._herd.number, survival if self._steps == 1 else survival**self._steps)


class FedMetabolism(Metabolism):
    """Animals whose weight factor C follows their food, in each step of a month: Tjelta (1993)."""

    def __init__(
        self,
        herd: Herd,
        need: Array,
        diet: SuitabilityDiet,
        weights: Array,
        parameters: MammalParameters,
    ) -> None:
        super().__init__(herd, need, diet, parameters.steps_per_month)
        herd.weight_factor = np.ones(herd.number.shape)
        feedback = parameters.feedback
        self._body_energy = feedback.energy_per_weight * TJ_PER_MJ * weights.ravel()
        self._lowest = feedback.lowest_weight_factor
        self._starvation = 1 / (12 * self._steps) if parameters.processes.mortality else 0.0
        self._intakes: list[Array] = []
        self._wanted = np.zeros(0)

    def demand(self, month: int, fish: Array, survival: Array) -> Array:
        """The kt that the herd would eat, by area and food, if it got its way in each step."""
        eaten = self._diet.eaten(month, fish)
        response = np.append(self._diet.intake_outside, eaten.dot(self._diet.energy_content))
        need, number, factor = self._need[month - 1], self._herd.number, self._herd.weight_factor
        assert factor is not None
        energy = np.zeros(len(number))
        self._intakes = []
        for step in range(self._steps):
            if step:
                number, factor = self._step(number, factor, self._intakes[-1] - need, survival)
            wanted = appetite(need, factor)
            energy += (number * wanted).sum(axis=1)
            self._intakes.append(wanted * response[:, None])
        self._wanted = eaten * energy[1:, None]
        return self._wanted

    def live(self, month: int, fish_eaten: Array | None, survival: Array) -> float:
        """Go to the month's end on the fish really eaten, and return the deaths."""
        obtained = np.ones((len(self._herd.number), 1))
        if fish_eaten is not None:
            content = self._diet.energy_content
            wanted = self._wanted.dot(content)
            got = fish_eaten.dot(content[:-1]) + self._wanted[:, -1] * content[-1]
            np.divide(got, wanted, out=obtained[1:, 0], where=wanted > 0)
        before = number = self._herd.number
        factor = self._herd.weight_factor
        assert factor is not None
        for intake in self._intakes:
            surplus = intake * obtained - self._need[month - 1]
            number, factor = self._step(number, factor, surplus, survival)
        self._herd.number, self._herd.weight_factor = number, factor
        return float((before - number).sum())

    def _step(
        self, number: Array, factor: Array, surplus: Array, survival: Array
    ) -> tuple[Array, Array]:
        survivors = number * survival * lean_survival(factor, self._starvation)
        change = weight_factor_change(surplus, self._body_energy)
        return survivors, np.maximum(factor + change, self._lowest)
