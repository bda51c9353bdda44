"""The schools, and their step: move, eat and die, grow, spawn."""

import numpy as np

from coupler import (
    Array,
    Component,
    Context,
    Date,
    Dimension,
    Input,
    Inputs,
    Interface,
    Output,
    Outputs,
    Phase,
    Variable,
)
from ecomodels.osmose.plankton import FIELD, MAP
from ecomodels.osmose.species import Places, SchoolParameters, Species
from popdyn.mortality import share_dying
from popdyn.school_predation import Encounters, eat_and_die

_GRAMS_IN_TONNE = 1e6
_SCHOOL = ("school",)
_STATE = {
    "kind": Variable(_SCHOOL, "1", "The school's species, counted from 0"),
    "age": Variable(_SCHOOL, "1", "In steps. Eggs are of age 0"),
    "cell": Variable(_SCHOOL, "1", "Its cell, counted row by row"),
    "number": Variable(_SCHOOL, "animals", "Its fish"),
    "length": Variable(_SCHOOL, "cm", "The length of each"),
    "starvation": Variable(_SCHOOL, "1/year", "Mortality from the last step's hunger"),
}


class Schools(Component[SchoolParameters]):
    """Any number of schools, each of like fish in one cell. The sea starts empty."""

    parameter_class = SchoolParameters
    allows_dry_run = True

    @classmethod
    def declare(cls, parameters: SchoolParameters) -> Interface:
        """The schools take a field of food, and say what they ate of it."""
        takes = {"plankton": Input(FIELD, "t", "Plankton within reach")}
        by_species = ("species",)
        gives = {
            "plankton_eaten": Output(FIELD, "t", "Plankton eaten", over_step="sum", recorded=False),
            "biomass": Output(by_species, "t", "Fish from the cutoff age on"),
            "biomass_map": Output((*by_species, *MAP), "t", "Fish from the cutoff age on"),
            "catch": Output(by_species, "t", "Catch", over_step="sum"),
            "eggs": Output(by_species, "animals", "Eggs spawned", over_step="sum"),
            "sea": Output(MAP, "1", "1 at sea and 0 on land"),
        }
        dimensions = {
            **parameters.dimensions(),
            "species": Dimension(parameters.read_species().texts("name"), "Species"),
            "school": Dimension([], "School; there may be any number"),
        }
        return Interface([Phase(2, "live", takes, gives)], dimensions, _STATE)

    def __init__(self, parameters: SchoolParameters, context: Context) -> None:
        super().__init__(parameters, context)
        self.steps = context.calendar.steps_per_year
        self.species, self.sea = Species(parameters, self.steps), parameters.read_sea()
        # A state variable needs a value, so there is one school of no fish.
        self.kind, self.age, self.cell = np.zeros((3, 1), dtype=np.intp)
        self.number, self.length, self.starvation = np.zeros((3, 1))

    def live(self, date: Date, inputs: Inputs) -> Outputs:
        """One step. Biomass is counted after growth and before spawning."""
        species, random = self.species, self.context.random("schools", date.step)
        self.kind, self.age, self.cell = np.array([self.kind, self.age, self.cell], dtype=np.intp)
        self._keep(np.flatnonzero((self.number >= 1) & (self.age < species.lifespan[self.kind])))
        self._move(random)
        self._keep(np.lexsort((self.length, self.cell)))
        food = inputs["plankton"].reshape(-1, self.sea.size).T.copy()
        success, caught = self._eat_and_die(food, random)
        catch = self._by_species(caught * self._weight())
        self._grow(success)
        biomass = self.number * self._weight()
        maps = np.zeros((len(species.names), self.sea.size))
        is_counted = self.age - 1 >= species.counted_from[self.kind]  # Its age during the step.
        np.add.at(maps, (self.kind, self.cell), biomass * is_counted)
        spawners = self._by_species(biomass * (self.length >= species.mature_length[self.kind]))
        return {
            "plankton_eaten": inputs["plankton"] - food.T.reshape(-1, *self.sea.shape),
            "biomass": maps.sum(axis=1),
            "biomass_map": maps.reshape(-1, *self.sea.shape),
            "catch": catch,
            "eggs": self._spawn(spawners, date),
            "sea": self.sea,
        }

    def _move(self, random: np.random.Generator) -> None:
        """Eggs land in any cell of their map. Others walk to one within range on both axes."""
        maps, shape = self.species.maps, np.array(self.sea.shape)
        origin = np.column_stack(np.divmod(self.cell, shape[1]))
        # A school is off its map if the map was changed before the run went on.
        is_placed = (self.age > 0) & maps[self.kind, *origin.T]
        for kind, cells in enumerate(maps):
            landing = np.flatnonzero(~is_placed & (self.kind == kind))
            self.cell[landing] = random.choice(np.flatnonzero(cells), len(landing))
        walking = np.flatnonzero(is_placed)
        while len(walking):
            here, reach = origin[walking], self.species.walk_range[self.kind[walking], None]
            low, high = np.maximum(here - reach, 0), np.minimum(here + reach + 1, shape)
            y, x = random.integers(low, high).T
            self.cell[walking] = y * shape[1] + x
            walking = walking[~maps[self.kind[walking], y, x]]

    def _eat_and_die(self, food: Array, random: np.random.Generator) -> tuple[Array, Array]:
        """Eggs lose their own mortality, and then enter bit by bit. They are only eaten."""
        species, kind, length = self.species, self.kind, self.length
        rounds = self.parameters.substeps
        is_fish, stage = self.age > 0, species.stages(kind, length)
        mortality = species.mortality[kind] + self.starvation / self.steps
        fishing = species.fishing[kind] * (length >= species.fished_from[kind])
        encounters = Encounters(
            first=np.searchsorted(self.cell, np.arange(self.sea.size + 1)),
            length=length,
            shortest_prey=length / species.ratio_high[kind],
            longest_prey=length / species.ratio_low[kind],
            weight=self._weight(),
            stage=stage,
            fish_access=species.fish_access,
            food_access=species.food_access[stage] * species.food_in_range(kind, length),
            entering=~is_fish * self.number * np.exp(-species.egg_mortality[kind]) / rounds,
            ration=np.where(is_fish, self.parameters.ration / self.steps / rounds, 0.0),
            survival=np.exp(-mortality * is_fish / rounds),
            fished=share_dying(fishing * is_fish / rounds),
        )
        self.number = self.number * is_fish
        return eat_and_die(self.number, food, encounters, random.random((rounds, len(kind))))

    def _grow(self, success: Array) -> None:
        """Eggs follow the growth curve. A school that got all it wanted grows twice as fast."""
        species, maintenance = self.species, self.parameters.maintenance
        self.starvation = self.parameters.starvation * np.maximum(1 - success / maintenance, 0)
        pace = 2 * np.maximum(success - maintenance, 0) / (1 - maintenance)
        pace = np.where(self.age > 0, pace * (self.length < species.max_length[self.kind]), 1)
        self.length = self.length + pace * species.increment[self.age, self.kind]
        self.age = self.age + 1

    def _spawn(self, spawners: Array, date: Date) -> Array:
        """Add the new schools, also empty ones, and return each species' eggs."""
        species, count = self.species, self.parameters.new_schools
        years = self.parameters.seeding_years
        if years is None or date.step < years * self.steps:
            spawners = np.where(spawners > 0, spawners, species.seed_biomass)
        eggs: Array = species.eggs_per_gram[date.step % self.steps] * spawners * _GRAMS_IN_TONNE
        kind = np.repeat(np.arange(len(eggs)), count)
        new = {"kind": kind, "number": eggs[kind] / count, "length": species.egg_length[kind]}
        for name in _STATE:
            setattr(self, name, np.append(getattr(self, name), new.get(name, 0 * kind)))
        return eggs

    def _weight(self) -> Array:
        """Of one fish of each school, in tonnes."""
        species, kind = self.species, self.kind
        grown = species.weight_factor[kind] * self.length ** species.weight_power[kind]
        return np.where(self.age > 0, grown, species.egg_weight[kind]) / _GRAMS_IN_TONNE

    def _by_species(self, values: Array) -> Array:
        return np.bincount(self.kind, values, len(self.species.names)).astype(np.float64)

    def _keep(self, schools: Places) -> None:
        for name in _STATE:
            setattr(self, name, getattr(self, name)[schools])
