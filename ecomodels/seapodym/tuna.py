"""Monthly age classes of tuna, which spawn, move and die on the ocean's grid."""

import numpy as np

from coupler import (
    Array,
    Column,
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
    Results,
    Variable,
    data_path,
    total,
)
from coupler.parameters import Parameters, assumed, parameter, published
from ecomodels.seapodym.ocean import MAP, read_grid
from popdyn.advection_diffusion import Cells, move
from popdyn.ageing import one_year_older
from popdyn.baranov import share_taken
from popdyn.growth import von_bertalanffy_increment, weight_at_length
from popdyn.mortality import share_dying
from popdyn.recruitment import beverton_holt

_SKIPJACK = published("SEAPODYM's fit to Pacific skipjack")
_INVENTED = assumed("invented, for a fish of a skipjack's size")
_SECONDS_A_DAY = 86_400


class TunaParameters(Parameters):
    """The life of the fish. L is their length in metres, and H the habitat."""

    grid: DataFile = parameter(..., "", "A netCDF file with `lat` and `lon`", min_length=1)
    ages: int = parameter(36, "months", "Age classes; the last is a plus group", _INVENTED, ge=2)
    largest_length: float = parameter(85.0, "cm", "Of von Bertalanffy's curve", _INVENTED, gt=0)
    growth_rate: float = parameter(0.8, "1/year", "Of von Bertalanffy's curve", _INVENTED, gt=0)
    condition: float = parameter(2.0, "1", "Fulton's condition factor", _INVENTED, gt=0)
    mature_length: float = parameter(45.0, "cm", "Fish spawn from here on", _INVENTED, ge=0)
    recruits: float = parameter(1.0, "km-2 month-1", "The most, at H = 1", _INVENTED, ge=0)
    half_saturation: float = parameter(
        0.1, "kg km-2", "The spawners that give half of those", _INVENTED, gt=0
    )
    mortality: float = parameter(1.5, "1/year", "Natural mortality", _INVENTED, ge=0)
    fishing_mortality: float = parameter(0.3, "1/year", "In every cell", _INVENTED, ge=0)
    fished_length: float = parameter(35.0, "cm", "Fish are caught from here on", _INVENTED, ge=0)
    speed: float = parameter(0.489, "m s-1", "Times the change in H over a cell", _SKIPJACK, ge=0)
    speed_power: float = parameter(0.428, "1", "The power of L in that speed", _SKIPJACK, ge=0)
    diffusivity: float = parameter(50_000.0, "m2 s-1", "Times L², at H = 0", _INVENTED, ge=0)
    staying: float = parameter(0.929, "1", "Diffusion falls by this H³", _SKIPJACK, ge=0, le=1)
    steps: int = parameter(10, "1", "Steps of movement in a month", ge=1, le=10_000)


class Tuna(Component[TunaParameters]):
    """Numbers by cell and age. Each month they grow older, spawn, move and die."""

    parameter_class = TunaParameters
    allows_dry_run = True
    required_step = "month"

    @classmethod
    def declare(cls, parameters: TunaParameters) -> Interface:
        """The fish take the ocean's fields, and leave them as they are."""
        takes = {
            "sea": Input(MAP, "1", "1 at sea and 0 on land"),
            "habitat": Input(MAP, "1", "Spawning habitat"),
            "eastward": Input(MAP, "m s-1", "Eastward current", signed=True),
            "northward": Input(MAP, "m s-1", "Northward current", signed=True),
        }
        gives = {
            "young_density": Output(MAP, "kg km-2", "Immature fish at the month's end"),
            "adult_density": Output(MAP, "kg km-2", "Mature fish at the month's end"),
            "number": Output(("age",), "animals", "Fish at the month's end", extinct_below=1),
            "biomass": Output(("age",), "t", "Biomass at the month's end"),
            "recruits": Output((), "animals", "Recruits", over_step="sum"),
            "deaths": Output((), "animals", "Fish that died or were caught", over_step="sum"),
            "catch": Output((), "t", "Catch", over_step="sum"),
        }
        ages = Dimension(range(parameters.ages), "Age class", "months")
        return Interface(
            [Phase(2, "live", takes, gives)],
            {**read_grid(data_path(parameters.grid)), "age": ages},
            {"number": Variable((*MAP, "age"), "animals", "Fish in each cell")},
        )

    def __init__(self, parameters: TunaParameters, context: Context) -> None:
        super().__init__(parameters, context)
        grid = read_grid(data_path(parameters.grid))
        self.latitude, self.longitude = (np.array(grid[name].labels) for name in MAP)
        grown = share_dying(parameters.growth_rate * (np.arange(parameters.ages) + 0.5) / 12)
        self.length = von_bertalanffy_increment(np.zeros(1), parameters.largest_length, grown)
        self.weight = weight_at_length(self.length, parameters.condition)
        self.adult_weight = self.weight * (self.length >= parameters.mature_length)
        is_fished = self.length >= parameters.fished_length
        self.fishing = np.where(is_fished, parameters.fishing_mortality / 12, 0.0)
        self.mortality = parameters.mortality / 12 + self.fishing
        self.number = np.zeros((len(self.latitude), len(self.longitude), parameters.ages))

    def live(self, date: Date, inputs: Inputs) -> Outputs:
        """One month. The first starts from full recruitment, with each class where it was born."""
        parameters = self.parameters
        cells = Cells.on_earth(self.latitude, self.longitude, inputs["sea"])
        square_km = cells.area / 1e6
        most_recruits = parameters.recruits * inputs["habitat"] * square_km
        if date.step == 0:
            self.number = most_recruits[..., None] * np.exp(-np.cumsum(self.mortality))
        spawners = self.number @ self.adult_weight / square_km
        recruits = most_recruits * beverton_holt(spawners, 1.0, parameters.half_saturation)
        number = one_year_older(self.number)
        number[..., 0] = recruits
        number = self._moved(number, cells, inputs, date.days_in_month * _SECONDS_A_DAY)
        at_risk = number.sum(axis=(0, 1))
        self.number = number * np.exp(-self.mortality)
        left = self.number.sum(axis=(0, 1))
        return {
            "young_density": self.number @ (self.weight - self.adult_weight) / square_km,
            "adult_density": self.number @ self.adult_weight / square_km,
            "number": left,
            "biomass": left * self.weight / 1000,
            "recruits": recruits.sum(),
            "deaths": at_risk @ share_dying(self.mortality),
            "catch": at_risk * share_taken(self.fishing, self.mortality) @ self.weight / 1000,
        }

    def _moved(self, number: Array, cells: Cells, inputs: Inputs, seconds: float) -> Array:
        parameters, habitat = self.parameters, inputs["habitat"]
        metres = self.length[:, None, None] / 100
        diffusivity = parameters.diffusivity * metres**2 * (1 - parameters.staying * habitat**3)
        attraction = parameters.speed * metres**parameters.speed_power * habitat
        currents, by_age = (inputs["eastward"], inputs["northward"]), np.moveaxis(number, -1, 0)
        moved = move(by_age, cells, currents, diffusivity, attraction, seconds, parameters.steps)
        # A restored state lies in this order too, so that its sums have the same last bits.
        return np.ascontiguousarray(np.moveaxis(moved, 0, -1))


def columns(results: Results) -> dict[str, Column]:
    """The stock at the year's end, and the year's catch and recruits."""
    return {
        "tuna_kt": Column(total(results.year_end("biomass")) / 1000, "kt", "Tuna"),
        "catch_tuna_kt": Column(results.yearly_sum("catch") / 1000, "kt", "Catch"),
        "recruits_millions": Column(results.yearly_sum("recruits") / 1e6, "millions", "Recruits"),
    }
