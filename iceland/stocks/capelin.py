"""Capelin as one year class: cyclic recruits, eaten by each predator, then fished."""

import math
from collections.abc import Iterator
from typing import Any, Literal, Self

import numpy as np
from pydantic import model_validator

from coupler import Array, Context, Date, Dimension, Inputs, Interface, Output, Outputs, Phase
from coupler.doubts import (
    Doubt,
    Surroundings,
    idle,
    unchosen,
)
from coupler.parameters import BadKeyError, NonNegative, Parameters, fitted, observed, parameter
from iceland.stocks.base import WHALE, WHALES, Stock, StockParameters, given, paper, taken

__all__ = ["Capelin"]

PREDATORS = (*WHALES, "cod")
CYCLE = fitted("to capelin catches and spawners of 1979-1995, by `iceland estimate`")
COD = observed("Mean of 1983-1993 in the ICES assessment of 2018, by `iceland estimate`")


def _eaten(kt: float, predator: str) -> Any:
    meaning = f"Eaten by {predator} in a typical year."
    return parameter(kt, "kt", meaning, paper("Table 1"), ge=0, le=1e5)


class Consumption(Parameters):
    """What each predator eats before the fishery, at its reference stock size."""

    minke: float = _eaten(608, "minke whales")
    fin: float = _eaten(63, "fin whales")
    humpback: float = _eaten(119, "humpback whales")
    cod: float = _eaten(500, "cod")


class Cycle(Parameters):
    """Recruits are their mean times 1 - amplitude cos(2 pi (year - trough) / period) + noise."""

    amplitude: float = parameter(0.40376, "1", "Amplitude over the mean.", CYCLE, ge=0, le=1)
    period: float = parameter(
        8.7, "years", "Years between two crashes.", CYCLE, ge=2, plausible=(2, 50)
    )
    period_spread: float = parameter(1.325, "years", "Half the range of that.", CYCLE, ge=0)
    trough: float = parameter(
        1990.4, "1", "The year of the last crash.", CYCLE, plausible=(1000, 3000)
    )
    noise: float = parameter(0.20025, "1", "Standard deviation over the mean.", CYCLE, ge=0, le=2)
    level_cv: float = parameter(
        0.048487, "1", "Standard error of the mean, over it.", CYCLE, ge=0, le=2
    )

    @model_validator(mode="after")
    def _period_stays_positive(self) -> Self:
        if self.period_spread >= self.period:
            raise BadKeyError("period_spread", f"must be below the period ({self.period:g}).")
        return self


class CapelinParameters(StockParameters):
    """The capelin stock and its catch rule."""

    main_keys = "escapement typical_biomass"
    drawn_keys = "whale_mortality_cv cycle.period_spread cycle.noise cycle.level_cv"

    typical_biomass: float = parameter(
        1400.0, "kt", "At the start of the fishery in a typical year.", paper("Table 1"), gt=0
    )
    escapement: float = parameter(
        400.0, "kt", "What the fishery leaves to spawn.", paper("Harvesting strategies"), ge=0
    )
    first_catches: list[NonNegative] = parameter(
        [929.0],
        "kt",
        "Catches of the first seasons, taken to have left the escapement.",
        observed("The season of 1995, in the ICES assessment of 2015"),
        plausible=(0, 10_000),
    )
    consumption: Consumption = Consumption()
    eaten_by_whales: bool = parameter(
        True, "", "If false, all mortality is the cod's and the recruits are fewer to match."
    )
    whale_mortality_cv: float = parameter(
        0.25, "1", "Error of the mortality by each whale.", paper("scenario J"), ge=0, le=2
    )
    cod_measure: Literal["fishable", "spawning"] = parameter(
        "fishable", "", "The cod biomass that the mortality by cod follows."
    )
    reference_cod_fishable: float = parameter(843.62, "kt", "Cod in a typical year.", COD, gt=0)
    reference_cod_spawning: float = parameter(223.04, "kt", "Its mature part.", COD, gt=0)
    cycle: Cycle = Cycle()

    @property
    def reference_cod(self) -> float:
        """The biomass, by the chosen measure, at which cod eat their typical amount."""
        fishable = self.cod_measure == "fishable"
        return self.reference_cod_fishable if fishable else self.reference_cod_spawning

    def doubts(self, run: Surroundings) -> Iterator[Doubt]:
        """The keys of the other measure of cod, and of whales that eat none."""
        yield from super().doubts(run)
        measures = {"fishable": "reference_cod_fishable", "spawning": "reference_cod_spawning"}
        yield from unchosen("cod_measure", self.cod_measure, measures)
        if "cod_fishable_biomass" not in run.givers:
            yield idle(" ".join(["cod_measure", *measures.values()]), "the run has no cod")
        of_whales = " ".join(["whale_mortality_cv", *(f"consumption.{name}" for name in WHALES)])
        if "whale_pressure" not in run.givers:
            yield idle(f"eaten_by_whales {of_whales}", "the run has no whales")
        elif not self.eaten_by_whales:
            yield idle(of_whales, "`eaten_by_whales` is false", "consumption.cod")


def split_mortality(survivors: float, consumption: Array) -> tuple[float, Array]:
    """Recruits R = survivors + all eaten, and ln(R / survivors) shared as the amounts eaten are."""
    eaten = float(consumption.sum())
    return survivors + eaten, consumption * math.log1p(eaten / survivors) / (eaten or 1.0)


class Capelin(Stock[CapelinParameters]):
    """It has no state: its recruits do not depend on its spawners."""

    parameter_class = CapelinParameters

    @classmethod
    def declare(cls, parameters: CapelinParameters) -> Interface:
        """One phase, after the predators have been counted."""
        cod = taken(f"cod_{parameters.cod_measure}_biomass", parameters.reference_cod)
        gives = {
            "capelin_recruit_biomass": Output((), "kt", "Capelin before predation"),
            "capelin_eaten": Output(("predator",), "kt", "Capelin eaten", over_step="sum"),
            **given("capelin_fishable_biomass"),
            "capelin_catch": Output((), "kt", "Capelin caught in the season", over_step="sum"),
            "capelin_spawning_biomass": Output((), "kt", "Capelin left to spawn next spring"),
        }
        return Interface(
            dimensions={**WHALE, "predator": Dimension(PREDATORS, "Predator of capelin")},
            phases=[Phase(3, "live", {**taken("whale_pressure"), **cod}, gives)],
        )

    def __init__(self, parameters: CapelinParameters, context: Context) -> None:
        super().__init__(parameters, context)
        cycle = parameters.cycle
        consumption = np.array([getattr(parameters.consumption, name) for name in PREDATORS], float)
        if not (parameters.eaten_by_whales and "whale_pressure" in context.connected):
            consumption[:-1] = 0.0
        recruits, self._mortality = split_mortality(parameters.typical_biomass, consumption)
        errors = [parameters.whale_mortality_cv] * len(WHALES)
        self._mortality[:-1] *= self.factors("capelin in whale stomachs", errors)
        self._mean_recruits = recruits * self.factors("capelin level", [cycle.level_cv])[0]
        self._period = cycle.period + cycle.period_spread * self.spread("capelin period", 1)[0]

    def live(self, date: Date, inputs: Inputs) -> Outputs:
        """Recruit, be eaten, be fished."""
        parameters, cycle = self.parameters, self.parameters.cycle
        swing = cycle.amplitude * math.cos(2 * math.pi * (date.year - cycle.trough) / self._period)
        noise = cycle.noise * self.deviates("capelin recruits", 1, date.year)[0]
        recruits = self._mean_recruits * max(1 - swing + noise, 0.0)
        cod = inputs[f"cod_{parameters.cod_measure}_biomass"] / parameters.reference_cod
        mortality = self._mortality * np.append(inputs["whale_pressure"], cod)
        total = float(mortality.sum())
        fishable = recruits * math.exp(-total)
        if date.step < len(parameters.first_catches):
            fishable = parameters.first_catches[date.step] + parameters.escapement
            recruits = fishable * math.exp(total)
        spawners = min(fishable, parameters.escapement)
        return {
            "capelin_recruit_biomass": recruits,
            "capelin_eaten": (recruits - fishable) * mortality / (total or 1.0),
            "capelin_fishable_biomass": fishable,
            "capelin_catch": fishable - spawners,
            "capelin_spawning_biomass": spawners,
        }
