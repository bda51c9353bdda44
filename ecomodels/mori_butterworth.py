"""Krill, whales and seals from the balance of 1780, after Mori and Butterworth (2006).

Equation numbers and symbols are those of Plagányi (2007).
"""

from itertools import product
from typing import Self

import numpy as np
from pydantic import model_validator

from coupler import (
    Array,
    Column,
    Component,
    Context,
    DataFile,
    Date,
    Dimension,
    InputError,
    Inputs,
    Interface,
    Output,
    Outputs,
    Phase,
    Results,
    Variable,
    data_path,
)
from coupler.errors import suggest
from coupler.parameters import BadKeyError, Parameters, parameter
from coupler.tables import read_table
from coupler.tables.keyed import KeyedTable
from popdyn.feeding import feeding_level


class Predator(Parameters):
    """What holds for a species in every region."""

    ration: float = parameter(..., "t/year", "One animal's largest ration", symbol="lambda", ge=0)
    birth_rate: float = parameter(..., "1/year", "The largest birth rate", symbol="mu", ge=0)
    mortality: float = parameter(..., "1/year", "In a small stock", symbol="M", ge=0, le=1)


class Stock(Parameters):
    """A predator in one region."""

    half_saturation: float = parameter(..., "kt", "Krill at half the ration", symbol="Bj", gt=0)
    crowding: float = parameter(..., "1/year", "Mortality added by each animal", symbol="eta", gt=0)


class Region(Parameters):
    """A region's krill, and the predators that live there."""

    krill: float = parameter(..., "kt", "Krill in the balance at the start", symbol="B", gt=0)
    growth_rate: float = parameter(..., "1/year", "Of krill", symbol="r", gt=0, le=2)
    stocks: dict[str, Stock] = parameter({}, "", "A table for each predator of the region")


class AntarcticParameters(Parameters):
    """The keys of the model's table. Predator numbers and krill capacity follow from these."""

    exponent: float = parameter(2.0, "1", "1 is type II, and 2 is type III", symbol="n", ge=1, le=9)
    predators: dict[str, Predator] = parameter(..., "", "A table for each species", min_length=1)
    regions: dict[str, Region] = parameter(..., "", "A table for each region", min_length=1)
    catches: DataFile = parameter("", "", "A table of `year`, `region`, `predator` and `catch`")

    @model_validator(mode="after")
    def _stocks_are_predators(self) -> Self:
        for name, region in self.regions.items():
            for stock in sorted(region.stocks.keys() - self.predators.keys()):
                hint = suggest(stock, self.predators)
                raise BadKeyError("regions", f"{name} has '{stock}', which is no predator. {hint}")
        return self


class Antarctic(Component[AntarcticParameters]):
    """Regions that exchange nothing, with a yearly step."""

    parameter_class = AntarcticParameters
    allows_dry_run = True
    brief = True
    required_step = "year"

    @classmethod
    def declare(cls, parameters: AntarcticParameters) -> Interface:
        """Krill by region, and predators by region and species."""
        regions, stocks = ("region",), ("region", "predator")
        gives = {
            "krill": Output(regions, "kt", "Krill at the year's end", extinct_below=1e-3),
            "number": Output(stocks, "animals", "Predators at the year's end"),
            "catch": Output(stocks, "animals", "Predators caught", over_step="sum"),
            "krill_eaten": Output(stocks, "kt", "Krill eaten", over_step="sum"),
        }
        dimensions = {
            "region": Dimension(list(parameters.regions), "Region"),
            "predator": Dimension(list(parameters.predators), "Predator"),
        }
        state = {
            "krill": Variable(regions, "kt", "Krill"),
            "number": Variable(stocks, "animals", "Predators"),
        }
        return Interface([Phase(1, "live", gives=gives)], dimensions, state)

    def __init__(self, parameters: AntarcticParameters, context: Context) -> None:
        super().__init__(parameters, context)
        regions, predators = parameters.regions.values(), parameters.predators.values()
        stocks = [[region.stocks.get(name) for name in parameters.predators] for region in regions]
        self.present = np.array([[stock is not None for stock in row] for row in stocks])
        self.half_saturation, self.crowding = (
            np.array([[getattr(stock, key, 1.0) for stock in row] for row in stocks])
            for key in ("half_saturation", "crowding")
        )
        self.ration = np.array([predator.ration for predator in predators]) / 1000
        self.birth_rate = np.array([predator.birth_rate for predator in predators])
        self.mortality = np.array([predator.mortality for predator in predators])
        self.growth_rate = np.array([region.growth_rate for region in regions])
        self.krill = np.array([region.krill for region in regions])
        self.number, self.capacity = self._balance()
        self.catches = self._read_catches()

    def live(self, date: Date, inputs: Inputs) -> Outputs:
        """One year. No more is eaten or caught than there is.

        Eq. 32: B' = B + r B (1 - B/K) - Σ λ f N.  Eq. 33: N' = N + μ f N - M N - η N² - C.
        """
        krill, number, fed = self.krill, self.number, self._feeding_level()
        grown = np.maximum(krill + self.growth_rate * krill * (1 - krill / self.capacity), 0)
        eaten = self.ration * fed * number
        self.krill = np.maximum(grown - eaten.sum(axis=1), 0)
        short = eaten.sum(axis=1) > grown
        eaten[short] *= (grown[short] / eaten[short].sum(axis=1))[:, None]
        increase = self.birth_rate * fed - self.mortality - self.crowding * number
        uncaught = np.maximum(number + increase * number, 0)
        catch = np.minimum(self.catches.get(date.year, 0.0), uncaught)
        self.number = uncaught - catch
        return {"krill": self.krill, "number": self.number, "catch": catch, "krill_eaten": eaten}

    def _feeding_level(self) -> Array:
        """The share f = B^n / (Bj^n + B^n) of the largest ration and birth rate."""
        food: Array = (self.krill[:, None] / self.half_saturation) ** self.parameters.exponent
        return feeding_level(food, 1.0)

    def _balance(self) -> tuple[Array, Array]:
        """N = (μ f - M) / η and K = B / (1 - Σ λ f N / (r B)), at which nothing changes."""
        fed, regions = self._feeding_level(), list(self.parameters.regions)
        number = (
            self.present * np.maximum(self.birth_rate * fed - self.mortality, 0) / self.crowding
        )
        for region, predator in np.argwhere(self.present & (number == 0)):
            raise InputError(
                f"regions.{regions[region]}: there is no balance, as the births of "
                f"{list(self.parameters.predators)[predator]} do not make up for its mortality."
            )
        eaten, most = (self.ration * fed * number).sum(axis=1), self.growth_rate * self.krill
        for region in np.flatnonzero(eaten >= most):
            raise InputError(
                f"regions.{regions[region]}: there is no balance, as the predators would eat "
                f"{eaten[region]:,.0f} kt a year, and the krill give at most {most[region]:,.0f}."
            )
        return number, self.krill / (1 - eaten / most)

    def _read_catches(self) -> dict[int, Array]:
        if not self.parameters.catches:
            return {}
        keys = ("year", "region", "predator")
        table = read_table(data_path(self.parameters.catches), [*keys, "catch"])
        years = sorted(set(table.integers("year")))
        cells = product(years, self.parameters.regions, self.parameters.predators)
        keyed = KeyedTable(table, keys, cells, sparse=True)
        keyed.refuse([~self.present] * len(years), "predator", "the region has no such stock.")
        return dict(zip(years, keyed.numbers("catch").reshape(-1, *self.number.shape), strict=True))


def columns(results: Results) -> dict[str, Column]:
    """Each region's krill and predators at the year's end, and then the catches."""
    stocks, catches = {}, {}
    for place, region in enumerate(results.dimensions["region"].labels):
        stocks[f"{region}_krill_kt"] = Column(results["krill"][:, place], "kt", f"Krill, {region}")
        for kind, predator in enumerate(results.dimensions["predator"].labels):
            number, catch = (results[name][:, place, kind] for name in ("number", "catch"))
            name, said = f"{region}_{predator}", f"{predator}, {region}".replace("_", " ")
            if number.any() or catch.any():
                stocks[name] = Column(number, "animals", said.capitalize())
                catches[f"catch_{name}"] = Column(catch, "animals", f"Catch: {said}")
    return stocks | catches
