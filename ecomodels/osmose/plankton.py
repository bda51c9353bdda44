"""The field on which the schools feed: as OSMOSE's forcing, or as a stock that they deplete."""

from dataclasses import replace

import numpy as np

from coupler import (
    Array,
    Component,
    Context,
    DataFile,
    Date,
    Dimension,
    Input,
    InputError,
    Inputs,
    Interface,
    Output,
    Outputs,
    Phase,
    Variable,
    data_path,
)
from coupler.parameters import Parameters, assumed, parameter, published
from coupler.tables import Table, read_table
from ecomodels.grids import read_fields, require
from popdyn.arrays import ratio

MAP = ("y", "x")
FIELD = ("food", *MAP)
GABES = published("OSMOSE 3.3.3, Gulf of Gabes demonstration")
_MOST_ACCESSIBLE = 0.99


class SeaParameters(Parameters):
    """The grid and the plankton groups, which the field and the schools both read."""

    grid: DataFile = parameter(..., "", "A netCDF file of the sea and its maps", min_length=1)
    groups: DataFile = parameter(..., "", "A row for each plankton group", min_length=1)

    def read_groups(self) -> Table:
        """The table of plankton groups."""
        table = read_table(data_path(self.groups), ["name", "min_length", "max_length"])
        table.require_unique("name")
        return table

    def read_sea(self) -> Array:
        """1 at sea and 0 on land, as [y, x]."""
        path = data_path(self.grid)
        sea = np.where(read_fields(path, {"sea": MAP})["sea"] > 0, 1.0, 0.0)
        if not sea.any():
            raise InputError(f"{path}: 'sea' has no cell above 0.")
        return sea

    def dimensions(self) -> dict[str, Dimension]:
        """Those of the field."""
        rows, columns = self.read_sea().shape
        return {
            "food": Dimension(self.read_groups().texts("name"), "Plankton group"),
            "y": Dimension(range(rows), "Row"),
            "x": Dimension(range(columns), "Column"),
        }


class PlanktonParameters(SeaParameters):
    """The keys of the field."""

    even_biomass: float = parameter(
        1e6, "t", "Of each group that the grid lacks, spread evenly over the sea", GABES, ge=0
    )


class LivingPlanktonParameters(PlanktonParameters):
    """The keys of a field that the schools deplete."""

    renewal: float = parameter(
        6.0, "1/year", "The rate of return to the grid's field", assumed("illustrative"), ge=0
    )


class Plankton(Component[PlanktonParameters]):
    """The same year over and over, whatever has been eaten."""

    parameter_class = PlanktonParameters
    allows_dry_run = True

    @classmethod
    def declare(cls, parameters: PlanktonParameters) -> Interface:
        """The field only gives."""
        gives = {"plankton": Output(FIELD, "t", "Plankton within reach", recorded=False)}
        return Interface([Phase(1, "offer", gives=gives)], parameters.dimensions())

    def __init__(self, parameters: PlanktonParameters, context: Context) -> None:
        super().__init__(parameters, context)
        path, sea = data_path(parameters.grid), parameters.read_sea()
        groups = parameters.read_groups()
        read = read_fields(path, {"group": ("group",), "plankton": ("step", "group", *MAP)})
        stated, steps = np.where(sea, read["plankton"], 0.0), context.calendar.steps_per_year
        require(stated >= 0, path, "plankton", "must be 0 or more in every sea cell")
        if len(stated) != steps:
            raise InputError(f"{path}: has {len(stated)} steps, but the run has {steps} a year.")
        names = groups.texts("name")
        self.field = np.tile(parameters.even_biomass * sea / sea.sum(), (steps, len(names), 1, 1))
        for place, name in enumerate(read["group"]):
            if name not in names:
                raise InputError(f"{groups.path}: has no row for '{name}' of {path.name}.")
            self.field[:, names.index(name)] = stated[:, place]
        accessible = groups.numbers("accessible_share", high=1)
        self.accessible = np.minimum(accessible, _MOST_ACCESSIBLE)[:, None, None]

    def offer(self, date: Date, inputs: Inputs) -> Outputs:
        """The accessible share of this step's field."""
        return {"plankton": self.accessible * self.field[date.step % len(self.field)]}


class LivingPlankton(Plankton):
    """A stock P that remembers what was eaten, and returns to the field F: dP/dt = r (F - P).

    With the schools it shows the idea of INVITRO: individuals and aggregates under one scheduler.
    """

    parameter_class = LivingPlanktonParameters
    parameters: LivingPlanktonParameters

    @classmethod
    def declare(cls, parameters: PlanktonParameters) -> Interface:
        """It also acts after the schools."""
        takes = {"plankton_eaten": Input(FIELD, "t", "Plankton eaten by the schools")}
        gives = {"depletion": Output(FIELD, "1", "The share of the ungrazed stock that is missing")}
        state = {
            "stock": Variable(FIELD, "t", "Plankton"),
            "ungrazed": Variable(FIELD, "t", "Plankton as it would be without fish"),
        }
        forcing = super().declare(parameters)
        phases = [*forcing.phases, Phase(3, "be_eaten", takes, gives)]
        return replace(forcing, phases=phases, state=state)

    def __init__(self, parameters: LivingPlanktonParameters, context: Context) -> None:
        super().__init__(parameters, context)
        self.stock = self.ungrazed = self.field[0]

    def offer(self, date: Date, inputs: Inputs) -> Outputs:
        """Renew the stock over one step, by the exact solution, and offer the accessible share."""
        field = self.field[date.step % len(self.field)]
        remembered = np.exp(-self.parameters.renewal / len(self.field))
        self.stock = field + (self.stock - field) * remembered
        self.ungrazed = field + (self.ungrazed - field) * remembered
        return {"plankton": self.accessible * self.stock}

    def be_eaten(self, date: Date, inputs: Inputs) -> Outputs:
        """Take off what the schools ate."""
        self.stock = np.maximum(self.stock - inputs["plankton_eaten"], 0)
        return {"depletion": ratio(np.maximum(self.ungrazed - self.stock, 0), self.ungrazed)}
