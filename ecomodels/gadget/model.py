"""A whole Gadget model, read from the folder that holds its `main` file."""

from collections.abc import Collection, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from coupler.errors import InputError
from ecomodels.gadget.frame import Frame
from ecomodels.gadget.functions import Curve
from ecomodels.gadget.stocks import Food, Stock, read_suitability
from ecomodels.gadget.words import Positions, Table, Words, complete, midpoints
from popdyn.arrays import Array

FLEET_TYPES = ("totalfleet", "numberfleet", "linearfleet", "effortfleet")


class Fleet(NamedTuple):
    """The `amounts` are [step, area], and both mappings are by prey."""

    name: str
    kind: str
    areas: list[int]
    multiplier: int
    suitability: dict[str, Curve]
    catchability: dict[str, int]
    amounts: Positions


class Tagging(NamedTuple):
    """One experiment: the `number` of fish that are released in each `step` and `length` group."""

    name: str
    stock: str
    area: int
    last_year: float
    loss: int
    step: Positions
    length: Positions
    number: Array


class Model:
    """All that is simulated. Stocks, preys and fleets are kept under their names in lower case.

    Attributes:
        other_food: The kg [step, area] of each prey that is no stock.
        food_slices: Where each prey lies on one axis that has the length groups of them all.
        print_files, likelihood_files: Opened, for those who read them.
    """

    def __init__(self, folder: Path) -> None:
        if not (folder / "main").exists() and (folder / "input/main").exists():
            folder = folder / "input"
        self.folder = folder
        main = Words(folder / "main", folder)
        self.frame = Frame(main)
        main.expect("printfiles")
        self.print_files = [main.file() for _ in main.until("[stock]")]
        stock_files = _section(main, "[stock]", "stockfiles", "[tagging]")
        tag_files = _section(main, "[tagging]", "tagfiles", "[otherfood]")
        food_files = _section(main, "[otherfood]", "otherfoodfiles", "[fleet]")
        fleet_files = _section(main, "[fleet]", "fleetfiles", "[likelihood]")
        self.likelihood_files = _section(main, "[likelihood]", "likelihoodfiles")
        if not stock_files:
            main.fail("the model has no stock.")

        self.foods: dict[str, Food] = {}
        self.other_food: dict[str, Positions] = {}
        for file in blocks(food_files, "[foodcomponent]"):
            self._read_other_food(file)
        self._read_stocks(stock_files)
        self.fleets: dict[str, Fleet] = {}
        for file in blocks(fleet_files, "[fleetcomponent]"):
            self._read_fleet(file)
        self.taggings = [self._read_tagging(file) for file in blocks(tag_files)]

        self.food_groups = 0
        self.food_slices = {}
        for name, food in self.foods.items():
            first, self.food_groups = self.food_groups, self.food_groups + len(food.edges) - 1
            self.food_slices[name] = slice(first, self.food_groups)

    def prey_groups(self, stock: str) -> Positions:
        """The prey group of each of a stock's lengths. It is empty if nothing eats the stock."""
        if stock not in self.foods:
            return np.zeros(0, np.intp)
        within = np.searchsorted(self.foods[stock].edges, self.stocks[stock].lengths) - 1
        return self.food_slices[stock].start + within

    def by_prey(self, positions: dict[str, int], values: Array) -> Array:
        """Each prey's value for all its prey groups, and 1 for the other preys."""
        spread = np.ones(self.food_groups)
        for prey, position in positions.items():
            spread[self.food_slices[prey]] = values[position]
        return spread

    def suitability(self, curves: dict[str, Curve], lengths: Array, values: Array) -> Array:
        """[predator length, prey group], within 0 and 1."""
        table = np.zeros((len(lengths), self.food_groups))
        for prey, curve in curves.items():
            prey_lengths = midpoints(self.foods[prey].edges)
            table[:, self.food_slices[prey]] = curve(values, prey_lengths, lengths[:, None])
        return np.clip(table, 0, 1)

    def _read_other_food(self, file: Words) -> None:
        name = new_name(file, "foodname", self.foods).lower()
        areas = self.frame.read_areas(file)
        edges = np.array([file.number("lengths"), file.number()])
        if not 0 <= edges[0] < edges[1]:
            file.fail("the lengths must rise.")
        self.foods[name] = Food(
            edges, self.frame.read_formula(file, "energycontent", optional=True)
        )
        self.other_food[name] = self.frame.read_amounts(file, name, areas)

    def _read_stocks(self, files: list[Words]) -> None:
        names: list[str] = []
        for file in files:
            names.append(new_name(file, "stockname", [*names, *self.foods]).lower())
            file.at = 0
        self.stocks = {
            name: Stock(file, self.frame, names, [*names, *self.foods])
            for name, file in zip(names, files, strict=True)
        }
        self.foods |= {name: stock.food for name, stock in self.stocks.items() if stock.food}
        for stock in self.stocks.values():
            for prey, curve in stock.appetite.suitability.items() if stock.appetite else ():
                if prey not in self.foods:
                    raise InputError(f"{curve.place}: the prey '{prey}' needs 'iseaten 1'.")

    def _read_fleet(self, file: Words) -> None:
        frame = self.frame
        kind = file.choice("", FLEET_TYPES, "type of fleet")
        name = new_name(file, "", self.fleets)
        areas = frame.read_areas(file)
        multiplier = frame.read_formula(file, "multiplicative", optional=True)
        suitability = read_suitability(file, frame, self.foods, "amount", "catchability")
        catchability = dict.fromkeys(suitability, frame.one)
        if kind == "effortfleet":
            file.expect("catchability")
            for _ in file.until("amount"):
                prey = file.choice("", suitability, "prey")
                catchability[prey] = frame.read_formula(file)
        amounts = frame.read_amounts(file, name, areas)
        fleet = Fleet(name, kind, areas, multiplier, suitability, catchability, amounts)
        self.fleets[name.lower()] = fleet

    def _read_tagging(self, file: Words) -> Tagging:
        name, stock = file.word("tagid"), file.choice("stock", self.stocks)
        area = self.frame.read_areas(file, "tagarea")
        if len(area) > 1 or area[0] not in self.stocks[stock].areas:
            file.fail(f"the tagarea must be one area that {stock} lives on.")
        last_year = file.number("endyear", np.inf)
        loss = self.frame.read_formula(file, "tagloss")
        table = Table(file.file("numbers"), 5)
        step, length = self.frame.steps_in(table, 1), table.among(3, self.stocks[stock].edges[:-1])
        rows = complete(table.labels(0, [name]), step)
        for row in rows[length[rows] < 0]:
            table.fail(row, f"no length group of {stock} starts at this length.")
        released = step[rows], length[rows], table.numbers(4)[rows]
        return Tagging(name, stock, area[0], last_year, loss, *released)


def _section(main: Words, heading: str, keyword: str, *following: str) -> list[Words]:
    main.expect(heading)
    if main.peek() not in ("", *following):
        main.expect(keyword)
    return [main.file() for _ in main.until(*following)]


def blocks(files: list[Words], *openings: str) -> Iterator[Words]:
    """Each file once for each of its components, just after the word that opens that."""
    for file in files:
        for _ in file.until():
            if not file.accept(*openings):
                file.expect("[component]")
            yield file


def new_name(file: Words, keyword: str, taken: Collection[str]) -> str:
    """A name that is not yet `taken`, in any case."""
    name = file.word(keyword)
    if name.lower() in taken:
        file.fail(f"the name '{name}' is used twice.")
    return name
