"""Read a finished ensemble one column of one run at a time, so that memory stays small."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from coupler.declarations import Array
from coupler.ensemble.policies import Policy
from coupler.errors import InputError


class EnsembleResults:
    """The yearly columns in an ensemble's `results.nc`."""

    def __init__(self, file: netCDF4.Dataset, policies: Sequence[Policy]) -> None:
        file.set_auto_mask(False)
        self.policies = policies
        self.years = range(int(file["year"][0]), int(file["year"][-1]) + 1)
        self.replicates: list[int] = file["replicate"][:].tolist()
        self.failed = np.asarray(file["failed"][:], dtype=bool)
        self.extinct: int = int(np.count_nonzero(file["extinctions"][:]))
        self._variables: dict[str, Any] = {
            variable.getncattr("summary_column"): variable
            for variable in file.variables.values()
            if "summary_column" in variable.ncattrs()
        }
        self.columns = list(self._variables)

    def unit(self, column: str) -> str:
        """A column's unit, as its model declared it."""
        return str(self._variables[column].declared_unit)

    def meaning(self, column: str) -> str:
        """What a column holds."""
        return str(self._variables[column].long_name)

    def values(self, column: str, run: int, years: range, replicates: slice = slice(None)) -> Array:
        """A column by replicate and year. It is NaN where a replicate failed or lacks it."""
        first = years[0] - self.years[0]
        return np.asarray(self._variables[column][run, replicates, first : first + len(years)])


@contextmanager
def read_results(path: Path, policies: Sequence[Policy]) -> Iterator[EnsembleResults]:
    """Open the `results.nc` of an ensemble of these policies."""
    try:
        file = netCDF4.Dataset(path)
    except OSError as error:
        raise InputError(f"{path}: not a readable netCDF file: {error}") from None
    with file:
        if "run" not in file.dimensions or len(file.dimensions["run"]) != len(policies):
            raise InputError(f"{path}: these are not the results of the ensemble in that folder.")
        yield EnsembleResults(file, policies)
