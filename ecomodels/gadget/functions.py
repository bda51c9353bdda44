"""Gadget's names for curves, with the number of coefficients and the law that each stands for."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from ecomodels.gadget.words import Positions
from popdyn import selection_curves as curves
from popdyn.arrays import Array
from popdyn.feeding import bell_suitability
from popdyn.maturity import ogive
from popdyn.recruitment import beverton_holt, hockey_stick

COUNTING_UNIT = 10_000
"""Start stocks and recruits are stated in this many fish."""

Function: TypeAlias = tuple[int, Callable[..., Array]]


class Curve(NamedTuple):
    """A function with the positions of its coefficients, and the place where it is stated."""

    function: Callable[..., Array]
    coefficients: Positions
    place: str

    def __call__(self, values: Array, *arguments: object) -> Array:
        """The function of its arguments, with the coefficients that are among `values`."""
        return self.function(*arguments, *values[self.coefficients])


def _signs(offset: float, by_prey: float) -> tuple[float, float]:
    """Gadget's guide does not say so, but if the two have one sign, the curve is made to rise."""
    return (-abs(offset), abs(by_prey)) if offset * by_prey > 0 else (offset, by_prey)


def _andersen(prey: Array, predator: Array, *p: float) -> Array:
    return p[0] + p[2] * bell_suitability(prey, predator, p[1], p[4], p[3])


_BY_L50: Function = 2, lambda prey, _, alpha, l50: ogive(prey, l50, alpha / 4)

SUITABILITY: dict[str, Function] = {
    "constant": (1, lambda prey, _, alpha: np.full(prey.shape, alpha)),
    "straightline": (2, lambda prey, _, alpha, beta: alpha * prey + beta),
    "exponential": (4, lambda prey, by, *p: curves.logistic(prey, by, *_signs(*p[:2]), *p[2:])),
    "richards": (5, lambda prey, by, *p: curves.richards(prey, by, *_signs(*p[:2]), *p[2:])),
    "newexponentiall50": _BY_L50,
    "expsuitfuncl50": _BY_L50,
    "andersen": (5, _andersen),
    "andersenfleet": (6, lambda prey, _, *p: _andersen(prey, p[5], *p[:5])),
    "gamma": (3, lambda prey, _, alpha, beta, mesh: curves.gamma(prey, alpha, beta * mesh)),
}
"""Of the lengths of the prey and of the predator."""

SELECTION: dict[str, Function] = {
    "constant": (1, lambda length, alpha: np.full(length.shape, alpha)),
    "straightline": (2, lambda length, alpha, beta: alpha * length + beta),
    "exponential": (2, lambda length, alpha, l50: ogive(length, l50, -alpha / 4)),
}
"""Of a spawner's length."""


class Spawners(NamedTuple):
    """The fish that spawn, as [area, age, length], with the ages and lengths of those axes."""

    number: Array
    biomass: Array
    age: Array
    length: Array

    @property
    def total(self) -> Array:
        """Kg by area."""
        total: Array = self.biomass.sum(axis=(1, 2))
        return total


def _fecundity(fish: Spawners, *p: float) -> Array:
    weight = fish.biomass / fish.number
    eggs = fish.length ** p[1] * fish.age ** p[2] * fish.number ** p[3] * weight ** p[4]
    recruits: Array = p[0] * eggs.sum(axis=(1, 2), where=fish.number > 0)
    return recruits


RECRUITMENT: dict[str, Function] = {
    "simplessb": (1, lambda fish, mu: mu * fish.total),
    # Unlike popdyn's curve this one need not have a peak: the decay may be 0.
    "ricker": (2, lambda fish, mu, decay: mu * fish.total * np.exp(-decay * fish.total)),
    "bevertonholt": (2, lambda fish, mu, half: beverton_holt(fish.total, mu, half)),
    "hockeystick": (2, lambda fish, top, at: hockey_stick(fish.total, top * COUNTING_UNIT, at / 2)),
    "fecundity": (5, _fecundity),
}
"""The recruits of each area, from its `Spawners`."""
