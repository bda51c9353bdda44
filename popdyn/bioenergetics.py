"""A fish's daily ration from its weight and the temperature, as in the Wisconsin model."""

import numpy as np

from popdyn.arrays import Array


def temperature_effect(temperature: Array, q10: Array, optimum: Array, highest: Array) -> Array:
    """The share of its best ration that a fish eats: 1 at `optimum`, and 0 from `highest` on (°C).

    f = V^X exp(X (1 - V)), with V = (Tm - T) / (Tm - To) and
    X = (ln Q (Tm - To))² (1 + sqrt(1 + 40 / (ln Q (Tm - To + 2))))² / 400. `q10`, above 1, is about
    the gain for 10 °C in cold water. As Holsman et al. (2016) use it in CEATTLE.
    """
    span = highest - optimum
    x = (np.log(q10) * span * (1 + np.sqrt(1 + 40 / (np.log(q10) * (span + 2))))) ** 2 / 400
    v = np.maximum(highest - temperature, 0) / span
    effect: Array = v**x * np.exp(x * (1 - v))
    return effect


def daily_ration(weight: Array, intercept: Array, exponent: Array) -> Array:
    """C = CA (1000 W)^CB W: the kg eaten in a day at the best temperature, by a fish of W kg."""
    ration: Array = intercept * (1000 * weight) ** exponent * weight
    return ration
