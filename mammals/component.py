"""The month of a stock of mammals, and what it takes from and gives to the other components."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import NamedTuple, TypeVar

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
from coupler.doubts import CatchCheck
from mammals.feeding.diets import chosen_diet
from mammals.feeding.metabolism import FedMetabolism, Metabolism, monthly_need
from mammals.parameters.mammal import MammalParameters
from mammals.parameters.population import Migration
from mammals.population.herd import Herd, migration_matrices, settled_shares
from mammals.population.life_history import LifeHistory
from mammals.sea import read_prey

ParametersT = TypeVar("ParametersT", bound=MammalParameters)
_FOOD = ("area", "prey")


class Habits(NamedTuple):
    """One kind of year: migration by month, and survival over a step by area and group."""

    migration: list[Array]
    survival: Array


class Species(NamedTuple):
    """What a species brings to the shared model.

    Attributes:
        numbers: The start stock by age.
        huntable: By age, the share of it that has entered the hunt.
        weights: Normal weights in kg, by sex and age.
        home: The area from which migration by `moves` settles before the run.
    """

    life: LifeHistory
    numbers: Array
    huntable: Array
    weights: Array
    home: int
    hunt_month: int


class _Names(NamedTuple):
    """What a species calls the variables of every month."""

    demand: str
    other_food: str
    presence: str
    births: str
    catch: str
    consumption: str
    deaths: str
    number: str


class Mammal(Component[ParametersT]):
    """What whales and seals have in common. `animal` begins the names of the variables."""

    allows_dry_run = True
    brief = True
    required_step = "month"

    animal: str

    def __init__(self, parameters: ParametersT, context: Context, species: Species) -> None:
        super().__init__(parameters, context)
        switches = parameters.processes
        self.animal = parameters.animal
        self.life = species.life
        self._places = 1 + parameters.sea.areas.number
        self._birth_month = species.life.birth_month if switches.births else None
        self._hunt_month = species.hunt_month if switches.catch else None
        self._normal_year = self._habits(parameters.migration)
        self._unusual_years: dict[int, Habits] = {}
        matrices = migration_matrices(parameters.migration, self._places)
        last_move = context.calendar.start_month - switches.migration
        by_area = settled_shares(matrices, last_move, species.home)
        self.herd = Herd(species.life, species.numbers, by_area, species.huntable)
        self._metabolism = self._chosen_metabolism(species.weights)
        self._prey_input = parameters.prey_input
        is_alone = self._prey_input not in context.connected
        self._own_prey = read_prey(parameters.prey, parameters.sea) if is_alone else None
        self._names = _Names(*(f"{self.animal}_{variable}" for variable in _Names._fields))
        self._is_told_eaten = self._names.consumption in context.connected
        self._inputs: Inputs = {}
        self._check = CatchCheck(f"{context.name}.hunt", "animals")
        self._all_groups = np.ones(2 * self.herd.ages)

    @classmethod
    def independent_outputs(cls, parameters: ParametersT) -> set[str]:
        """The outputs that the fish cannot change, and that may therefore be replayed."""
        if parameters.processes.feedback:
            return set()
        food = {f"{parameters.animal}_demand", f"{parameters.animal}_other_food"}
        return set(cls.declare(parameters).outputs) - food

    @abstractmethod
    def hunt(self, year: int) -> dict[str, float]:
        """Take the year's catch from the herd, and return the outputs that tell of it."""

    def feed(self, date: Date, inputs: Inputs) -> Outputs:
        """Phase 3: the events that open the month, then the demand for food."""
        herd, names, month = self.herd, self._names, date.month
        habits = self._unusual_years.get(date.year, self._normal_year)
        if habits.migration:
            herd.migrate(habits.migration[month - 1])
        if month == self.life.ageing_month:
            herd.grow_older()
        births = (
            herd.give_birth(self._birth_factor(date.year)) if month == self._birth_month else 0.0
        )
        self._inputs = inputs
        hunted = self.hunt(date.year) if month == self._hunt_month else self._no_hunt()
        fish = self._own_prey.at(date.year, month) if self._own_prey else inputs[self._prey_input]
        demand = self._metabolism.demand(month, fish, habits.survival)
        return {
            names.demand: demand[:, :-1],
            names.other_food: demand[:, -1],
            names.presence: herd.number.dot(self._all_groups)[1:],
            names.births: births,
            **hunted,
        }

    def live(self, date: Date, inputs: Inputs) -> Outputs:
        """Phase 5: growth on the food obtained, and natural deaths."""
        herd, names = self.herd, self._names
        eaten = inputs[names.consumption] if self._is_told_eaten else None
        survival = self._unusual_years.get(date.year, self._normal_year).survival
        outputs: dict[str, Array | float] = {
            names.deaths: self._metabolism.live(date.month, eaten, survival),
            names.number: herd.by_sex_and_age(),
        }
        if herd.weight_factor is not None:
            outputs[f"{self.animal}_weight_factor"] = herd.mean_weight_factor()
        return outputs

    def get_state(self) -> dict[str, Array]:
        """The herd between two months."""
        shape = (self._places, 2, self.herd.ages)
        state = {
            "number": self.herd.number.reshape(shape).copy(),
            f"{self.animal}_number": self.herd.by_sex_and_age(),
            "huntable": self.herd.huntable.reshape(shape[1:]).copy(),
        }
        if self.herd.weight_factor is not None:
            state["weight_factor"] = self.herd.weight_factor.reshape(shape).copy()
        return state

    def set_state(self, state: Mapping[str, Array]) -> None:
        """Go on from what `get_state` returned, or from a replayed stock by sex and age alone."""
        if "number" not in state:
            self.herd.rescale(state[f"{self.animal}_number"])
            return
        self.herd.number = state["number"].reshape(self._places, -1).copy()
        self.herd.huntable = state["huntable"].flatten()
        if self.herd.weight_factor is not None:
            self.herd.weight_factor = state["weight_factor"].reshape(self._places, -1).copy()

    def _birth_factor(self, year: int) -> float:
        factors = self.parameters.birth_factors
        return factors.get(max((first for first in factors if first <= year), default=-1), 1.0)

    def _no_hunt(self) -> dict[str, float]:
        return {self._names.catch: 0.0}

    def _habits(self, migration: Migration, coastal_mortality: float = 0.0) -> Habits:
        switches = self.parameters.processes
        mortality = np.tile(self.life.mortality, (self._places, 2))
        mortality[1:3] += coastal_mortality
        return Habits(
            migration=list(migration_matrices(migration, self._places))
            if switches.migration
            else [],
            survival=np.exp(-mortality * switches.mortality / self.parameters.steps_per_month),
        )

    def _chosen_metabolism(self, weights: Array) -> Metabolism:
        parameters = self.parameters
        need = monthly_need(parameters.energy, weights, self._random("energy"))
        need *= parameters.processes.feeding
        diet = chosen_diet(parameters, self._random("diet"))
        if parameters.processes.feedback:
            return FedMetabolism(self.herd, need, diet, weights, parameters)
        return Metabolism(self.herd, need, diet, parameters.steps_per_month)

    def _random(self, purpose: str) -> np.random.Generator | None:
        drawn = self.parameters.uncertain
        return self.context.random(f"{self.animal} {purpose}") if drawn else None


def quota_input(meaning: str, first: float = 0.0, *, optional: bool = False) -> Input:
    """A quota that another component gives. It stands until the next one comes."""
    return Input((), "animals", meaning, lagged=True, default=first, optional=optional)


def mammal_interface(
    parameters: MammalParameters,
    *,
    outputs: Mapping[str, Output],
    state: Mapping[str, Variable],
    dimensions: Mapping[str, Dimension],
    takes: Mapping[str, Input],
) -> Interface:
    """The interface of a mammal, with what its hunt adds to it."""
    animal, (areas, prey, _) = parameters.animal, parameters.sea
    age, many = f"{animal}_age", f"{animal}s".replace("_", " ")
    herd = ("mammal_area", "sex", age)
    fish = Input(_FOOD, "kt", "Fish there to be eaten", optional=True)
    eaten = Input(_FOOD, "kt", f"Fish that the {many} really ate", optional=True)
    feeding = {
        "demand": Output(_FOOD, "kt", f"Fish that the {many} would eat", over_step="sum"),
        "other_food": Output(("area",), "kt", f"Other food eaten by {many}", over_step="sum"),
        "presence": Output(("area",), "animals", f"Number of {many} feeding", over_step="mean"),
        "births": Output((), "animals", f"Number of {many} born", over_step="sum"),
        "catch": Output((), "animals", f"Number of {many} caught", over_step="sum"),
    }
    living = {
        "number": Output(("sex", age), "animals", f"The stock of {many}", extinct_below=1.0),
        "deaths": Output((), "animals", f"Natural deaths of {many}", over_step="sum"),
    }
    herd_state = {
        "number": Variable(herd, "animals", "The stock"),
        f"{animal}_number": Variable(("sex", age), "animals", "The same, summed over areas"),
        "huntable": Variable(("sex", age), "1", "Share that has entered the hunt"),
    }
    if parameters.processes.feedback:
        living["weight_factor"] = Output((), "1", f"Mean weight over normal weight of {many}")
        herd_state["weight_factor"] = Variable(herd, "1", "Weight over normal weight")

    def named(variables: dict[str, Output]) -> dict[str, Output]:
        return {f"{animal}_{name}": variable for name, variable in variables.items()}

    return Interface(
        phases=[
            Phase(3, "feed", {parameters.prey_input: fish, **takes}, {**named(feeding), **outputs}),
            Phase(5, "live", {f"{animal}_consumption": eaten}, named(living)),
        ],
        state={**herd_state, **state},
        dimensions={
            "area": areas.dimension,
            "mammal_area": Dimension(
                range(areas.number + 1), "Area, where 0 is all outside the sea"
            ),
            "prey": Dimension(prey, "Prey"),
            "sex": Dimension(["female", "male"], "Sex"),
            age: Dimension(range(parameters.age_groups), "Age; the last is a plus group", "years"),
            **dimensions,
        },
    )
