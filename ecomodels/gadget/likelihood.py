"""The likelihood components: each reads its block of a file, and scores the history of a run."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence

import numpy as np

from ecomodels.gadget import misfits
from ecomodels.gadget.functions import SUITABILITY, Curve
from ecomodels.gadget.misfits import Score
from ecomodels.gadget.model import Model, blocks, new_name
from ecomodels.gadget.selection import Selection
from ecomodels.gadget.simulation import History
from ecomodels.gadget.switches import Switch
from ecomodels.gadget.words import (
    Positions,
    Table,
    Words,
    complete,
    midpoints,
    overlap,
    read_lengths,
)
from popdyn.arrays import Array, ratio
from popdyn.length_jumps import NO_FISH


class Component(ABC):
    """One block of a likelihood file.

    Attributes:
        steps: Those of which it needs the full history.
    """

    name: str
    kind: str
    weight: float
    steps: Positions = np.zeros(0, np.intp)

    @abstractmethod
    def __init__(self, file: Words, model: Model) -> None: ...

    @abstractmethod
    def score(self, history: History, switches: Mapping[str, Switch]) -> Score:
        """The unweighted score."""


class Comparison(Component):
    """A component that sets modelled values beside `observed` ones, which are by date first."""

    observed: Array
    misfit: misfits.Misfit
    epsilon = 10.0

    def _read_data(self, table: Table, model: Model, labels: Sequence[Sequence[str]]) -> Array:
        """Rows of a date, labels and numbers, as [number, date, *labels]. Missing rows are 0."""
        step = model.frame.steps_in(table)
        keys = [table.labels(column, known) for column, known in enumerate(labels, 2)]
        rows = complete(step, *keys)
        self.steps = np.bincount(step[rows]).nonzero()[0]
        date = np.searchsorted(self.steps, step[rows])
        columns = range(2 + len(labels), table.width)
        data = np.zeros((len(columns), len(self.steps), *map(len, labels)))
        for numbers, column in zip(data, columns, strict=True):
            numbers[date, *(key[rows] for key in keys)] = table.numbers(column)[rows]
            if len(negative := rows[table.numbers(column)[rows] < 0]):
                table.fail(negative[0], "an observation cannot be negative.")
        return data

    @abstractmethod
    def modelled(self, history: History) -> Array:
        """What the model has in the place of each observation."""

    def score(self, history: History, switches: Mapping[str, Switch]) -> Score:
        """The misfit of the two."""
        if not len(self.steps):
            return Score(0.0)
        return self.misfit(self.observed, self.modelled(history), self.epsilon)


_BY_CLASS: dict[str, misfits.Misfit] = {
    "pearson": misfits.pearson,
    "gamma": misfits.gamma,
    "log": misfits.log_of_totals,
}


def _read_epsilon(file: Words) -> float:
    if (epsilon := file.number("epsilon", 10.0)) <= 0:
        file.fail("epsilon must be above 0.")
    return epsilon


class CatchDistribution(Comparison):
    """The catch in numbers by age and length."""

    def __init__(self, file: Words, model: Model) -> None:
        table = Table(file.file("datafile"), 6)
        function = file.choice(
            "function", ("sumofsquares", "stratified", "multinomial", *_BY_CLASS)
        )
        file.require_zero("aggregationlevel")
        limited = file.flag("overconsumption", optional=True)
        self.epsilon = _read_epsilon(file)
        self._chosen = Selection(file, model, "area age len fleet stock", limited=limited)
        (observed,) = self._read_data(table, model, self._chosen.labels)
        several_ages = observed.shape[2] > 1
        self._by_length = function == "stratified" or (function == "multinomial" and several_ages)
        self.observed = self._samples(observed)
        self.misfit = _BY_CLASS.get(function, misfits.sum_of_squares)
        if function == "multinomial":
            self.misfit = misfits.Multinomial(self.observed)

    def _samples(self, numbers: Array) -> Array:
        if self._by_length:
            return np.ascontiguousarray(numbers.swapaxes(2, 3))
        return numbers.reshape(*numbers.shape[:2], numbers.shape[2] * numbers.shape[3])

    def modelled(self, history: History) -> Array:
        """[date, area, ..., class]."""
        return self._samples(self._chosen.caught(history, self.steps))


class StockDistribution(Comparison):
    """How the catch of each age and length is shared between stocks."""

    def __init__(self, file: Words, model: Model) -> None:
        table = Table(file.file("datafile"), 7)
        function = file.choice("function", ("sumofsquares", "multinomial"))
        file.require_zero("aggregationlevel")
        limited = file.flag("overconsumption", optional=True)
        self.epsilon = _read_epsilon(file)
        self._chosen = Selection(file, model, "area age len fleet stock", limited=limited)
        areas, *sizes = self._chosen.labels
        labels = [areas, self._chosen.stocks, *sizes]
        self.observed = np.moveaxis(self._read_data(table, model, labels)[0], 2, -1)
        self.misfit = misfits.sum_of_squares
        if function == "multinomial":
            self.misfit = misfits.Multinomial(self.observed)

    def modelled(self, history: History) -> Array:
        """[date, area, age, length, stock]."""
        chosen = self._chosen
        caught = [chosen.caught(history, self.steps, stocks=[name]) for name in chosen.stocks]
        return np.stack(caught, axis=-1)


class CatchStatistics(Comparison):
    """Mean length or weight at age in the catch: Σ n (o - m)² / s²."""

    def __init__(self, file: Words, model: Model) -> None:
        data = file.file("datafile")
        functions = ("lengthcalcstddev", "lengthgivenstddev", "lengthnostddev")
        self._function = file.choice(
            "function", (*functions, "weightgivenstddev", "weightnostddev")
        )
        limited = file.flag("overconsumption", optional=True)
        self._chosen = Selection(file, model, "area age fleet stock", limited=limited)
        table = Table(data, 6 + ("given" in self._function))
        self._sampled, self.observed, *given = self._read_data(table, model, self._chosen.labels)
        self._variance = given[0] ** 2 if given else np.ones(self.observed.shape)

    def _mean_and_variance(self, history: History) -> tuple[Array, Array]:
        moments = self._chosen.caught(history, self.steps, moments=True)
        number = moments[..., 0]
        if self._function.startswith("weight"):
            return ratio(
                self._chosen.caught(history, self.steps, 1)[..., 0], number
            ), self._variance
        mean = ratio(moments[..., 1], number)
        if self._function == "lengthcalcstddev":
            return mean, ratio(moments[..., 2], number) - mean**2
        return mean, self._variance

    def modelled(self, history: History) -> Array:
        """[date, area, age], and 0 where there is no sample."""
        return np.where(self._sampled > 0, self._mean_and_variance(history)[0], 0)

    def score(self, history: History, switches: Mapping[str, Switch]) -> Score:
        """A mean without variance does not count."""
        mean, variance = self._mean_and_variance(history)
        precision = np.where(variance > 1e-10, self._sampled / variance, 0)
        return misfits.squares((self.observed - mean) * np.sqrt(precision))


class SurveyIndices(Comparison):
    """The squares around a line of the index on the stock, one line for each area and group."""

    _GROUPS = {
        "lengths": "area len stock",
        "ages": "area age stock",
        "fleets": "area len fleet stock",
    }
    _FIXED = ("", "fixedslope", "fixedintercept", "fixed")

    def __init__(self, file: Words, model: Model) -> None:
        table = Table(file.file("datafile"), 5)
        groups = self._GROUPS[file.choice("sitype", self._GROUPS)]
        self._layer = int(file.flag("biomass", optional=True))
        self._chosen = Selection(file, model, groups)
        fits = [f"{fixed}{log}linearfit" for fixed in self._FIXED for log in ("", "log")]
        fit = file.choice("fittype", fits)
        self._in_logs, fixed = "log" in fit, fit.removesuffix("linearfit").removesuffix("log")
        self._slope = file.number("slope") if fixed in ("fixedslope", "fixed") else None
        self._intercept = file.number("intercept") if fixed in self._FIXED[2:] else None
        (self.observed,) = self._read_data(table, model, self._chosen.labels)

    def _line(self, history: History) -> tuple[Array, Array]:
        """The index and its line, in logs if the fit is. Gadget takes ln 0 to be -20."""
        count = self._chosen.caught if self._chosen.fleets else self._chosen.alive
        x, y = count(history, self.steps, self._layer).reshape(self.observed.shape), self.observed
        if self._in_logs:
            x, y = (np.where(numbers < NO_FISH, -20.0, np.log(numbers)) for numbers in (x, y))
        return y, misfits.regression(x, y, self._slope, self._intercept)

    def modelled(self, history: History) -> Array:
        """[date, area, group]."""
        line = self._line(history)[1]
        return np.exp(line) if self._in_logs else line

    def score(self, history: History, switches: Mapping[str, Switch]) -> Score:
        """The residual sum of squares."""
        if not len(self.steps):
            return Score(0.0)
        index, line = self._line(history)
        return misfits.squares(index - line)


class SurveyDistribution(Comparison):
    """The stock by age and length, as a survey with its own suitability sees it."""

    def __init__(self, file: Words, model: Model) -> None:
        table = Table(file.file("datafile"), 6)
        self._chosen = Selection(file, model, "area len age stock")
        self._is_power = file.choice("fittype", ("linearfit", "powerfit")) == "powerfit"
        frame = model.frame
        self._q = frame.read_formulas(file, "parameters", 2)
        count, function = SUITABILITY[file.choice("function", SUITABILITY)]
        coefficients = frame.read_formulas(file, "", count)
        self._suitability = Curve(function, coefficients, file.place())
        self.epsilon = _read_epsilon(file)
        known = {"multinomial": misfits.cross_entropy, **_BY_CLASS}
        self.misfit = known[file.choice("likelihoodtype", known)]
        (observed,) = self._read_data(table, model, self._chosen.labels)
        self.observed = observed.reshape(*observed.shape[:2], observed.shape[2] * observed.shape[3])

    def modelled(self, history: History) -> Array:
        """q0 S (N + q1) or q0 S N^q1, as [date, area, class]."""
        number, (q0, q1) = self._chosen.alive(history, self.steps), history.values[self._q]
        seen = np.clip(self._suitability(history.values, midpoints(self._chosen.edges), 0.0), 0, 1)
        index: Array = q0 * seen * (number**q1 if self._is_power else number + q1)
        return index.reshape(self.observed.shape)


class StomachContent(Comparison):
    """The shares of a predator's diet, by its length."""

    def __init__(self, file: Words, model: Model) -> None:
        file.choice("function", ("scsimple",))
        table = Table(file.file("datafile"), 6)
        _read_epsilon(file)
        self._chosen = Selection(file, model, "area")
        predators = [name for name, stock in model.stocks.items() if stock.appetite]
        file.expect("predatornames")
        names = [file.choice("", predators, "predator") for _ in file.until("predatorlengths")]
        file.expect("predatorlengths")
        lengths, edges = read_lengths(file.file("lenaggfile"))
        self._sizes = {name: overlap(model.stocks[name].growth_edges, edges) for name in names}
        preys, columns, groups = [], [], file.file("preyaggfile")
        for _ in groups.until():
            preys.append(groups.word())
            members = [groups.choice("", model.foods, "prey") for _ in groups.until("lengths")]
            span = np.array([groups.number("lengths"), groups.number()])
            d = groups.number("digestioncoefficients"), groups.number(), groups.number()
            columns.append(np.zeros(model.food_groups))
            for name in members:
                columns[-1][model.food_slices[name]] = overlap(model.foods[name].edges, span)[:, 0]
            columns[-1] *= d[0] + d[1] * span.mean() ** d[2]
        self._preys = np.array(columns).T
        (self.observed,) = self._read_data(table, model, [*self._chosen.labels, lengths, preys])
        self.misfit = lambda o, m, epsilon: misfits.squares(o - m)

    def modelled(self, history: History) -> Array:
        """[date, area, predator length, prey]."""
        slots = history.slot[self.steps]
        diets = [sizes.T @ history.diet[name][slots] for name, sizes in self._sizes.items()]
        return misfits.shares(self._chosen.over_areas(np.sum(diets, axis=0) @ self._preys))


class Recaptures(Comparison):
    """Tags in the catch, as Poisson counts: Σ m - o ln m + ln o!, in every step from release."""

    def __init__(self, file: Words, model: Model) -> None:
        table = Table(file.file("datafile"), 6)
        file.choice("function", ("poisson",))
        self._chosen = Selection(file, model, "area len fleet")
        frame, (areas, lengths) = model.frame, self._chosen.labels
        tag = table.labels(0, [tags.name for tags in model.taggings])
        keys = frame.steps_in(table, 1), tag, table.labels(3, areas), table.labels(4, lengths)
        rows = complete(*keys)
        observed = np.zeros((frame.steps, len(model.taggings), len(areas), len(lengths)))
        observed[*(key[rows] for key in keys)] = table.numbers(5)[rows]
        for at, tags in enumerate(model.taggings):
            observed[: tags.step.min(initial=frame.steps), at] = 0
            observed[frame.year > tags.last_year, at] = 0
        self._stocks = {
            at: _carriers(file, model, model.taggings[at].stock) for at in np.unique(tag[rows])
        }
        self.steps = np.arange(frame.steps if len(rows) else 0)
        self.observed = observed[self.steps][:, list(self._stocks)]
        self.misfit = misfits.poisson

    def modelled(self, history: History) -> Array:
        """[step, experiment, area, length]."""
        caught = [
            self._chosen.caught(history, self.steps, 2 + tag, stocks=stocks)
            for tag, stocks in self._stocks.items()
        ]
        return np.stack(caught, axis=1)[:, :, :, 0]


def _carriers(file: Words, model: Model, tagged: str) -> list[str]:
    """Where tags are looked for. Gadget counts a stock twice if fish mature and move into it."""
    stock = model.stocks[tagged]
    mature = stock.maturation.into if stock.maturation else {}
    older = stock.transition[0] if stock.transition else {}
    names = [name for name in (tagged, *mature, *older) if name in model.foods]
    for edges in (part[name].edges for name in names for part in (model.stocks, model.foods)):
        if not np.allclose(np.diff(edges), stock.edges[1] - stock.edges[0]):
            file.fail(
                f"recaptures need one dl for all lengths and preylengths of {', '.join(names)}."
            )
    return names


class CatchInKilos(Comparison):
    """The weight of the catch: Σ ln²((m + ε) / (o + ε))."""

    def __init__(self, file: Words, model: Model) -> None:
        data = file.file("datafile")
        file.choice("function", ("sumofsquares",))
        file.require_zero("aggregationlevel")
        self.epsilon = _read_epsilon(file)
        self._chosen = Selection(file, model, "area fleet stock", limited=True)
        labels = [*self._chosen.labels, self._chosen.fleets]
        self.observed = self._read_data(Table(data, 5), model, labels)[0].sum(axis=-1)
        self.misfit = lambda o, m, epsilon: misfits.squares(np.log((m + epsilon) / (o + epsilon)))

    def modelled(self, history: History) -> Array:
        """[date, area]."""
        return self._chosen.caught(history, self.steps, 1)[:, :, 0, 0]


class Understocking(Component):
    """The demand that is not met: Σ (an area's excess)^power."""

    def __init__(self, file: Words, model: Model) -> None:
        self._power = file.number("powercoeff", 2.0)

    def score(self, history: History, switches: Mapping[str, Switch]) -> Score:
        """Over all steps."""
        return misfits.squares(history.excess ** (self._power / 2))


class Penalty(Component):
    """For switches beyond their bounds: Σ weight distance^power."""

    def __init__(self, file: Words, model: Model) -> None:
        table = Table(file.file("datafile"), 4)
        rows = zip(*(table.numbers(column) for column in (1, 2, 3)), strict=True)
        self._rules = dict(zip(map(str.lower, table.words(0)), rows, strict=True))

    def score(self, history: History, switches: Mapping[str, Switch]) -> Score:
        """A switch without a row of its own follows the row `default`."""
        total = 0.0
        for name, switch in switches.items():
            value, rule = history.switches[name], self._rules.get(name, self._rules.get("default"))
            if rule and value < switch.lower:
                total += rule[1] * (switch.lower - value) ** rule[0]
            if rule and value > switch.upper:
                total += rule[2] * (value - switch.upper) ** rule[0]
        return Score(total)


class MigrationPenalty(Component):
    """For shares and sums in a stock's migration matrices that cannot be: (Σ x^p0)^p1."""

    def __init__(self, file: Words, model: Model) -> None:
        migrating = [name for name, stock in model.stocks.items() if stock.migration]
        self._stock = file.choice("stockname", migrating, "migrating stock")
        self._powers = file.number("powercoeffs"), file.number()

    def score(self, history: History, switches: Mapping[str, Switch]) -> Score:
        """Each matrix counts once."""
        inner, outer = self._powers
        return Score((history.wrong_migration[self._stock] ** inner).sum() ** outer)


_TYPES: dict[str, type[Component]] = {
    kind.__name__.lower(): kind
    for kind in (
        *(CatchDistribution, StockDistribution, CatchStatistics, SurveyIndices, SurveyDistribution),
        *(StomachContent, Recaptures, CatchInKilos, Understocking, Penalty, MigrationPenalty),
    )
}


def read_components(model: Model) -> list[Component]:
    """The components of all the model's likelihood files, in order."""
    components: dict[str, Component] = {}
    for file in blocks(model.likelihood_files):
        name, weight = new_name(file, "name", components), file.number("weight")
        kind = file.choice("type", _TYPES)
        components[name.lower()] = component = _TYPES[kind](file, model)
        component.name, component.kind, component.weight = name, kind, weight
    return list(components.values())
