"""A stock file and the files that it names. Lengths are in cm and weights in kg."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ecomodels.gadget.frame import Frame
from ecomodels.gadget.functions import RECRUITMENT, SELECTION, SUITABILITY, Curve, Function
from ecomodels.gadget.words import (
    Positions,
    Table,
    Words,
    complete,
    midpoints,
    overlap,
    read_lengths,
)
from popdyn.arrays import Array

_GROWTH = {
    "lengthvbsimple": {"growthparameters": 4},
    "multspec": {"growthparameters": 9},
    "weightvb": {"wgrowthparameters": 6, "lgrowthparameters": 9},
    "weightvbexpanded": {"wgrowthparameters": 6, "lgrowthparameters": 9},
    "weightjones": {"wgrowthparameters": 6, "lgrowthparameters": 8},
}


class Growth(NamedTuple):
    """`effects` are the year's, the step's and the area's factors, each as [step, area]."""

    law: str
    coefficients: Positions
    effects: Positions
    beta: int
    longest_jump: int


class Appetite(NamedTuple):
    """What a stock eats. Both mappings are by prey."""

    suitability: dict[str, Curve]
    preference: dict[str, int]
    largest_ration: Positions
    half_feeding: int


class Cohorts(NamedTuple):
    """Fish that are put into a stock, one cohort to a row.

    Attributes:
        form: The keyword of their file, which says what the `values` [column, row] are.
        scale: What multiplies the standard deviations.
        length: In a `numberfile`, the length group of each row.
    """

    form: str
    edges: Array
    step: Positions
    area: Positions
    age: Positions
    length: Positions
    values: Positions
    scale: int


class Maturation(NamedTuple):
    """`coefficients` are alpha, L50, beta and a50."""

    law: str
    into: dict[str, int]
    coefficients: Positions
    steps: list[int]


class Offspring(NamedTuple):
    """`size` is the mean length, its standard deviation, and a and b of the weight."""

    into: dict[str, int]
    recruitment: Curve
    size: Positions


class Spawning(NamedTuple):
    """`steps` are those of the model in which the stock spawns."""

    steps: frozenset[int]
    areas: list[int]
    proportion: Curve
    mortality: Curve
    weight_loss: Curve
    offspring: Offspring | None


@dataclass(frozen=True)
class Food:
    """What predators and fleets see of a prey: its length groups, and its kJ per kg."""

    edges: Array
    energy: int


class Stock:
    """One stock. The other `stocks` and the `preys` that it may name are in lower case."""

    def __init__(
        self, file: Words, frame: Frame, stocks: Collection[str], preys: Collection[str]
    ) -> None:
        self._file, self._frame, self._stocks = file, frame, stocks
        self.name = file.word("stockname")
        self.areas = frame.read_areas(file)
        self.ages = _read_ages(file)
        self.edges = _read_edges(file)
        self.lengths = midpoints(self.edges)
        self._reference = self._read_reference_weights()
        self.growth_edges = self._read_grid("growthandeatlengths")
        self.growth = self._read_growth() if file.flag("doesgrow") else None
        self.mortality = frame.read_values(file, "naturalmortality", len(self.ages))
        self.food = None
        if file.flag("iseaten"):
            edges = self._read_grid("preylengths")
            self.food = Food(edges, frame.read_formula(file, "energycontent", optional=True))
        self.appetite = self._read_appetite(preys) if file.flag("doeseat") else None
        if self.growth and self.growth.law in ("multspec", "weightjones") and not self.appetite:
            file.fail(f"the growth function {self.growth.law} needs a stock that eats.")
        file.expect("initialconditions")
        self.start = self._read_cohorts(_read_ages(file))
        self.migration = self._read_migration() if file.flag("doesmigrate") else None
        self.maturation = self._read_maturation() if file.flag("doesmature") else None
        self.transition = None
        if file.flag("doesmove"):
            into = self._read_ratios(file, "transitionstocksandratios", "transitionstep")
            self.transition = into, file.integer("transitionstep", 1, frame.steps_per_year)
        self.renewal = self._read_cohorts(None) if file.flag("doesrenew") else None
        self.spawning = self._read_spawning() if file.flag("doesspawn") else None
        file.require_zero("doesstray")
        file.end()

    def reference_weight(self, lengths: Array) -> Array:
        """The weight of a fish in ordinary condition."""
        return np.interp(lengths, *self._reference)

    def _read_reference_weights(self) -> tuple[Array, Array]:
        table = Table(self._file.file("refweightfile"), 2)
        lengths = table.numbers(0)
        if not len(table) or (np.diff(lengths) <= 0).any():
            table.file.fail("the lengths must rise.")
        return lengths, table.numbers(1)

    def _need_reference_weights(self, edges: Array) -> None:
        needed, known = midpoints(edges), self._reference[0]
        if known[0] > needed[0] + 1e-9 or known[-1] < needed[-1] - 1e-9:
            self._file.fail(
                f"this needs reference weights from {needed[0]:g} to {needed[-1]:g} cm."
            )

    def _read_grid(self, keyword: str) -> Array:
        _, edges = read_lengths(self._file.file(keyword))
        if (overlap(self.edges, edges).max(axis=1) < 1).any():
            self._file.fail(f"each of the stock's length groups must lie in one of {keyword}.")
        return edges

    def _read_growth(self) -> Growth:
        file, frame = self._file, self._frame
        law = file.choice("growthfunction", _GROWTH)
        if law.startswith("weight"):
            self._need_reference_weights(self.growth_edges)
        parts = [frame.read_values(file, *vector) for vector in _GROWTH[law].items()]
        effects = np.full((3, *frame.temperature.shape), frame.one)
        if law == "weightvbexpanded":
            year = frame.year[:, None] - frame.year[0]
            effects[0] = frame.read_formulas(file, "yeareffect", year.max() + 1)[year]
            of_year = frame.read_formulas(file, "stepeffect", frame.steps_per_year)
            effects[1] = of_year[frame.step_of_year[:, None] - 1]
            effects[2][:, self.areas] = frame.read_formulas(file, "areaeffect", len(self.areas))
        beta = frame.read_formula(file, "beta")
        longest = file.integer("maxlengthgroupgrowth", 1, 1000)
        return Growth(law, np.concatenate(parts), effects, beta, longest)

    def _read_appetite(self, preys: Collection[str]) -> Appetite:
        file, frame = self._file, self._frame
        suitability = read_suitability(file, frame, preys, "preference")
        file.expect("preference")
        preference = dict.fromkeys(suitability, frame.one)
        for _ in file.until("maxconsumption"):
            prey = file.choice("", suitability, "prey")
            preference[prey] = frame.read_formula(file)
        ration = frame.read_values(file, "maxconsumption", 4)
        (half_feeding,) = frame.read_values(file, "halffeedingvalue", 1)
        return Appetite(suitability, preference, ration, half_feeding)

    def _read_cohorts(self, start_ages: range | None) -> Cohorts:
        """The start stock of these ages, or else the recruits, whose rows begin with a date."""
        file, frame = self._file, self._frame
        edges = _read_edges(file, self.edges[1] - self.edges[0])
        scale = frame.read_formula(file, "sdev", optional=True) if start_ages else frame.one
        form = file.choice("", ("normalcondfile", "normalparamfile", "numberfile"), "keyword")
        if form == "normalcondfile":
            self._need_reference_weights(edges)
        keys = (2 if start_ages else 4) + (form == "numberfile")
        count = 2 if form == "numberfile" else 4 + bool(start_ages) + (form == "normalparamfile")
        table = Table(file.file(), keys + count)
        columns = (2, 3) if not start_ages else (0, 1) if form == "numberfile" else (1, 0)
        area = table.among(columns[0], [frame.areas[at] for at in self.areas])
        age = table.among(columns[1], self.ages)
        step = length = np.zeros(len(table), np.intp)
        if form == "numberfile":
            length = table.among(keys - 1, edges[:-1])
        if start_ages:
            age[table.among(columns[1], start_ages) < 0] = -1
        else:
            step = frame.steps_in(table)
            wrong = age != 0 if form == "numberfile" else age < 0
            for row in np.flatnonzero(wrong & (step >= 0) & (area >= 0)):
                table.fail(row, f"{self.name} takes no recruits of this age from a {form}.")
        rows = complete(step, area, age, length)
        if start_ages:  # A later row replaces an earlier one.
            rows = np.array([*{(area[r], age[r], length[r]): r for r in rows}.values()], np.intp)
        values = [table.values(keys + column, rows, frame.values) for column in range(count)]
        where = step[rows], np.array(self.areas)[area[rows]], age[rows], length[rows]
        return Cohorts(form, edges, *where, np.array(values), scale)

    def _read_migration(self) -> tuple[Positions, Positions]:
        """The matrix of each step or -1, and the matrices [matrix, to, from] of its own areas."""
        frame, count = self._frame, len(self.areas)
        table = Table(self._file.file("yearstepfile"), 3)
        self._file.expect("definematrices")
        file, names, matrices = self._file.file(), [], []
        for _ in file.until():
            file.expect("[migrationmatrix]")
            names.append(file.word("name"))
            matrices.append(frame.read_formulas(file, "", count**2).reshape(count, count))
        step, matrix = frame.steps_in(table), table.labels(2, names)
        for row in np.flatnonzero((step >= 0) & (matrix < 0)):
            table.fail(row, f"there is no matrix '{table.words(2)[row]}' in {file.path}.")
        chosen = np.full(frame.steps, -1)
        used, chosen[step[step >= 0]] = np.unique(matrix[step >= 0], return_inverse=True)
        return chosen, np.array(matrices, np.intp).reshape(-1, count, count)[used]

    def _read_ratios(self, file: Words, keyword: str, *following: str) -> dict[str, int]:
        file.expect(keyword)
        ratios = {}
        for _ in file.until(*following):
            name = file.choice("", self._stocks, "stock")
            ratios[name] = self._frame.read_formula(file)
        if not ratios:
            file.fail(f"{keyword} names no stock.")
        return ratios

    def _read_maturation(self) -> Maturation:
        frame = self._frame
        law = self._file.choice("maturityfunction", ("continuous", "newconstant"))
        if not self.growth:
            self._file.fail("fish mature as they grow, so the stock needs 'doesgrow 1'.")
        file = self._file.file("maturityfile")
        into = self._read_ratios(file, "maturestocksandratios", "coefficients")
        steps = [*range(1, frame.steps_per_year + 1)]
        coefficients = frame.read_values(file, "coefficients", 4)
        if law == "newconstant":
            steps = frame.read_steps(file, "maturitysteps")
        file.end()
        return Maturation(law, into, coefficients, steps)

    def _read_spawning(self) -> Spawning:
        file, frame = self._file.file("spawnfile"), self._frame
        spawns = np.isin(frame.step_of_year, frame.read_steps(file, "spawnsteps"))
        areas = frame.read_areas(file, "spawnareas")
        spawns &= frame.year >= file.number("firstspawnyear", -np.inf)
        spawns &= frame.year <= file.number("lastspawnyear", np.inf)
        into, offspring = {}, None
        if not file.accept("onlyparent"):
            into = self._read_ratios(file, "spawnstocksandratios", "proportionfunction")
        proportion, mortality, loss = (
            read_curve(file, frame, f"{what}function", SELECTION)
            for what in ("proportion", "mortality", "weightloss")
        )
        if into:
            recruitment = read_curve(file, frame, "recruitment", RECRUITMENT)
            offspring = Offspring(into, recruitment, frame.read_values(file, "stockparameters", 4))
        file.end()
        steps = frozenset(np.flatnonzero(spawns).tolist())
        return Spawning(steps, areas, proportion, mortality, loss, offspring)


def read_curve(file: Words, frame: Frame, keyword: str, known: Mapping[str, Function]) -> Curve:
    """The name of a function, and its coefficients."""
    count, function = known[file.choice(keyword, known)]
    return Curve(function, frame.read_values(file, "", count), file.place())


def read_suitability(
    file: Words, frame: Frame, preys: Collection[str], *following: str
) -> dict[str, Curve]:
    """A curve for each prey of a predator or a fleet."""
    file.expect("suitability")
    curves = {}
    for _ in file.until(*following):
        prey = file.choice("", preys, "prey or keyword")
        curves[prey] = read_curve(file, frame, "function", SUITABILITY)
    if not curves:
        file.fail("the suitability names no prey.")
    return curves


def _read_ages(file: Words) -> range:
    youngest = file.integer("minage", 0, 1000)
    return range(youngest, file.integer("maxage", youngest, 1000) + 1)


def _read_edges(file: Words, width: float | None = None) -> Array:
    shortest, longest = file.number("minlength"), file.number("maxlength")
    width = file.number("dl", width)
    count = (longest - shortest) / width if width > 0 else 0
    if shortest < 0 or not 1 - 1e-6 <= count <= 10_000 or abs(count - round(count)) > 1e-6:
        file.fail("from minlength to maxlength there must be a whole number of groups, dl wide.")
    return shortest + width * np.arange(round(count) + 1)
