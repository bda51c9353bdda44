"""An ensemble's `results.nc`, written and read a part at a time so that memory stays small."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from coupler.declarations import Array, Dimension, Output
from coupler.ensemble.policies import Policy
from coupler.ensemble.store import Manifest, Member, read_member
from coupler.errors import InputError, suggest
from coupler.output.netcdf import (
    describe_output,
    describe_variable,
    global_attributes,
    open_plain,
    write_dimension,
    write_time,
)
from coupler.output.results import Column
from coupler.output.summary import csv_text
from coupler.runfile.run import Run

__all__ = ["EnsembleResults", "read_results"]


_YEARLY_ROWS_AT_ONCE = 2000
_BY_MEMBER = ("run", "replicate")
_OWN_NAMES = (*_BY_MEMBER, "year", "time", "failed", "extinctions")


class EnsembleResults:
    """The yearly columns in an ensemble's `results.nc`."""

    def __init__(self, file: netCDF4.Dataset, policies: Sequence[Policy]) -> None:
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
        self.has = cache(self._has)

    def _has(self, column: str) -> bool:
        """Whether a column is there, and is not zero or empty throughout."""
        runs = range(len(self.policies)) if column in self.columns else ()
        return any(np.nan_to_num(self.values(column, run, self.years)).any() for run in runs)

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
    with open_plain(path) as file:
        if "run" not in file.dimensions or len(file.dimensions["run"]) != len(policies):
            raise InputError(f"{path}: these are not the results of the ensemble in that folder.")
        yield EnsembleResults(file, policies)


def kept_outputs(run: Run) -> list[str]:
    """The outputs that `ensemble.keep` asks for."""
    everything = run.settings.record == "all"
    recorded = [name for name, out in run.schedule.outputs.items() if out.recorded or everything]
    asked = run.settings.ensemble.keep
    for name in asked:
        if name not in ("all", *recorded):
            cause = f"'{name}' is not a recorded output. {suggest(name, recorded)}"
            raise InputError(f"{run.name}: ensemble.keep: {cause}")
    return [name for name in recorded if name in asked or "all" in asked]


def kept_layout(runs: Sequence[Run]) -> tuple[dict[str, Output], dict[str, Dimension]]:
    """The outputs kept for every step, and their dimensions. One array must hold all runs'."""
    outputs: dict[str, Output] = {}
    dimensions: dict[str, Dimension] = {}
    for run in runs:
        for name in kept_outputs(run):
            output = run.schedule.outputs[name]
            own = {dim: run.schedule.dimensions[dim] for dim in output.dims}
            if (
                run.settings.calendar != runs[0].settings.calendar
                or outputs.setdefault(name, output).dims != output.dims
                or any(dimensions.setdefault(dim, axis) != axis for dim, axis in own.items())
            ):
                cause = f"the runs differ in the steps or dimensions of '{name}'"
                raise InputError(f"{run.name}: ensemble.keep: {cause}, so it cannot be kept.")
    return outputs, dimensions


def write_members(path: Path, runs: Sequence[Run], manifest: Manifest) -> None:
    """Gather the folder's members: summary columns along `year`, kept outputs along `time`."""
    policies, replicates = manifest.policies, manifest.replicate_numbers
    years = range(min(p.years.start for p in policies), max(p.years.stop for p in policies))
    with netCDF4.Dataset(path, "w") as file:
        _write_frame(file, policies, replicates, years)
        _declare_kept(file, runs)
        yearly: dict[str, Any] = {}
        for place, policy in enumerate(policies):
            span = slice(policy.years.start - years.start, policy.years.stop - years.start)
            for block in _blocks(len(replicates), len(policy.years)):
                members = (read_member(path.parent, policy, each) for each in replicates[block])
                for name, column in _write_block(file, place, block, members).items():
                    if name not in yearly:
                        yearly[name] = _declare_column(file, name, column)
                    yearly[name][place, block, span] = column.values


def summary_parts(results: EnsembleResults) -> Iterator[str]:
    """The text of `summary.csv`, in pieces. A failed replicate has no rows."""
    header = ["run", "replicate", "year", *results.columns]
    yield (heading := csv_text(header, []))
    for place, policy in enumerate(results.policies):
        years = policy.years
        for block in _blocks(len(results.replicates), len(years)):
            columns = [results.values(name, place, years, block) for name in results.columns]
            rows = (
                [policy.label, replicate, *row]
                for at, replicate in enumerate(results.replicates[block])
                if not results.failed[place, block.start + at]
                for row in zip(years, *(column[at].tolist() for column in columns), strict=True)
            )
            yield csv_text(header, rows).removeprefix(heading)


def _blocks(replicates: int, years: int) -> Iterator[slice]:
    size = max(_YEARLY_ROWS_AT_ONCE // years, 1)
    return (slice(first, min(first + size, replicates)) for first in range(0, replicates, size))


def _write_frame(
    file: netCDF4.Dataset, policies: Sequence[Policy], replicates: range, years: range
) -> None:
    labels = [policy.label for policy in policies]
    title = f"Ensemble of {', '.join(labels[:10])}{' and others' if labels[10:] else ''}"
    file.setncatts(global_attributes({"title": title, "seed": policies[0].settings.seed}))
    write_dimension(file, "run", Dimension(labels, "Run. The first is the baseline"))
    write_dimension(file, "replicate", Dimension(replicates, "Replicate"))
    meaning = "Run year, numbered by the calendar year in which it ends"
    write_dimension(file, "year", Dimension(years, meaning))
    describe_variable(file.createVariable("failed", "i1", _BY_MEMBER), "1", "1 if it failed")
    meaning = "Populations that died out"
    describe_variable(file.createVariable("extinctions", "i4", _BY_MEMBER), "1", meaning)


def _declare_kept(file: netCDF4.Dataset, runs: Sequence[Run]) -> None:
    outputs, dimensions = kept_layout(runs)
    if outputs:
        write_time(file, runs[0].settings.calendar)
    for name, dimension in dimensions.items():
        write_dimension(file, name, dimension)
    for name, output in outputs.items():
        dims = (*_BY_MEMBER, *output.dims, "time")  # CF wants other axes before time.
        variable = file.createVariable(_kept_name(name), "f8", dims, fill_value=np.nan)
        describe_output(variable, output, runs[0].settings.calendar)


def _kept_name(name: str) -> str:
    return f"{name}_by_step" if name in _OWN_NAMES else name


def _declare_column(file: netCDF4.Dataset, name: str, column: Column) -> Any:
    stored_as = f"{name}_yearly" if name in file.variables else name
    variable = file.createVariable(stored_as, "f8", (*_BY_MEMBER, "year"), fill_value=np.nan)
    describe_variable(variable, column.unit, column.meaning)
    variable.setncatts({"summary_column": name, "declared_unit": column.unit})
    return variable


def _write_block(
    file: netCDF4.Dataset, place: int, block: slice, members: Iterator[Member | None]
) -> Mapping[str, Column]:
    """Write the bulky outputs as they come, and return the columns by replicate and year."""
    size = block.stop - block.start
    columns: dict[str, Column] = {}
    failed, extinctions = np.ones(size, np.int8), np.zeros(size, np.int32)
    for row, member in enumerate(members):
        if member is None:
            continue
        failed[row], extinctions[row] = 0, len(member.extinctions)
        for name, values in member.kept.items():
            file[_kept_name(name)][place, block.start + row] = np.moveaxis(values, 0, -1)
        for name, column in member.columns.items():
            if name not in columns:
                columns[name] = column._replace(values=np.full((size, len(column.values)), np.nan))
            columns[name].values[row] = column.values
    file["failed"][place, block] = failed
    file["extinctions"][place, block] = extinctions
    return columns
