"""`results.nc`: the results under the CF conventions."""

import mmap
import os
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from math import ceil, prod
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import netCDF4
import numpy as np

from coupler.clock import Calendar
from coupler.declarations import Dimension, Output
from coupler.errors import InputError
from coupler.output.atomic import atomic_path
from coupler.output.notebook import show_briefly
from coupler.output.results import Column, Results
from coupler.units import cf_unit
from coupler.version import VERSION

if TYPE_CHECKING:
    import xarray

FORMAT = 1
_CELLS_IN_CHUNK = 2**17
_STANDARD_NAMES = {"degrees_north": "latitude", "degrees_east": "longitude"}


@contextmanager
def atomic_netcdf(path: Path) -> Iterator[Path]:
    """Like `atomic_path`, for the netCDF library.

    The library cannot take every name. If it was imported before the coupler, it also fails on a
    file system without locks. Then the file is written in the temporary folder, and copied.
    """
    with atomic_path(path) as draft:
        if (probe := _open_by_name(draft, "w")) is not None:
            probe.close()
            yield draft.absolute()
            return
        with tempfile.TemporaryDirectory(prefix="coupler-") as folder:
            yield Path(folder, "draft.nc")
            shutil.copyfile(Path(folder, "draft.nc"), draft)


def open_netcdf(path: Path) -> netCDF4.Dataset:
    """Open a file to read, under any name and on any file system. Raises `OSError`."""
    if (opened := _open_by_name(path, "r")) is not None:
        return opened
    with path.open("rb") as file:
        content: Any = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) if file.peek() else b"0"
    return netCDF4.Dataset("mapped.nc", memory=content)


def _open_by_name(path: Path, mode: Literal["r", "w"]) -> netCDF4.Dataset | None:
    # The library takes a backslash for a slash, and some relative paths for web addresses.
    if "\\" not in path.absolute().as_posix():
        with suppress(OSError, UnicodeError):
            return netCDF4.Dataset(path.absolute(), mode)
    return None


def write_results(
    path: Path, results: Results, summary: Mapping[str, Column], attributes: Mapping[str, Any]
) -> None:
    """Write each recorded output along `time`, and each summary column along `year`."""
    with netCDF4.Dataset(path, "w") as file:
        file.setncatts(global_attributes(attributes))
        # CF lets time stand before other axes only as the record dimension.
        write_time(file, results.calendar, unlimited=True)
        used = {dim for output in results.variables.values() for dim in output.dims}
        for name, dimension in results.dimensions.items():
            if name in used:
                write_dimension(file, name, dimension)
        meaning = "Run year, numbered by the calendar year in which it ends"
        write_dimension(file, "year", Dimension(results.calendar.year_labels, meaning))
        # All are defined before any is filled, since HDF5 flushes the definitions at each switch.
        contents = []
        for name, output in results.variables.items():
            dims, chunk = ("time", *output.dims), _chunk(results[name].shape)
            variable = file.createVariable(name, "f8", dims, fill_value=np.nan, chunksizes=chunk)
            variable.set_var_chunk_cache(size=1)  # Else HDF5 holds a second copy of the results.
            describe_output(variable, output, results.calendar)
            contents.append((variable, results[name]))
        for name, column in summary.items():
            stored_as = f"{name}_yearly" if name in file.variables else name
            variable = file.createVariable(stored_as, "f8", ("year",), fill_value=np.nan)
            describe_variable(variable, column.unit, column.meaning)
            contents.append((variable, column.values))
        file.set_auto_maskandscale(False)
        for variable, values in contents:
            variable[...] = values


def _chunk(shape: tuple[int, ...]) -> tuple[int, ...]:
    """Many steps to a chunk: the default of one makes a long run's file slow and large."""
    steps, *cells = shape
    chunks = ceil(prod(shape) / _CELLS_IN_CHUNK)
    return ceil(steps / chunks), *cells


def global_attributes(own: Mapping[str, Any]) -> dict[str, Any]:
    """What every result file says about itself. No date, so equal runs give equal files."""
    return {
        "Conventions": "CF-1.11",
        "source": f"multspec {VERSION}",
        "history": f"Written by multspec {VERSION}",
        "multspec_version": VERSION,
        "format_version": np.int32(FORMAT),
        **own,
    }


def write_dimension(file: netCDF4.Dataset, name: str, dimension: Dimension) -> None:
    """Write an axis and its labels."""
    file.createDimension(name, len(dimension))
    labels = np.array(dimension.labels)
    variable: Any
    if labels.dtype.kind == "U":
        # CF wants a coordinate variable to be numeric. Characters avoid that, and read as text.
        width = max(len(label.encode()) for label in labels)
        file.createDimension(f"{name}_characters", width)
        variable = file.createVariable(name, "S1", (name, f"{name}_characters"))
        variable.setncatts({"_Encoding": "utf-8", "long_name": dimension.meaning})
        variable[:] = np.char.encode(labels, "utf-8").view("S1").reshape(len(labels), width)
    else:
        variable = file.createVariable(name, "i4" if labels.dtype.kind == "i" else "f8", (name,))
        describe_variable(variable, dimension.unit, dimension.meaning)
        if dimension.unit in _STANDARD_NAMES:
            variable.standard_name = _STANDARD_NAMES[dimension.unit]
        variable[:] = labels


def describe_variable(variable: Any, unit: str, meaning: str) -> None:
    """Give a variable its CF unit and long name."""
    variable.setncatts({"units": cf_unit(unit), "long_name": meaning})


def describe_output(variable: Any, output: Output, calendar: Calendar) -> None:
    """Describe a variable along `time`. One with a `moment` gets a coordinate of its true days."""
    describe_variable(variable, output.unit, output.meaning)
    variable.cell_methods = f"time: {output.over_step}"
    if output.moment is None:
        return
    file, shift = variable.group(), output.moment
    name = f"time_at_start_{'plus' if shift > 0 else 'minus'}_{abs(shift)}_months"
    name = name if shift else "time_at_start"
    variable.setncatts({"coordinates": name, "comment": f"Its values are for the days in {name}"})
    if name not in file.variables:
        first = np.datetime64(str(calendar.date(0)))
        months = first + np.arange(calendar.steps) * 12 // calendar.steps_per_year
        later = (months + shift).astype("M8[D]") - months.astype("M8[D]")
        days = file.createVariable(name, "f8", ("time",), chunksizes=months.shape)
        days.long_name = "First day of the step" + f", moved by {shift} months" * bool(shift)
        for key in ("standard_name", "units", "units_metadata", "calendar"):
            days.setncattr(key, file["time"].getncattr(key))
        days[:] = file["time_bounds"][:, 0] + later.astype(float)


def write_time(file: netCDF4.Dataset, calendar: Calendar, *, unlimited: bool = False) -> None:
    """A step is stamped with its last day, so that a stock stands at the date that it is for."""
    days = np.array([calendar.days_before(step) for step in range(calendar.steps + 1)], dtype=float)
    file.createDimension("time", None if unlimited else calendar.steps)
    file.createDimension("bound", 2)
    time = file.createVariable("time", "f8", ("time",), chunksizes=days[1:].shape)
    time.setncatts(
        {
            "standard_name": "time",
            "long_name": "Last day of the step",
            "units": f"days since {calendar.date(0)}-01",
            "units_metadata": "leap_seconds: none",
            "calendar": "proleptic_gregorian",
            "axis": "T",
            "bounds": "time_bounds",
        }
    )
    time[:] = days[1:] - 1
    bounds = file.createVariable(
        "time_bounds", "f8", ("time", "bound"), chunksizes=(calendar.steps, 2)
    )
    bounds[:] = np.column_stack([days[:-1], days[1:]])


def open_results(folder: str | os.PathLike[str]) -> "xarray.Dataset":
    """Read the `results.nc` of an output folder, or such a file itself, into memory."""
    path = Path(folder) / "results.nc" if Path(folder).is_dir() else Path(folder)
    with open_lazily(path) as file:
        return file.load()


def open_lazily(path: Path) -> "xarray.Dataset":
    """Open a result file, whose values are then read as they are asked for."""
    import xarray

    require_results_file(path)
    try:
        # Seconds, since nanoseconds cannot hold dates past 2262.
        times = xarray.coders.CFDatetimeCoder(time_unit="s")
        backends: Any = xarray.backends
        store = backends.NetCDF4DataStore(backends.CachingFileManager(open_netcdf, path.absolute()))
        dataset = xarray.open_dataset(store, decode_times=times, decode_timedelta=False)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: not a readable netCDF file: {error}") from None
    dataset.encoding["source"] = str(path.absolute())
    require_known_format(path, dataset.attrs.get("format_version"))
    show_briefly(dataset)
    return dataset


def open_plain(path: Path) -> netCDF4.Dataset:
    """A result file without xarray, which takes a second to load. The caller closes the file."""
    require_results_file(path)
    try:
        file = open_netcdf(path)
    except OSError as error:
        raise InputError(f"{path}: not a readable netCDF file: {error.strerror}.") from None
    try:
        require_known_format(path, getattr(file, "format_version", None))
    except InputError:
        file.close()
        raise
    file.set_auto_mask(False)
    return file


def require_results_file(path: Path) -> None:
    """Refuse a result file that is not there."""
    if not path.is_file():
        raise InputError(f"{path}: no such file. Name the output folder of a finished run.")


def require_known_format(path: Path, version: object) -> None:
    """Refuse a result file whose `format_version` this version cannot read."""
    if version != FORMAT:
        raise InputError(f"{path}: this version reads result format {FORMAT}, not {version}.")
