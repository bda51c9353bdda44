"""Predation by size among the schools of a cell, as in OSMOSE (Shin and Cury 2001)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from popdyn.arrays import Array
from popdyn.kernel import kernel


class Encounters(NamedTuple):
    """What holds for each school throughout a step. Schools are in order of cell, then of length.

    Attributes:
        first: The first school of each cell, and at the end the number of schools.
        length: In any unit, as are `shortest_prey` and `longest_prey`.
        weight: Of one fish, in the unit of the food.
        stage: The school's row (as predator) and column (as prey) of `fish_access`.
        fish_access: The share of a prey school within a predator's reach.
        food_access: The same for each group of other food, as [school, group].
        entering: Fish that join the school in each round, as eggs do.
        ration: What the school wants in a round, in body weights.
        survival: The share that escapes starvation and natural death in a round.
        fished: The share that is caught in a round.
    """

    first: NDArray[np.intp]
    length: Array
    shortest_prey: Array
    longest_prey: Array
    weight: Array
    stage: NDArray[np.intp]
    fish_access: Array
    food_access: Array
    entering: Array
    ration: Array
    survival: Array
    fished: Array


@kernel
def eat_and_die(number: Array, food: Array, met: Encounters, draws: Array) -> tuple[Array, Array]:
    """Reduce `number` and `food` [cell, group]. Return each school's success and number caught.

    In each round the schools of a cell act in an order that the uniform `draws` [round, school]
    shuffle. A school takes what it wants, or all within its reach, from each food in proportion.
    Its success is the mean, over the rounds, of the share of its want that it got.
    """
    success, caught = np.zeros(len(number)), np.zeros(len(number))
    order = np.arange(len(number))
    for cell in range(len(food)):
        start, stop = met.first[cell], met.first[cell + 1]
        prey_from = start + np.searchsorted(met.length[start:stop], met.shortest_prey[start:stop])
        prey_to = start + np.searchsorted(met.length[start:stop], met.longest_prey[start:stop])
        for turn in range(len(draws)):
            for place in range(start, stop):
                number[place] += met.entering[place]
                other = start + int(draws[turn, place] * (place - start + 1))
                order[place], order[other] = order[other], order[place]
            for school in order[start:stop]:
                wanted = met.ration[school] * number[school] * met.weight[school]
                if wanted > 0:
                    prey = prey_from[school - start], prey_to[school - start]
                    eaten = _eat(number, food[cell], met, school, prey, wanted)
                    success[school] += eaten / wanted / len(draws)
                number[school] *= met.survival[school]
                caught[school] += number[school] * met.fished[school]
                number[school] *= 1 - met.fished[school]
    return success, caught


@kernel
def _eat(
    number: Array, food: Array, met: Encounters, school: int, prey: tuple[int, int], wanted: float
) -> float:
    stage, within_reach = met.stage[school], 0.0
    for other in range(prey[0], prey[1]):
        within_reach += met.fish_access[stage, met.stage[other]] * number[other] * met.weight[other]
    for group in range(len(food)):
        within_reach += met.food_access[school, group] * food[group]
    share = wanted / max(within_reach, wanted)
    for other in range(prey[0], prey[1]):
        number[other] *= 1 - share * met.fish_access[stage, met.stage[other]]
    for group in range(len(food)):
        food[group] *= 1 - share * met.food_access[school, group]
    return share * within_reach
