"""The ocean's monthly fields, and the spawning habitat that they make."""

from pathlib import Path

import numpy as np

from coupler import (
    Array,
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
    data_path,
)
from coupler.parameters import Parameters, parameter, published
from ecomodels.grids import read_fields, require
from popdyn.feeding import feeding_level

MAP = ("lat", "lon")
_MONTHLY = ("month", *MAP)
_EXAMPLE = published("the habitat example that comes with SEAPODYM")


class OceanParameters(Parameters):
    """The file of fields, and what larvae need of them."""

    fields: DataFile = parameter(..., "", "A netCDF file by month, lat and lon", min_length=1)
    optimum: float = parameter(30.0, "degC", "The best temperature", _EXAMPLE, symbol="T0")
    tolerance: float = parameter(1.5, "degC", "The spread about it", _EXAMPLE, symbol="sigma", gt=0)
    prey_saturation: float = parameter(
        0.0005, "g2 m-4", "The squared prey that halves the habitat", _EXAMPLE, symbol="c", gt=0
    )
    predator_mean: float = parameter(2.3, "1", "Of ln(predators)", _EXAMPLE, symbol="d")
    predator_spread: float = parameter(1.5, "1", "Of ln(predators)", _EXAMPLE, symbol="e", gt=0)


def read_grid(path: Path) -> dict[str, Dimension]:
    """The latitudes and longitudes of a file of fields."""
    centres = read_fields(path, {name: (name,) for name in MAP})
    for name, degrees in centres.items():
        if len(degrees) < 2:
            raise InputError(f"{path}: '{name}' must have at least two values.")
        steps = np.diff(degrees)
        require(steps * steps[0] > 0, path, name, "must rise throughout, or fall throughout")
    require(np.abs(centres["lat"]) < 90, path, "lat", "must lie between -90 and 90")
    return {
        "lat": Dimension(centres["lat"].tolist(), "Latitude", "degrees_north"),
        "lon": Dimension(centres["lon"].tolist(), "Longitude", "degrees_east"),
    }


def spawning_habitat(parameters: OceanParameters) -> Array:
    """H [month, lat, lon] from 0 to 1, and NaN where a field has no value.

    From temperature T, prey p, predators q and oxygen O, it is the product of
    exp(-(T - T0)² / 2σ²), p² / (c + p²), exp(d - e²/2 - (ln q - d)² / 2e²) / q
    and 1 / (1 + 0.01^(O - 0.1)).
    """
    path = data_path(parameters.fields)
    fields = read_fields(
        path, dict.fromkeys(("temperature", "prey", "predators", "oxygen"), _MONTHLY)
    )
    for name in ("prey", "predators", "oxygen"):
        require(~(fields[name] < 0), path, name, "must not be negative")
    warmth = (fields["temperature"] - parameters.optimum) / parameters.tolerance
    food = feeding_level(fields["prey"] ** 2, parameters.prey_saturation)
    # The third factor is a bell in ln q, with its top at d - e².
    spread, log_predators = parameters.predator_spread, np.log(fields["predators"].clip(1e-300))
    danger = (log_predators - parameters.predator_mean + spread**2) / spread
    oxygen = 1 / (1 + 0.01 ** (fields["oxygen"] - 0.1))
    habitat: Array = np.exp(-(warmth**2 + danger**2) / 2) * food * oxygen
    return habitat


class Ocean(Component[OceanParameters]):
    """The same twelve months every year. A cell that ever lacks a value is land."""

    parameter_class = OceanParameters
    allows_dry_run = True

    @classmethod
    def declare(cls, parameters: OceanParameters) -> Interface:
        """The ocean only gives."""
        gives = {
            "sea": Output(MAP, "1", "1 at sea and 0 on land"),
            "habitat": Output(MAP, "1", "Spawning habitat", over_step="mean"),
            "eastward": Output(MAP, "m s-1", "Eastward current", signed=True, recorded=False),
            "northward": Output(MAP, "m s-1", "Northward current", signed=True, recorded=False),
        }
        return Interface([Phase(1, "flow", gives=gives)], read_grid(data_path(parameters.fields)))

    def __init__(self, parameters: OceanParameters, context: Context) -> None:
        super().__init__(parameters, context)
        path = data_path(parameters.fields)
        read = read_fields(path, {"month": ("month",), "u": _MONTHLY, "v": _MONTHLY})
        if read["month"].tolist() != list(range(1, 13)):
            raise InputError(f"{path}: a run needs 'month' to be 1 to 12, in that order.")
        fields = np.array([spawning_habitat(parameters), read["u"], read["v"]])
        self.sea = np.isfinite(fields).all(axis=(0, 1)).astype(np.float64)
        if not self.sea.any():
            raise InputError(f"{path}: there is no sea, as no cell has all its values.")
        self.fields = np.where(self.sea, fields, 0.0)

    def flow(self, date: Date, inputs: Inputs) -> Outputs:
        """This month's fields."""
        habitat, eastward, northward = self.fields[:, date.month - 1]
        return {"sea": self.sea, "habitat": habitat, "eastward": eastward, "northward": northward}
