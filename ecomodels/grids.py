"""Read the gridded fields of a netCDF file, with errors that name the file and the variable."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from coupler import InputError
from coupler.errors import suggest
from coupler.output.netcdf import open_netcdf


def read_fields(path: Path, wanted: Mapping[str, tuple[str, ...]]) -> dict[str, NDArray[Any]]:
    """Variables by name, each with its dimensions in the wanted order. A missing value is NaN."""
    try:
        file = open_netcdf(path)
    except OSError as error:
        raise InputError(f"{path}: not a readable netCDF file: {error.strerror}.") from None
    fields = {}
    with file:
        for name, dims in wanted.items():
            if name not in file.variables:
                raise InputError(f"{path}: has no '{name}'. {suggest(name, file.variables)}")
            values = file[name][...]
            found = file[name].dimensions[: values.ndim]  # Text may have an axis of characters.
            if sorted(found) != sorted(dims):
                raise InputError(f"{path}: '{name}' must be by {dims}, but is by {found}.")
            if values.dtype.kind in "fiu":
                values = np.ma.filled(values.astype(np.float64), np.nan)
            fields[name] = values.transpose([found.index(dim) for dim in dims])
    return fields


def require(sound: NDArray[np.bool_], path: Path, name: str, rule: str) -> None:
    """Refuse a variable, and name its first cell that is not `sound`."""
    if not sound.all():
        cell = ", ".join(map(str, np.argwhere(~sound)[0]))
        raise InputError(f"{path}: '{name}' {rule}. See {name}[{cell}], counting from 0.")
