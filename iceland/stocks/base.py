"""What the four components share: their sources, their noise, and the variables that link them."""

from collections.abc import Iterator
from typing import ClassVar, Generic, TypeVar

import numpy as np

from coupler import Array, Component, Context, Dimension, Input, Output
from coupler.doubts import (
    CatchCheck,
    Doubt,
    Surroundings,
    idle,
)
from coupler.parameters import Parameters, Source, parameter, published

WHALES = ("minke", "fin", "humpback")
WHALE = {"whale": Dimension(WHALES, "Whale species")}

LINKS = {
    "whale_pressure": Output(("whale",), "1", "Whales over the survey estimate of 1995", moment=0),
    "whale_increase": Output(
        ("whale",), "1", "Whales gained since the start, over that estimate", signed=True, moment=0
    ),
    "cod_fishable_biomass": Output((), "kt", "Cod of age 4 and older on 1 January", moment=0),
    "cod_spawning_biomass": Output((), "kt", "Mature cod on 1 January", moment=0),
    "cod_immature_biomass": Output(
        (), "kt", "Immature cod of age 2 and older on 1 January", moment=0
    ),
    "capelin_fishable_biomass": Output((), "kt", "Capelin at the start of the fishing season"),
}


def paper(place: str) -> Source:
    """A value printed in the paper that this model rebuilds."""
    return published(f"Stefánsson, Sigurjónsson and Víkingsson (1997), {place}")


def given(*names: str) -> dict[str, Output]:
    """Links, as the outputs of a phase."""
    return {name: LINKS[name] for name in names}


def taken(name: str, default: float = 0.0) -> dict[str, Input]:
    """A link as an input that has the value `default` when its source is switched off."""
    link = LINKS[name]
    described = (link.dims, link.unit, link.meaning)
    return {name: Input(*described, signed=link.signed, optional=True, default=default)}


class StockParameters(Parameters):
    """The keys that every component has."""

    drawn_keys: ClassVar[str] = ""
    """The keys that only say how much a draw may differ."""

    stochastic: bool = parameter(
        True, "", "Draw what is uncertain. If false, everything takes its expected value."
    )

    def doubts(self, run: Surroundings) -> Iterator[Doubt]:
        """Without draws, their spreads are idle."""
        if not self.stochastic:
            yield idle(self.drawn_keys, "`stochastic` is false", "stochastic")


def first_catch_doubts(catches: list[float], rule_keys: str, run: Surroundings) -> Iterator[Doubt]:
    """The keys of a catch rule are idle if `first_catches` last the whole run."""
    if len(catches) >= run.calendar.years:
        yield idle(rule_keys, "`first_catches` has every year of the run", "first_catches")


StockParametersT = TypeVar("StockParametersT", bound=StockParameters)


class Stock(Component[StockParametersT], Generic[StockParametersT]):
    """A component with a yearly step, whose random numbers can be switched off."""

    allows_dry_run = True
    brief = True
    required_step = "year"
    catch_unit = "kt"

    def __init__(self, parameters: StockParametersT, context: Context) -> None:
        super().__init__(parameters, context)
        self.check = CatchCheck(context.name, self.catch_unit)

    def spread(self, purpose: str, size: int) -> Array:
        """Uniform numbers from -1 to 1, drawn once for a replicate."""
        if not self.parameters.stochastic:
            return np.zeros(size)
        return self.context.random(f"iceland {purpose}").uniform(-1, 1, size)

    def deviates(self, purpose: str, size: int, year: int = 0) -> Array:
        """Standard normal numbers for a year, or for the whole replicate."""
        if not self.parameters.stochastic:
            return np.zeros(size)
        return self.context.random(f"iceland {purpose}", year).standard_normal(size)

    def factors(self, purpose: str, deviations: list[float], year: int = 0) -> Array:
        """Lognormal factors with a mean of 1 and these standard deviations of the logarithm."""
        sigma = np.array(deviations) * self.parameters.stochastic
        factors: Array = np.exp(sigma * self.deviates(purpose, len(sigma), year) - sigma**2 / 2)
        return factors
