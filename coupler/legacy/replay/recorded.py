"""Variables of a `results.nc`, read without xarray, which a component's process does not load."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from coupler.declarations import Array
from coupler.errors import InputError, suggest


class Recorded:
    """The values, labels and units of some variables, and the month in which each step starts."""

    def __init__(self, place: Path, names: Sequence[str], *, required: bool = True) -> None:
        import netCDF4

        from coupler.output.netcdf import FORMAT

        self.path = place / "results.nc" if place.is_dir() else place
        if not self.path.is_file():
            raise InputError(
                f"{self.path}: no such file. Name the output folder of a finished run."
            )
        try:
            file = netCDF4.Dataset(self.path)
        except OSError as error:
            raise InputError(f"{self.path}: not a readable netCDF file: {error}") from None
        with file:
            file.set_auto_mask(False)
            if (
                getattr(file, "format_version", None) != FORMAT
                or "time_bounds" not in file.variables
            ):
                raise InputError(f"{self.path}: not the results of one run, in format {FORMAT}.")
            by_step = {
                name: variable
                for name, variable in file.variables.items()
                if variable.dimensions[:1] == ("time",) and name not in ("time", "time_bounds")
            }
            for name in (name for name in names if required and name not in by_step):
                raise InputError(
                    f"{self.path} has no '{name}'. {suggest(name, by_step)} "
                    "A bulky exchange is kept only by a run with --set record=all."
                )
            found = {name: by_step[name] for name in names if name in by_step}
            self.values: dict[str, Array] = {name: np.array(v[...]) for name, v in found.items()}
            self.units = {name: str(variable.units) for name, variable in found.items()}
            self.labels = {
                name: [file[dim][:].tolist() for dim in variable.dimensions[1:]]
                for name, variable in found.items()
            }
            time = file["time"]
            starts: Any = netCDF4.num2date(file["time_bounds"][:, 0], time.units, time.calendar)
            self.months = [(start.year, start.month) for start in starts]
