"""Gather the members into `results.nc` and `summary.csv`, a block of replicates at a time."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import netCDF4
import numpy as np

from coupler.declarations import Dimension, Output
from coupler.ensemble.member import Member, kept_outputs
from coupler.ensemble.policies import Policy
from coupler.ensemble.results import EnsembleResults
from coupler.errors import InputError
from coupler.output.netcdf import describe_variable, global_attributes, write_dimension, write_time
from coupler.output.results import Column
from coupler.output.summary import csv_text
from coupler.runfile.run import Run

Members: TypeAlias = Callable[[Policy, int], Member | None]
"""Gives the member of a policy and a replicate, or None if it failed."""

_YEARLY_ROWS_AT_ONCE = 2000
_BY_MEMBER = ("run", "replicate")
_OWN_NAMES = (*_BY_MEMBER, "year", "time", "failed", "extinctions")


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


def write_members(
    path: Path, runs: Sequence[Run], policies: Sequence[Policy], replicates: range, read: Members
) -> None:
    """Write the summary columns along `year` and the kept outputs along `time`."""
    calendars = [policy.settings.calendar for policy in policies]
    years = range(
        min(calendar.year_labels.start for calendar in calendars),
        max(calendar.year_labels.stop for calendar in calendars),
    )
    with netCDF4.Dataset(path, "w") as file:
        _write_frame(file, policies, replicates, years)
        _declare_kept(file, runs)
        yearly: dict[str, Any] = {}
        for place, policy in enumerate(policies):
            own_years = calendars[place].year_labels
            span = slice(own_years.start - years.start, own_years.stop - years.start)
            for block in _blocks(len(replicates), len(own_years)):
                members = (read(policy, replicate) for replicate in replicates[block])
                for name, column in _write_block(file, place, block, members).items():
                    if name not in yearly:
                        yearly[name] = _declare_column(file, name, column)
                    yearly[name][place, block, span] = column.values


def summary_parts(results: EnsembleResults) -> Iterator[str]:
    """The text of `summary.csv`, in pieces. A failed replicate has no rows."""
    header = ["run", "replicate", "year", *results.columns]
    yield (heading := csv_text(header, []))
    for place, policy in enumerate(results.policies):
        years = policy.settings.calendar.year_labels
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
        describe_variable(variable, output.unit, output.meaning)
        variable.cell_methods = f"time: {output.over_step}"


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
