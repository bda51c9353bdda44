"""Which fish a likelihood component or a printer looks at, and in which groups."""

from collections.abc import Sequence

import numpy as np

from ecomodels.gadget.model import Model
from ecomodels.gadget.simulation import History
from ecomodels.gadget.words import Positions, Words, midpoints, overlap, read_groups, read_lengths
from popdyn.arrays import Array
from popdyn.length_jumps import NO_FISH

_AFTER_NAMES = ("[component]", "stocknames", "fittype", "areaaggfile")


class Selection:
    """The lines that `parts` lists in their order, such as "area age len fleet stock".

    Without an aggregation file all ages or lengths are one group, and without stocks all that are
    eaten count. A catch is what the fleets want, or what they get if it is `limited`.

    Attributes:
        labels: Of the groups of area, age and length, for those that have a file.
    """

    def __init__(self, file: Words, model: Model, parts: str, *, limited: bool = False) -> None:
        self._model, self._limited = model, limited
        ages = range(max(stock.ages.stop for stock in model.stocks.values()))
        eaten = [name for name in model.stocks if name in model.foods]
        self.stocks, self.fleets = eaten, list[str]()
        self.edges, by_age = np.array([0, np.inf]), np.ones((len(ages), 1))
        labels = {}
        for part in parts.split():
            if part == "area":
                labels[0], self._areas = read_groups(file.file("areaaggfile"), model.frame.areas)
            elif part == "age":
                labels[1], by_age = read_groups(file.file("ageaggfile"), ages)
            elif part == "len":
                labels[2], self.edges = read_lengths(file.file("lenaggfile"))
            elif part == "fleet":
                self.fleets = _read_names(file, "fleet", list(model.fleets))
            else:
                self.stocks = _read_names(file, "stock", eaten if self.fleets else [*model.stocks])
        self.labels = [labels[axis] for axis in sorted(labels)]
        self._ages, self._lengths, self._moments, self._prey_groups = {}, {}, {}, {}
        for name in self.stocks:
            stock = model.stocks[name]
            self._ages[name] = by_age[stock.ages.start : stock.ages.stop].T.copy()
            # A fleet tells lengths apart only as well as the stock's prey groups do.
            edges = model.foods[name].edges if self.fleets else stock.edges
            group = np.searchsorted(edges, stock.lengths) - 1
            self._lengths[name] = overlap(edges, self.edges)[group]
            self._moments[name] = midpoints(edges)[group, None] ** np.arange(3)
            self._prey_groups[name] = model.prey_groups(name)

    def alive(self, history: History, steps: Positions, layer: int = 0) -> Array:
        """The fish at the end of the steps, as [step, area, age, length] in the groups."""
        slots = history.slot[steps]
        grouped = [
            self._ages[name] @ history.after[name][slots, layer] @ self._lengths[name]
            for name in self.stocks
        ]
        return self.over_areas(sum(grouped[1:], grouped[0]))

    def caught(
        self,
        history: History,
        steps: Positions,
        layer: int = 0,
        *,
        stocks: Sequence[str] = (),
        moments: bool = False,
    ) -> Array:
        """The catch, likewise. With `moments` the last axis is ΣN, ΣNL and ΣNL² instead."""
        slots, order = history.slot[steps], list(self._model.fleets)
        share = sum(history.wanted[slots, order.index(fleet)] for fleet in self.fleets)
        share = share * history.granted[slots] if self._limited else np.asarray(share)
        grouped = []
        for name in stocks or self.stocks:
            fish = self._ages[name] @ history.before[name][slots, layer]
            fish *= share[:, :, None, self._prey_groups[name]]
            fish[fish < NO_FISH] = 0
            lengths = (self._moments if moments else self._lengths)[name]
            by_length = fish.reshape(-1, len(lengths)) @ lengths
            grouped.append(by_length.reshape(*fish.shape[:3], lengths.shape[1]))
        return self.over_areas(sum(grouped[1:], grouped[0]))

    def over_areas(self, by_area: Array) -> Array:
        """Sum the second axis into the groups of areas."""
        grouped: Array = np.einsum("ag,sa...->sg...", self._areas, by_area)
        return grouped


def _read_names(file: Words, what: str, known: list[str]) -> list[str]:
    file.expect(f"{what}names")
    names = [file.choice("", known, what)]
    return names + [file.choice("", known, f"{what} or keyword") for _ in file.until(*_AFTER_NAMES)]
