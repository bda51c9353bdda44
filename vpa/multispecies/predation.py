"""The equations of MSVPA, on arrays by year y, predator group p and food k.

A group is one age of one stock. The foods are the groups, then any prey whose biomass is given,
and last a constant amount of other food.
"""

from dataclasses import dataclass

import numpy as np

from popdyn.arrays import Array, ratio


@dataclass(frozen=True)
class Feeding:
    """What is known of who eats what.

    Attributes:
        ration: The weight that one fish eats in a year, by y and p.
        diet: Each food's share of it, by y, p and k; 0 for all where no stomachs were sampled.
        prey_weight: The weight of one fish when eaten, by y and group.
        given_biomass: Of the foods that are not groups, by y and food.
    """

    ration: Array
    diet: Array
    prey_weight: Array
    given_biomass: Array

    def biomass(self, mean_number: Array) -> Array:
        """Of each food, by y and k."""
        return np.column_stack([mean_number * self.prey_weight, self.given_biomass])


def better_suitability(feeding: Feeding, biomass: Array, suitability: Array) -> Array:
    """A step towards the suitabilities S that give the observed diet U as a mean over its years.

    The diet that S predicts is S[p, k] B[y, k] / sum over k of S[p, k] B[y, k]. With one year of
    stomachs, this is the classical S proportional to U / B.
    """
    sampled = feeding.diet.sum(axis=2)
    exposure = ratio(sampled, biomass @ suitability.T).T @ biomass
    better = ratio(feeding.diet.sum(axis=0), exposure)
    return ratio(better, better.sum(axis=1, keepdims=True))


def predation_mortality(feeding: Feeding, mean_number: Array, suitability: Array) -> Array:
    """M2[y, k] = sum over p of N[y, p] R[y, p] S[p, k] / (the food suitable for p), per year."""
    suitable = feeding.biomass(mean_number) @ suitability.T
    pressure = ratio(mean_number * feeding.ration, suitable)
    mortality: Array = pressure @ suitability[:, : mean_number.shape[1]]
    return mortality
