"""`results.nc` back as plain arrays. Loading xarray for that would cost a report a second."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import netCDF4

from coupler.clock import Calendar
from coupler.declarations import Dimension, Output
from coupler.errors import InputError
from coupler.output.netcdf import require_known_format, require_results_file
from coupler.output.results import Results


def open_stored(path: Path) -> netCDF4.Dataset:
    """Open a result file that this version can read. The caller closes it."""
    require_results_file(path)
    try:
        file = netCDF4.Dataset(path)
    except OSError as error:
        raise InputError(f"{path}: not a readable netCDF file: {error.strerror}.") from None
    try:
        require_known_format(path, getattr(file, "format_version", None))
    except InputError:
        file.close()
        raise
    file.set_auto_mask(False)
    return file


def stored_results(
    file: netCDF4.Dataset, calendar: Calendar, declared: Mapping[str, Output]
) -> Results:
    """The file has units as CF spells them, so the `declared` outputs are taken where known."""
    dimensions, variables, values = {}, {}, {}
    for name, stored in file.variables.items():
        meaning, unit = getattr(stored, "long_name", ""), getattr(stored, "units", "1")
        if name in file.dimensions and name not in ("time", "year"):
            dimensions[name] = Dimension(stored[:].tolist(), meaning, unit)
        elif stored.dimensions[:1] == ("time",) and hasattr(stored, "cell_methods"):
            over_step = stored.cell_methods.split()[-1]
            in_file = Output(stored.dimensions[1:], unit, meaning, over_step=over_step)
            variables[name], values[name] = declared.get(name, in_file), stored[...]
    years = len(file.dimensions["time"]) // calendar.steps_per_year
    return Results(replace(calendar, years=years), dimensions, variables, values)
