"""The manager, who shares the catch limit among the areas, and the fishery that takes it."""

from typing import Self

import numpy as np
from pydantic import model_validator

from coupler import (
    Array,
    Component,
    Context,
    Date,
    Input,
    Inputs,
    Interface,
    Output,
    Outputs,
    Phase,
    RunError,
    Variable,
)
from coupler.parameters import BadKeyError, assumed, parameter
from ecomodels.kpfm.areas import AREA, SEASONS, InAreas
from ecomodels.kpfm.krill import WATTERS
from popdyn.arrays import ratio

_RULE = assumed("an illustrative rule; SMOM's own were not found")


class ManagerParameters(InAreas):
    """The fishing option, and the feedback rule."""

    option: int = parameter(
        0,
        "1",
        "0 is no fishing. 1 shares the catch by historical catch, 2 by the predators' demand, "
        "3 by the krill stock, and 4 by the stock less the demand",
        ge=0,
        le=4,
    )
    harvest_rate: float = parameter(0.093, "1/year", "Of the krill at the start", WATTERS, ge=0)
    feedback: bool = parameter(False, "", "Whether an area's limit follows its monitoring")
    full_from: float = parameter(0.75, "1", "The index that gives the whole limit", _RULE, gt=0)
    closed_below: float = parameter(0.25, "1", "The index that closes an area", _RULE, ge=0)
    survey_sd: float = parameter(0.0, "1", "Of ln(index), by area and year", _RULE, ge=0, le=5)

    @model_validator(mode="after")
    def _rule_rises(self) -> Self:
        if self.closed_below >= self.full_from:
            raise BadKeyError("closed_below", f"must be below full_from, {self.full_from:g}.")
        return self


class Manager(Component[ManagerParameters]):
    """Sets each area's yearly limit as the summer starts."""

    parameter_class = ManagerParameters
    allows_dry_run = True
    brief = True
    required_step = "half-year"

    @classmethod
    def declare(cls, parameters: ManagerParameters) -> Interface:
        """The manager remembers the first summer."""
        takes = {
            "krill_at_start": Input(AREA, "animals", "Krill as the season starts"),
            "krill_demand": Input(AREA, "animals", "Krill that predators want", optional=True),
            "predator_index": Input(AREA, "1", "Over their start", optional=True, default=1),
        }
        gives = {"catch_limit": Output(AREA, "animals", "The year's limit", occasional=True)}
        state = {
            "first_krill": Variable(AREA, "animals", "Krill at the start"),
            "full_limit": Variable(AREA, "animals", "The limit before any feedback"),
        }
        return Interface([Phase(3, "decide", takes, gives)], parameters.areas.dimension, state)

    def __init__(self, parameters: ManagerParameters, context: Context) -> None:
        super().__init__(parameters, context)
        self.is_managed = parameters.areas.is_managed
        self.first_krill = self.full_limit = self.historical_catch = np.zeros(len(self.is_managed))
        if parameters.option == 1:
            self.historical_catch = parameters.areas.managed("historical_catch_g")

    def decide(self, date: Date, inputs: Inputs) -> Outputs:
        """With feedback, a limit falls in a line as the lower of krill and predators falls."""
        rule, krill = self.parameters, inputs["krill_at_start"]
        if date.step % len(SEASONS):
            return {}
        if date.step == 0:
            self.first_krill = krill
            self.full_limit = self._allocate(krill * self.is_managed, inputs["krill_demand"])
        if not rule.feedback:
            return {"catch_limit": self.full_limit}
        error = self.context.random("monitoring", date.year).normal(0, rule.survey_sd, len(krill))
        index = np.minimum(ratio(krill, self.first_krill), inputs["predator_index"]) * np.exp(error)
        allowed = np.interp(index, [rule.closed_below, rule.full_from], [0, 1])
        return {"catch_limit": self.full_limit * allowed}

    def _allocate(self, krill: Array, demand: Array) -> Array:
        option, demand = self.parameters.option, demand * self.is_managed
        if option == 0:
            return np.zeros(len(krill))
        weights = (self.historical_catch, demand, krill, np.maximum(krill - demand, 0))[option - 1]
        if not weights.any():
            raise RunError(f"option {option} gives no area a share of the catch.")
        limit: Array = self.parameters.harvest_rate * krill.sum() * weights / weights.sum()
        return limit


class Fishery(Component[InAreas]):
    """Spreads each area's limit over the seasons. What it does not get is not made up later."""

    parameter_class = InAreas
    allows_dry_run = True
    brief = True
    required_step = "half-year"

    @classmethod
    def declare(cls, parameters: InAreas) -> Interface:
        """It plans before the krill are taken, and lands its catch afterwards."""
        limit = {"catch_limit": Input(AREA, "animals", "The year's limit")}
        plan = {"planned_catch": Output(AREA, "animals", "Krill wanted", over_step="sum")}
        obtained = {"share_obtained": Input(AREA, "1", "The share of every demand that is met")}
        catch = {"krill_catch": Output(AREA, "animals", "Krill caught", over_step="sum")}
        phases = [Phase(4, "plan", limit, plan), Phase(6, "land", obtained, catch)]
        return Interface(phases, parameters.areas.dimension)

    def __init__(self, parameters: InAreas, context: Context) -> None:
        super().__init__(parameters, context)
        summer = parameters.areas.managed("summer_share_of_catch", high=1)
        self.season_shares = np.array([summer, 1 - summer])

    def plan(self, date: Date, inputs: Inputs) -> Outputs:
        """This season's part of the limit."""
        self.planned = inputs["catch_limit"] * self.season_shares[date.step % len(SEASONS)]
        return {"planned_catch": self.planned}

    def land(self, date: Date, inputs: Inputs) -> Outputs:
        """The fishery competes with the predators on equal terms."""
        return {"krill_catch": self.planned * inputs["share_obtained"]}
