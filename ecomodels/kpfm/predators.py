"""Colonies of predators, which forage over the areas and breed as well as they have fed."""

import math

import numpy as np

from coupler import (
    Array,
    Component,
    Context,
    DataFile,
    Date,
    Dimension,
    Input,
    Inputs,
    Interface,
    Output,
    Outputs,
    Phase,
    Variable,
    data_path,
)
from coupler.parameters import parameter
from coupler.tables import Table, read_table
from ecomodels.kpfm.areas import AREA, SEASONS, InAreas, seasons_of
from popdyn.arrays import ratio
from popdyn.feeding import feeding_level

_OLDEST_RECRUITS = 50


class PredatorParameters(InAreas):
    """The predators' tables."""

    colonies: DataFile = parameter(..., "", "A row for each group and home area", min_length=1)
    foraging: DataFile = parameter(..., "", "Where each colony feeds", min_length=1)

    def read_colonies(self) -> Table:
        """The colonies of the run's parameter set."""
        table = self.areas.rows(self.colonies, ["group", "area", "number", "recruit_age"])
        table.require_unique("group", "area")
        return table


class Predators(Component[PredatorParameters]):
    """A delay-difference model of each colony."""

    parameter_class = PredatorParameters
    allows_dry_run = True
    brief = True
    required_step = "half-year"

    @classmethod
    def declare(cls, parameters: PredatorParameters) -> Interface:
        """They remember as many seasons as their slowest young take to recruit."""
        table, by_lag = parameters.read_colonies(), ("predator_lag", "colony")
        seasons = len(SEASONS) * max(table.integers("recruit_age", 1, _OLDEST_RECRUITS))
        dimensions = {
            **parameters.areas.dimension,
            "group": Dimension(list(dict.fromkeys(table.texts("group"))), "Predator group"),
            "colony": Dimension(range(1, len(table) + 1), "Colony"),
            "predator_lag": Dimension(range(seasons), "Seasons back"),
        }
        density = {"krill_density": Input(AREA, "g m-2", "Krill as the season starts")}
        foraging = {
            "krill_demand": Output(AREA, "animals", "Krill that predators want", over_step="sum"),
            "predator_index": Output(AREA, "1", "Mean of an area's colonies, over their start"),
        }
        obtained = {"share_obtained": Input(AREA, "1", "The share of every demand that is met")}
        number = Output(("group", "area"), "animals", "Predators at the season's end, by home area")
        state = {
            "numbers": Variable(by_lag, "animals", "Predators, now and before"),
            "successes": Variable(by_lag, "1", "Food obtained over the largest ration"),
        }
        phases = [
            Phase(2, "forage", density, foraging),
            Phase(6, "breed", obtained, {"predator_number": number}),
        ]
        return Interface(phases, dimensions, state)

    def __init__(self, parameters: PredatorParameters, context: Context) -> None:
        super().__init__(parameters, context)
        table, areas = parameters.read_colonies(), parameters.areas
        groups = list(dict.fromkeys(table.texts("group")))
        self.homes = [*map(groups.index, table.texts("group"))], areas.places(table, "area")
        self.shape = len(groups), len(areas.numbers)
        self.mortality = np.array([table.numbers(f"M_{season}") for season in SEASONS])
        self.ration = np.array([table.numbers(f"Qmax_{season}") for season in SEASONS])
        self.half_density = np.array([table.above(f"half_density_{name}") for name in SEASONS])
        self.lag = len(SEASONS) * np.array(table.integers("recruit_age"))
        self.alpha, self.peak_stock = table.above("alpha"), table.above("S_peak", math.e)
        self.gamma = np.log(table.above("R_peak") / self.alpha) / (np.log(self.peak_stock) - 1)
        table.refuse(self.gamma <= 0, "R_peak", "must be above alpha.")
        self.summer_power = table.numbers("phi")
        self.winter_power = np.nan_to_num(table.numbers("J", allow_empty=True))
        self.stated_shares = self._read_foraging(table)
        self.foraging = ratio(self.stated_shares, self.stated_shares.sum(axis=2, keepdims=True))
        self.start = table.above("number")
        self.numbers = np.tile(self.start, (self.lag.max(), 1))
        self.successes: Array = np.zeros(self.numbers.shape)

    def forage(self, date: Date, inputs: Inputs) -> Outputs:
        """Each animal wants Q = Qmax d / (half_density + d), where it meets the density d."""
        season, density = date.step % len(SEASONS), inputs["krill_density"]
        if date.step == 0:  # As in KPFM2, the past has the shares as stated, and not scaled to 1.
            past = feeding_level(self.stated_shares @ density / self.half_density, 1.0)
            self.successes = np.resize(past[::-1], self.numbers.shape)
        self.level = feeding_level(self.foraging[season] @ density / self.half_density[season], 1.0)
        demand = self.numbers[0] * self.ration[season] * self.level @ self.foraging[season]
        colonies = self._by_home(np.ones(len(self.start))).sum(axis=0)
        change = self._by_home(self.numbers[0] / self.start - 1).sum(axis=0)
        return {"krill_demand": demand, "predator_index": 1 + ratio(change, colonies)}

    def breed(self, date: Date, inputs: Inputs) -> Outputs:
        """N' = N exp(-M) + R. The success c is Q / Qmax times the share obtained."""
        season = date.step % len(SEASONS)
        success = self.level * (self.foraging[season] @ inputs["share_obtained"])
        number = self.numbers[0] * np.exp(-self.mortality[season])
        if season == 0:
            number += self._recruits()
        self.numbers = np.vstack([number, self.numbers[:-1]])
        self.successes = np.vstack([success, self.successes[:-1]])
        return {"predator_number": self._by_home(number)}

    def _recruits(self) -> Array:
        """R = alpha (N c_summer^phi)^γ exp(-γ N / S_peak) c_winter^J, from their year of birth."""
        colonies = np.arange(len(self.lag))
        parents = self.numbers[self.lag - 1, colonies]
        summer, winter = (self.successes[self.lag - back, colonies] for back in (1, 2))
        born = self.alpha * (parents * summer**self.summer_power) ** self.gamma
        crowding = np.exp(-self.gamma * parents / self.peak_stock)
        recruits: Array = born * crowding * winter**self.winter_power
        return recruits

    def _by_home(self, values: Array) -> Array:
        placed = np.zeros(self.shape)
        placed[self.homes] = values
        return placed

    def _read_foraging(self, colonies: Table) -> Array:
        """Shares as [season, colony, area]. Rows of colonies that the set lacks are passed over."""
        keys = ["group", "home_area", "season", "area"]
        table = read_table(data_path(self.parameters.foraging), [*keys, "share"])
        table.require_unique(*keys)
        known = list(zip(colonies.texts("group"), colonies.integers("area"), strict=True))
        named = zip(table.texts("group"), table.integers("home_area"), strict=True)
        places, seasons = self.parameters.areas.places(table, "area"), seasons_of(table)
        stated, shares = table.numbers("share"), np.zeros((len(SEASONS), len(known), self.shape[1]))
        for row, colony in enumerate(named):
            if colony in known:
                shares[seasons[row], known.index(colony), places[row]] = stated[row]
        for season, row in np.argwhere((self.ration > 0) & ~shares.any(axis=2)):
            cause = f"the colony eats in {SEASONS[season]}, but {table.path.name} says nowhere."
            raise colonies.error(int(row), f"Qmax_{SEASONS[season]}", cause)
        return shares
