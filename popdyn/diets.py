"""How a predator's ration is split among its prey. Prey is the last axis of every array."""

import numpy as np

from popdyn.arrays import Array, Array1D, Array2D, Values
from popdyn.kernel import kernel

_TINY = 1e-300
_LARGEST_PREDICTOR = 300.0


@kernel
def eaten_per_energy(
    food: Array2D, suitability: Array1D, energy_content: Array1D, eaten: Array2D
) -> None:
    """Put the mass of each prey that gives one unit of energy into `eaten` [place, prey].

    C_i / E = s_i B_i / sum_j(eta_j s_j B_j): Bogstad, Hiis Hauge and Ulltang (1997), eq. 28, with
    B the `food`. With energy contents in kJ/g the result is in kt per TJ. Where there is no food,
    nothing is eaten.
    """
    for place in range(len(food)):
        energy = _TINY
        for prey in range(len(suitability)):
            energy += energy_content[prey] * suitability[prey] * food[place, prey]
        for prey in range(len(suitability)):
            eaten[place, prey] = suitability[prey] * food[place, prey] / energy


def logit_odds(
    abundance: Values,
    intercept: Values,
    linear: float,
    logarithmic: Values | float,
    threshold: Values | float = 0.0,
) -> Values:
    """The mass of each prey in the diet for each unit of other food.

    exp(theta), with theta = alpha + beta (B - l) + gamma ln(B - l), and 0 where B <= l: Hagen and
    Schweder (2005), eq. 11 (whales), 13 (seals, with alpha = b - b_other) and 14 (cod).
    `abundance` and `threshold` are in the unit that the coefficients were estimated for.
    """
    above = abundance - threshold
    predictor = intercept + linear * above + logarithmic * np.log(np.maximum(above, _TINY))
    odds: Values = np.exp(np.minimum(predictor, _LARGEST_PREDICTOR)) * (above > 0)
    return odds


@kernel
def fill_odds(
    amount: Array,
    unit: Array,
    scarce: Array,
    intercept: Array,
    linear: float,
    logarithmic: Array,
    threshold: Array,
    odds: Array,
) -> None:
    """Put the `logit_odds` of each `amount` [place, prey] into `odds`.

    `unit` [place] turns an amount into an abundance. Below the amount that is `scarce`
    [place, prey], the odds fall in proportion to it.
    """
    for place in range(len(amount)):
        for prey in range(len(intercept)):
            there = amount[place, prey]
            abundance, least = there * unit[place], threshold[prey]
            odds[place, prey] = (
                logit_odds(abundance, intercept[prey], linear, logarithmic[prey], least)
                if abundance > least
                else 0.0
            )
            if there < scarce[place, prey]:
                odds[place, prey] *= there / scarce[place, prey]


def logit_shares(odds: Array) -> Array:
    """Each prey's share of the diet by mass; what is left is other food.

    q_j = exp(theta_j) / (1 + sum_k exp(theta_k)): Hagen and Schweder (2005), eq. 12.
    """
    shares: Array = odds / (1.0 + odds.sum(axis=-1, keepdims=True))
    return shares
