"""Read, run, score and fit a Gadget model from Python."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from coupler.errors import InputError, RunError
from ecomodels.gadget.likelihood import Comparison, read_components
from ecomodels.gadget.misfits import Score
from ecomodels.gadget.model import Model
from ecomodels.gadget.printers import read_printers
from ecomodels.gadget.simulation import History, Simulation
from ecomodels.gadget.switches import read_switches, switch_values
from popdyn.arrays import Array

if TYPE_CHECKING:
    from ecomodels.gadget.fitting import Search


@dataclass(frozen=True)
class Result:
    """The unweighted score of each likelihood component, their weighted total, and the history."""

    scores: dict[str, float]
    total: float
    history: History


class GadgetModel:
    """The model whose `main` file is in `folder`, with the switches of a parameter file."""

    def __init__(
        self, folder: str | os.PathLike[str], parameters: str | os.PathLike[str] | None = None
    ) -> None:
        self.model = Model(Path(folder))
        self.components = read_components(self.model)
        self.printers = read_printers(self.model)
        self.switches = read_switches(self.model, Path(parameters) if parameters else None)
        self._scored = {step for each in self.components for step in each.steps.tolist()}

    def run(self, switches: Mapping[str, float] | None = None) -> Result:
        """Run and score the model, with any `switches` in the place of the parameter file's."""
        printed = {step for printer in self.printers for step in printer.steps.tolist()}
        history, scores = self._simulate(switches, self._scored | printed, None, census=True)
        for name, census in history.census.items():
            if not np.isfinite(census).all():
                date = self.model.frame.date(np.argwhere(~np.isfinite(census))[0, 0])
                raise RunError(f"the stock {name} is not a number in {date}. Check its values.")
        pairs = zip(self.components, scores, strict=True)
        unweighted = {component.name: float(score.value) for component, score in pairs}
        return Result(unweighted, self._weighted(scores).value, history)

    def _score(self, switches: Mapping[str, float], steps: int | None) -> Score:
        history, scores = self._simulate(switches, self._scored, steps, census=False)
        last = max([0, *self._scored, *history.excess.nonzero()[0].tolist()])
        return self._weighted(scores)._replace(steps=last + 1)

    def fit(
        self,
        most_runs: int = 20_000,
        progress: Callable[[int, float], None] = lambda runs, total: None,
    ) -> "Search":
        """Search for the best values of the marked switches, and keep them in `switches`.

        After each step `progress` is told the runs so far and the weighted total.
        """
        from ecomodels.gadget.fitting import minimise

        free = {
            name: switch
            for name, switch in self.switches.items()
            if switch.optimise and switch.lower < switch.upper
            if name in self.model.frame.values.switches
        }
        if not free or not self.components:
            lacking = "a likelihood component" if free else "a switch with 1 under 'optimise'"
            raise InputError(f"{self.model.folder}: a fit needs {lacking}.")

        def score(point: Array, steps: int | None) -> Score:
            return self._score(dict(zip(free, point.tolist(), strict=True)), steps)

        start, lower, upper = np.array([switch[1:4] for switch in free.values()]).T
        search = minimise(score, np.clip(start, lower, upper), (lower, upper), most_runs, progress)
        for (name, switch), value in zip(free.items(), search.best.tolist(), strict=True):
            self.switches[name] = switch._replace(value=value)
        return search

    def warnings(self, result: Result) -> list[str]:
        """What a reader of the result should know."""
        found, stocks = [], self.model.stocks.values()
        laws = {stock.growth.law for stock in stocks if stock.growth} - {"lengthvbsimple"}
        if self.model.frame.temperature_is_shifted and (laws or any(s.appetite for s in stocks)):
            found.append("As in Gadget 2.3.99, some temperatures act a step before their date.")
        if (excess := result.history.excess.sum()) >= 1:
            found.append(f"Fleets or predators want {excess:.3g} kg more than they can get.")
        compared = [each for each in self.components if isinstance(each, Comparison)]
        if idle := [each.name for each in compared if not len(each.steps)]:
            found.append(f"No data row has the years and labels of: {', '.join(idle)}.")
        if lost := [name for name, score in result.scores.items() if not np.isfinite(score)]:
            found.append(f"These scores are not finite: {', '.join(lost)}.")
        if outside := [s.name for s in self.switches.values() if not s.lower <= s.value <= s.upper]:
            found.append(f"These switches are outside their bounds: {', '.join(outside)}.")
        return found

    @np.errstate(all="ignore")
    def _simulate(
        self,
        switches: Mapping[str, float] | None,
        kept_steps: set[int],
        steps: int | None,
        *,
        census: bool,
    ) -> tuple[History, list[Score]]:
        values = switch_values(self.model, self.switches, switches)
        simulation = Simulation(self.model, values, kept_steps, census=census)
        simulation.advance(range(steps or self.model.frame.steps))
        history = simulation.history
        return history, [each.score(history, self.switches) for each in self.components]

    def _weighted(self, scores: list[Score]) -> Score:
        pairs = zip(self.components, scores, strict=True)
        counted = [(each.weight, score) for each, score in pairs if each.weight]
        residuals = [abs(weight) ** 0.5 * score.residuals.ravel() for weight, score in counted]
        total = sum(weight * score.value for weight, score in counted)
        return Score(float(total), np.concatenate([[], *residuals]))
