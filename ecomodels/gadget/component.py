"""A Gadget model as a component of a coupled run."""

import re
from pathlib import Path

import numpy as np

from coupler import (
    Column,
    Context,
    Date,
    Dimension,
    Input,
    InputError,
    Interface,
    Output,
    Phase,
    Results,
    Variable,
)
from coupler.component import ArrayComponent
from coupler.declarations import Inputs, Outputs
from coupler.errors import suggest
from coupler.parameters import Parameters, parameter
from coupler.references import DataFile, data_path
from ecomodels.gadget.model import Model
from ecomodels.gadget.simulation import Simulation
from ecomodels.gadget.switches import read_switches, switch_values
from popdyn.arrays import Array

_KG_IN_KT = 1e6
_NO_QUOTA = -1.0


class GadgetParameters(Parameters):
    """The keys of the run file's table."""

    folder: DataFile = parameter(..., "", "The folder with the model's main file", min_length=1)
    parameters: DataFile = parameter("", "", "The parameter file. Empty is `params` beside main")
    switches: dict[str, float] = parameter({}, "", "Values in the place of that file's")
    quotas: dict[str, str] = parameter({}, "", "For a totalfleet, the input that gives its quota")
    recruitment_sd: float = parameter(0.0, "1", "Of the log of a year's recruits", ge=0, le=5)


class Gadget(ArrayComponent[GadgetParameters]):
    """Each of the model's steps is taken in the step of the run in which it ends."""

    parameter_class = GadgetParameters

    @classmethod
    def declare(cls, parameters: GadgetParameters) -> Interface:
        """The stocks are those of the model's files."""
        model = Model(data_path(parameters.folder))
        layers = ["number", "kg", *(f"tagged {tags.name}" for tags in model.taggings)]
        dimensions = {
            "gadget_area": Dimension(model.frame.areas, "Area"),
            "layer": Dimension(layers, "What is counted in a cell"),
        }
        state: dict[str, Variable] = {}
        gives: dict[str, Output] = {}
        for key, stock in model.stocks.items():
            name = _plain(key)
            dimensions[f"{name}_age"] = Dimension(stock.ages, "Age", "year")
            dimensions[f"{name}_length"] = Dimension(stock.lengths.tolist(), "Mid-length", "cm")
            dims = ("layer", "gadget_area", f"{name}_age", f"{name}_length")
            state[f"{name}_cells"] = Variable(dims, "1", f"The {name} by layer", signed=True)
            gives |= {
                f"{name}_number": Output(dims[1:3], "millions", f"Number of {name}"),
                f"{name}_stock_biomass": Output((), "kt", f"Biomass of {name}"),
                f"{name}_catch_biomass": Output((), "kt", f"Catch of {name}", over_step="sum"),
            }
        quota = Input((), "kt", "A year's quota", signed=True, lagged=True, default=_NO_QUOTA)
        takes = dict.fromkeys(parameters.quotas.values(), quota)
        return Interface([Phase(1, "live", takes, gives)], dimensions, state)

    def __init__(self, parameters: GadgetParameters, context: Context) -> None:
        super().__init__(parameters, context)
        self.model = model = Model(data_path(parameters.folder))
        stated = read_switches(
            model, Path(parameters.parameters) if parameters.parameters else None
        )
        self.simulation = Simulation(model, switch_values(model, stated, parameters.switches))
        frame, calendar = model.frame, context.calendar
        month = 1 + sum(frame.step_months[: frame.step_of_year[0] - 1])
        if (calendar.start_year, calendar.start_month) != (frame.year[0], month):
            raise InputError(f'the time file needs start = "{frame.year[0]:04d}-{month:02g}".')
        if calendar.years > (years := int(frame.months.sum() / 12 + 1e-9)):
            raise InputError(f"the time file ends after {years} whole years. Give it more steps.")
        self._taken_in = np.ceil(frame.months.cumsum() * calendar.steps_per_year / 12 - 1e-9) - 1
        self._seasons = {name: self._season(name) for name in parameters.quotas}

    def _season(self, name: str) -> tuple[int, Array]:
        """A fleet's position, and the share of a year's quota that falls to each [step, area]."""
        fleets, frame = self.model.fleets, self.model.frame
        able = [key for key, fleet in fleets.items() if fleet.kind == "totalfleet"]
        if name.lower() not in able:
            raise InputError(f"quotas: there is no totalfleet '{name}'. {suggest(name, able)}")
        at = list(fleets).index(name.lower())
        shares, areas = self.simulation.amounts[:, at].copy(), fleets[name.lower()].areas
        for year in np.unique(frame.year):
            steps = frame.year == year
            if total := shares[steps].sum():
                shares[steps] /= total
            else:
                shares[np.ix_(steps, areas)] = frame.months[steps, None] / 12 / len(areas)
        return at, shares

    def live_state(self) -> dict[str, Array]:
        """All else follows from the files and the date."""
        stocks = self.simulation.populations
        return {f"{_plain(name)}_cells": fish.cells for name, fish in stocks.items()}

    def live(self, date: Date, inputs: Inputs) -> Outputs:
        """Take the steps that end now. At the end of a year the stocks given have aged."""
        simulation, spread = self.simulation, self.parameters.recruitment_sd
        caught = np.zeros(self.model.food_groups)
        for step in np.flatnonzero(self._taken_in == date.step).tolist():
            for fleet, (at, shares) in self._seasons.items():
                if (quota := inputs[self.parameters.quotas[fleet]]) >= 0:
                    simulation.amounts[step, at] = _KG_IN_KT * quota * shares[step]
            for name in simulation.strength if spread else ():
                random = self.context.random(f"{name} recruits", int(self.model.frame.year[step]))
                simulation.strength[name] = random.lognormal(-(spread**2) / 2, spread)
            simulation.advance(range(step, step + 1))
            caught += (simulation.wanted * simulation.granted * simulation.food[1]).sum(axis=(0, 1))
        outputs: dict[str, Array | float] = {}
        for key, fish in simulation.populations.items():
            name, groups = _plain(key), self.model.food_slices.get(key, slice(0))
            outputs[f"{name}_number"] = fish.cells[0].sum(axis=-1) / 1e6
            outputs[f"{name}_stock_biomass"] = fish.cells[1].sum() / _KG_IN_KT
            outputs[f"{name}_catch_biomass"] = caught[groups].sum() / _KG_IN_KT
        return outputs


def _plain(name: str) -> str:
    return re.sub(r"\W", "_", name)


def columns(results: Results) -> dict[str, Column]:
    """For `summary.csv`: each stock's biomass at the year's end, and its catch."""
    made = {}
    for variable, output in results.variables.items():
        if variable.endswith("_stock_biomass") and not output.dims:
            name = variable.removesuffix("_stock_biomass")
            catch = results.yearly_sum(f"{name}_catch_biomass")
            made[f"{name}_kt"] = Column(results.year_end(variable), "kt", output.meaning)
            made[f"catch_{name}_kt"] = Column(catch, "kt", f"Catch of {name}")
    return made
