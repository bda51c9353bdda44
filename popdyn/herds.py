"""The month of a herd, whose `number` is [place, group]. Place 0 is outside the sea's areas."""

from popdyn.arrays import Array1D, Array2D
from popdyn.kernel import reordering_kernel


@reordering_kernel
def scale_to_need(eaten: Array2D, number: Array2D, need: Array1D) -> None:
    """Turn `eaten` [area, food] from kt per TJ into kt. One animal has the `need` [group] in TJ."""
    for area in range(len(eaten)):
        energy = 0.0
        for group in range(len(need)):
            energy += number[area + 1, group] * need[group]
        for food in range(eaten.shape[1]):
            eaten[area, food] *= energy


@reordering_kernel
def survive(number: Array2D, survival: Array2D) -> float:
    """Keep the share `survival` [place, group], and return the deaths."""
    deaths = 0.0
    for place in range(len(number)):
        for group in range(number.shape[1]):
            deaths += number[place, group] * (1 - survival[place, group])
            number[place, group] *= survival[place, group]
    return deaths
