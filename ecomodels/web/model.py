"""The equations of the bioenergetic web, and the component that integrates them."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp

from coupler import (
    Array,
    Column,
    Component,
    Context,
    Date,
    Dimension,
    Inputs,
    Interface,
    Output,
    Outputs,
    Phase,
    Results,
    RunError,
    Variable,
)
from ecomodels.web.parameters import WebParameters
from popdyn.functional_responses import linear, saturating, type_2

_ONE = np.ones(1)
_LEVEL_AT_ONE = -math.expm1(-1)
# Each gives h F from h C. The laws count from a reference level, here h C = 1.
_RESPONSES: dict[str, Callable[[Array], Array]] = {
    "holling": lambda load: type_2(load, _ONE, 0.5) / 2,
    "separate": lambda load: type_2(load[..., None], _ONE, 0.5)[..., 0] / 2,
    "saturating": lambda load: saturating(load, _ONE, _LEVEL_AT_ONE) * _LEVEL_AT_ONE,
    "linear": lambda load: linear(load, _ONE),
}


class Web(Component[WebParameters]):
    """Biomasses in continuous time, after Koen-Alonso and Yodzis (2005). Any step will do."""

    parameter_class = WebParameters
    allows_dry_run = True

    @classmethod
    def declare(cls, parameters: WebParameters) -> Interface:
        """The biomasses are all that a web remembers."""
        gives = {
            "biomass": Output(("species",), "t", "Biomass at the step's end"),
            "catch": Output(("species",), "t", "Catch", over_step="sum"),
        }
        return Interface(
            [Phase(1, "live", gives=gives)],
            {"species": Dimension(list(parameters.species), "Species")},
            {"biomass": Variable(("species",), "t", "Biomass")},
        )

    def __init__(self, parameters: WebParameters, context: Context) -> None:
        super().__init__(parameters, context)
        species = list(parameters.species.values())

        def by_species(key: str) -> Array:
            return np.array([getattr(each, key) for each in species])

        def by_link(key: str, unlinked: float) -> Array:
            links = ([each.eats.get(prey) for prey in parameters.species] for each in species)
            return np.array([[getattr(link, key, unlinked) for link in row] for row in links])

        self.biomass = by_species("biomass")
        self.growth_rate = by_species("growth_rate")
        self.capacity = np.array([each.capacity or np.inf for each in species])
        respiration = by_species("respiration") * by_species("body_weight") ** -0.25
        self.loss_rate = respiration + by_species("mortality")
        self.crowding, self.crowding_power = by_species("crowding"), by_species("crowding_power")
        self.harvest, self.fishing = by_species("harvest"), by_species("fishing_mortality")
        self.interference = by_species("interference")
        self.capture_rate, self.exponent = by_link("capture_rate", 0), by_link("exponent", 1)
        self.handling_time, self.efficiency = by_link("handling_time", 1), by_link("efficiency", 0)
        self.responses = {name: by_species("response") == name for name in by_species("response")}

    def intake(self, biomass: Array) -> Array:
        """F [predator, prey], in tonnes a year for each tonne of predator. Eq. 31 and its kin."""
        hindrance = 1 + self.interference * biomass
        capture = self.capture_rate * biomass**self.exponent / hindrance[:, None]
        load = self.handling_time * capture
        for name, predators in self.responses.items():
            load[predators] = _RESPONSES[str(name)](load[predators])
        intake: Array = load / self.handling_time
        return intake

    def change(self, biomass: Array) -> Array:
        """The rate of change before the catch, in tonnes a year. Plagányi (2007), eq. 30.

        dB/dt = r B (1 - B/K) + B (Σ e F - T - m) - Σ B_predator F - u B^v
        """
        intake = self.intake(biomass)
        growth = self.growth_rate * (1 - biomass / self.capacity)
        gain = growth + (self.efficiency * intake).sum(axis=1) - self.loss_rate
        crowded = self.crowding * biomass**self.crowding_power
        change: Array = biomass * gain - biomass @ intake - crowded
        return change

    def advance(self, years: float) -> Array:
        """Move the biomasses on by any time, and return the catches."""
        count, settings = len(self.biomass), self.parameters
        alive = self.biomass > settings.extinct_below

        def rates(time: float, state: Array) -> Array:
            biomass = np.maximum(state[:count], 0.0)
            catch = (self.harvest + self.fishing * biomass) * alive
            return np.concatenate([self.change(biomass) - catch, catch])

        def extinction(time: float, state: Array) -> float:
            return float(state[:count].min(where=alive, initial=np.inf)) - settings.extinct_below

        extinction.terminal = True  # type: ignore[attr-defined]
        options: dict[str, Any] = {
            "method": settings.method,
            "rtol": settings.tolerance,
            "atol": settings.extinct_below / 1000,
            "events": extinction,
        }
        time, state = 0.0, np.concatenate([self.biomass * alive, np.zeros(count)])
        while time < years and alive.any():
            solution = solve_ivp(rates, (time, years), state, **options)
            if not solution.success:
                raise RunError(f"{settings.method} failed: {solution.message} Try another method.")
            time, state = solution.t[-1], solution.y[:, -1].copy()
            if solution.t_events and solution.t_events[0].size:
                alive[np.where(alive, state[:count], np.inf).argmin()] = False
                alive &= state[:count] > settings.extinct_below
            state[:count] = np.where(alive, state[:count], 0.0)
        self.biomass = state[:count]
        return np.array(state[count:].clip(0.0))

    def live(self, date: Date, inputs: Inputs) -> Outputs:
        """One step of the run."""
        catch = self.advance(1 / self.context.calendar.steps_per_year)
        return {"biomass": self.biomass, "catch": catch}


def columns(results: Results) -> dict[str, Column]:
    """Each species' biomass at the year's end, and then its catch."""
    biomass, catch = results.year_end("biomass"), results.yearly_sum("catch")
    names = list(enumerate(results.dimensions["species"].labels))
    return {
        **{f"{name}_t": Column(biomass[:, at], "t", f"Biomass of {name}") for at, name in names},
        **{f"catch_{name}_t": Column(catch[:, at], "t", f"Catch of {name}") for at, name in names},
    }
