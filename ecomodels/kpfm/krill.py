"""Krill, which drift between areas and die only by predation and fishing."""

from typing import Any

import numpy as np

from coupler import (
    Array,
    Component,
    Context,
    DataFile,
    Date,
    Dimension,
    Input,
    InputError,
    Inputs,
    Interface,
    Output,
    Outputs,
    Phase,
    Variable,
    data_path,
)
from coupler.parameters import Parameters, assumed, parameter, published
from coupler.tables import read_table
from ecomodels.kpfm.areas import AREA, SEASONS, Areas, seasons_of
from popdyn.arrays import ratio
from popdyn.baranov import fishing_mortality_for, share_taken
from popdyn.recruitment import beverton_holt

WATTERS = published("Watters et al. (2013), as in the program KPFM2")
_HIGHEST_MORTALITY = 100.0


class KrillParameters(Parameters):
    """The krill's tables, and the parameter set of the whole run."""

    parameter_set: str = parameter(..., "", "Whose rows count in every table", min_length=1)
    areas: DataFile = parameter(..., "", "The table of areas", min_length=1)
    forcing: DataFile = parameter(..., "", "Boundary krill and environment", min_length=1)
    movement: DataFile = parameter("", "", "The rates of drift between areas")
    drift: bool | None = parameter(None, "", "By default, unless the set's name starts with n")
    weight: float = parameter(0.46, "g", "Of one krill", WATTERS, gt=0)
    recruit_age: int = parameter(2, "years", "From spawning to recruitment", WATTERS, ge=1, le=20)
    available: float = parameter(0.95, "1", "The most taken in a season", WATTERS, gt=0, lt=1)
    recruitment_sd: float = parameter(
        0.0, "1", "Of ln(recruits), by area and year", assumed("no noise unless asked"), ge=0, le=5
    )


class Krill(Component[KrillParameters]):
    """Numbers of krill by area. Predators and the fishery get the same share of what they want."""

    parameter_class = KrillParameters
    allows_dry_run = True
    brief = True
    required_step = "half-year"

    @classmethod
    def shares(cls, parameters: KrillParameters) -> dict[str, Any]:
        """The other components take the areas and the parameter set from here."""
        return {"krill_areas": [parameters.areas, parameters.parameter_set]}

    @classmethod
    def declare(cls, parameters: KrillParameters) -> Interface:
        """The krill open the season, and are taken once all demands are known."""
        counted = {
            "krill_at_start": Output(AREA, "animals", "Krill as the season starts", recorded=False),
            "krill_density": Output(AREA, "g m-2", "Krill as the season starts"),
        }
        wanted = {
            "krill_demand": Input(AREA, "animals", "Krill that predators want", optional=True),
            "planned_catch": Input(AREA, "animals", "Krill that the fishery wants", optional=True),
        }
        left = {
            "share_obtained": Output(AREA, "1", "The share of every demand that is met"),
            "krill": Output(AREA, "animals", "Krill at the season's end", extinct_below=1),
            "krill_biomass": Output((), "kt", "Krill in the managed areas at the season's end"),
            "catch_biomass": Output((), "kt", "Krill caught", over_step="sum"),
        }
        lags = Dimension(range(len(SEASONS) * parameters.recruit_age), "Seasons back")
        return Interface(
            [Phase(1, "count", gives=counted), Phase(5, "live", wanted, left)],
            {**Areas(parameters.areas, parameters.parameter_set).dimension, "krill_lag": lags},
            {"history": Variable(("krill_lag", "area"), "animals", "Krill, now and before")},
        )

    def __init__(self, parameters: KrillParameters, context: Context) -> None:
        super().__init__(parameters, context)
        areas = Areas(parameters.areas, parameters.parameter_set)
        self.is_managed, self.size = areas.is_managed, areas.table.above("size_m2")
        self.most_recruits = areas.managed("recruits_max")
        self.half_saturation = np.maximum(areas.managed("recruits_half"), 1e-100)
        self.boundary, self.environment = self._read_forcing(areas)
        self.movement = self._read_movement(areas)
        start = areas.managed("krill_g_per_m2") * self.size / parameters.weight + self.boundary[0]
        self.history = np.tile(start, (len(SEASONS) * parameters.recruit_age, 1))

    def count(self, date: Date, inputs: Inputs) -> Outputs:
        """What the predators and the manager see."""
        krill = self.history[0]
        density = krill * self.parameters.weight / self.size
        return {"krill_at_start": krill, "krill_density": density}

    def live(self, date: Date, inputs: Inputs) -> Outputs:
        """K' = K exp(-Z) + recruits + Σ K_j (rate from j / Z_j)(1 - exp(-Z_j)), Z = m + rates out.

        m is the mortality that takes what is obtained, by Baranov's equation.
        """
        krill, movement = self.history[0], self.movement[date.step % len(SEASONS)]
        demand = inputs["krill_demand"] + inputs["planned_catch"]
        taken = np.minimum(demand, self.parameters.available * krill)
        loss = movement.sum(axis=1)
        for area in np.flatnonzero(self.is_managed):
            loss[area] += fishing_mortality_for(
                taken[area], krill[[area]], np.ones(1), loss[[area]], _HIGHEST_MORTALITY
            )
        arrivals = krill @ share_taken(movement, loss[:, None])
        left = krill * np.exp(-loss) + arrivals + self._recruits(date)
        left = np.where(self.is_managed, left, self.boundary[date.step])
        self.history = np.vstack([left, self.history[:-1]])
        obtained, kilotonnes = 1 - ratio(demand - taken, demand), self.parameters.weight / 1e9
        return {
            "share_obtained": obtained,
            "krill": left,
            "krill_biomass": left[self.is_managed].sum() * kilotonnes,
            "catch_biomass": obtained @ inputs["planned_catch"] * kilotonnes,
        }

    def _recruits(self, date: Date) -> Array | float:
        if date.step % len(SEASONS):
            return 0.0
        spread, random = self.parameters.recruitment_sd, self.context.random("krill", date.year)
        noise = random.normal(-(spread**2) / 2, spread, len(self.size))
        share = beverton_holt(self.history[-1] / self.half_saturation, 1.0, 1.0)
        recruits: Array = self.most_recruits * share * np.exp(self.environment[date.step] + noise)
        return recruits

    def _read_forcing(self, areas: Areas) -> tuple[Array, Array]:
        """The boundary krill [step, area], and the environment [step]."""
        table = areas.rows(self.parameters.forcing, ["year", "season", "environment"])
        table.require_unique("year", "season")
        dates = zip(table.integers("year", 1), seasons_of(table), strict=True)
        steps = [len(SEASONS) * (year - 1) + season for year, season in dates]
        needed = range(self.context.calendar.steps)
        if missing := set(needed) - set(steps):
            year, season = divmod(min(missing), len(SEASONS))
            raise InputError(
                f"{table.path}: has no row for year {year + 1}, season {season + 1} of the set "
                f"'{areas.parameter_set}'. Add rows, or run fewer years."
            )
        boundary = np.zeros((len(table), len(self.size)))
        for area in np.flatnonzero(~self.is_managed):
            boundary[:, area] = table.numbers(f"krill_{areas.numbers[area]}")
        rows = [steps.index(step) for step in needed]
        return boundary[rows], table.numbers("environment", -100, 100)[rows]

    def _read_movement(self, areas: Areas) -> Array:
        """Rates as [season, from, to]."""
        rates = np.zeros((len(SEASONS), len(self.size), len(self.size)))
        if (drift := self.parameters.drift) is None:
            drift = not areas.parameter_set.startswith("n")
        if drift:
            if not self.parameters.movement:
                raise InputError("movement: name this table, or set drift = false.")
            keys = ["season", "from_area", "to_area"]
            table = read_table(data_path(self.parameters.movement), [*keys, "rate"])
            table.require_unique(*keys)
            ends = areas.places(table, "from_area"), areas.places(table, "to_area")
            rates[seasons_of(table), *ends] = table.numbers("rate")
        return rates
