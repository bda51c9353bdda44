"""How many young a spawning stock gives. Spawners are in kt and recruits in millions.

The curves share two parameters, so that one can stand in for another: `maximum` recruitment, and
the spawning biomass `half_saturation` that gives half of it.
"""

import math
from collections.abc import Iterator

import numpy as np

from popdyn.arrays import Values

__all__ = ["beverton_holt", "depensatory", "hockey_stick", "ricker", "shepherd"]

# The root of x exp(1 - x) = 1/2 on the rising side of Ricker's curve.
_RICKER_HALF_OF_PEAK = 0.23196095298653444


def beverton_holt(spawners: Values, maximum: float, half_saturation: float) -> Values:
    """R = maximum B / (half_saturation + B). Bogstad et al. (1997), eq. 4 and 15."""
    return maximum * spawners / (half_saturation + spawners)


def ricker(spawners: Values, maximum: float, half_saturation: float) -> Values:
    """R = maximum x exp(1 - x), with x = 0.232 B / half_saturation. Ricker (1954)."""
    of_peak = _RICKER_HALF_OF_PEAK * spawners / half_saturation
    recruits: Values = maximum * of_peak * np.exp(1 - of_peak)
    return recruits


def shepherd(spawners: Values, maximum: float, half_saturation: float, shape: float) -> Values:
    """R = maximum x / (1 + x^shape), with x = B / half_saturation. Shepherd (1982).

    A shape of 1 is Beverton-Holt; above 1 the curve is a dome that stays below `maximum`.
    """
    relative = spawners / half_saturation
    recruits: Values = maximum * relative / (1 + relative**shape)
    return recruits


def hockey_stick(spawners: Values, maximum: float, half_saturation: float) -> Values:
    """R = maximum min(1, B / (2 half_saturation)). Barrowman and Myers (2000)."""
    recruits: Values = maximum * np.minimum(1.0, spawners / (2 * half_saturation))
    return recruits


def depensatory(spawners: Values, maximum: float, steepness: float, inflection: float) -> Values:
    """R = maximum (1 - exp(exp(-s I) - exp(s (B - I)))). Bogstad et al. (1997), eq. 14.

    `steepness` s is per kt, and the curve rises fastest at the `inflection` I.
    """
    rise = np.exp(np.minimum(steepness * (spawners - inflection), 700.0))
    recruits: Values = maximum * np.maximum(-np.expm1(np.exp(-steepness * inflection) - rise), 0)
    return recruits


def after_larval_predation(
    recruits: float, predators: float, harmless: float, worst: float, floor: float
) -> float:
    """Recruits fall in a line to `floor` as predators go from `harmless` to `worst`.

    Hagen and Schweder (2005), eq. 3. A year class already under the floor is not raised to it.
    """
    spared = min(max((worst - predators) / (worst - harmless), 0.0), 1.0)
    return min(recruits, floor + spared * (recruits - floor))


def fry_survival(immature_biomass: float, threshold: float, rate: float) -> float:
    """exp(-rate max(0, B - threshold)), B in kt. Hagen and Schweder (2005), eq. 4."""
    return math.exp(-rate * max(0.0, immature_biomass - threshold))


def waits_between_strong_years(chance: float, random: np.random.Generator) -> Iterator[int]:
    """Gaps of at least 1 / (2 chance) years, and of 1 / chance on average.

    Hagen and Schweder (2005), section 3.3. Past the least gap, each year is equally likely.
    """
    least = math.ceil(1 / (2 * chance))
    while True:
        yield least - 1 + int(random.geometric(1 / (1 / chance - least + 1)))
