"""Growth as jumps of a whole number of length groups, as in Gadget and BORMICON.

Stefánsson and Pálsson (1997), and the Gadget user guide (Begley 2005), "Growth Implementation".
`shares` and `gains` are [area, jump, length], by the length that is left: the share of the fish
that jump so far, and the kg that each of them gains.
"""

import numpy as np

from popdyn.arrays import Array
from popdyn.kernel import kernel

NO_FISH = 1e-20
"""A cell with fewer fish, or fewer kg, is empty."""


@kernel
def beta_binomial(mean_jump: Array, beta: float, shares: Array) -> None:
    """Fill `shares` for jumps of 0 to n groups, whose mean g is `mean_jump` [area, length].

        P(j) = C(n, j) B(j + alpha, n - j + beta) / B(alpha, beta),   alpha = beta g / (n - g)

    A mean that reaches n counts as n - 0.1, and one below 0 as 0. A high `beta` narrows the spread.
    """
    areas, jumps, lengths = shares.shape
    longest = jumps - 1
    alpha = np.empty(lengths)
    for area in range(areas):
        for length in range(lengths):
            mean = max(mean_jump[area, length], 0.0)
            mean = longest - 0.1 if mean >= longest else mean
            alpha[length] = beta * mean / (longest - mean)
        stay = shares[area, 0]
        stay[:] = 1.0
        for j in range(longest):
            for length in range(lengths):
                stay[length] *= (beta + j) / (alpha[length] + beta + j)
        for j in range(longest):
            rise = (longest - j) / ((j + 1) * (beta + longest - j - 1))
            shorter, longer = shares[area, j], shares[area, j + 1]
            for length in range(lengths):
                longer[length] = shorter[length] * rise * (alpha[length] + j)


@kernel
def gains_around_mean(
    mean_gain: Array, weight: Array, relative: Array, shares: Array, gains: Array
) -> None:
    """Fill `gains` with mean_gain + weight relative (j - mean j), in kg.

    The first two are [area, length]. `relative` [length] is the share by which one group is heavier
    than the last.
    """
    areas, jumps, lengths = shares.shape
    for area in range(areas):
        staying, per_group = gains[area, 0], weight[area] * relative
        for length in range(lengths):
            staying[length] = mean_gain[area, length]
        for j in range(1, jumps):
            for length in range(lengths):
                staying[length] -= per_group[length] * j * shares[area, j, length]
        for j in range(1, jumps):
            jumping = gains[area, j]
            for length in range(lengths):
                jumping[length] = staying[length] + per_group[length] * j


@kernel
def jump(cells: Array, shares: Array, gains: Array) -> None:
    """Grow `cells` [layer, area, age, length] in place. The last group keeps all that pass it.

    Layer 0 is the number of fish and 1 their biomass. Further ones count some of those fish, such
    as the tagged. A cell whose biomass is then not positive is emptied.
    """
    layers, areas, ages, lengths = cells.shape
    jumps = shares.shape[1]
    arrived = np.empty((layers, lengths + jumps))
    for area in range(areas):
        for age in range(ages):
            arrived[:] = 0.0
            for j in range(jumps):
                for length in range(lengths):
                    share, number = shares[area, j, length], cells[0, area, age, length]
                    grown = cells[1, area, age, length] + number * gains[area, j, length]
                    arrived[0, np.uint64(length + j)] += share * number
                    arrived[1, np.uint64(length + j)] += share * grown
                for layer in range(2, layers):
                    for length in range(lengths):
                        moved = shares[area, j, length] * cells[layer, area, age, length]
                        arrived[layer, np.uint64(length + j)] += moved
            for layer in range(layers):
                for beyond in range(lengths, lengths + jumps):
                    arrived[layer, lengths - 1] += arrived[layer, beyond]
            for layer in range(layers):
                for length in range(lengths):
                    empty = (arrived[0, length] < NO_FISH) | (arrived[1, length] < NO_FISH)
                    cells[layer, area, age, length] = 0.0 if empty else arrived[layer, length]
