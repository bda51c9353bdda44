"""Run and resume an ensemble, from Python or as a command does."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from coupler.cluster import Cluster
from coupler.ensemble.policies import RunSource, expand
from coupler.ensemble.running import Outcome, complete_ensemble
from coupler.ensemble.store import read_manifest
from coupler.errors import RunError
from coupler.output.netcdf import open_lazily, open_results
from coupler.report.statistics import statistics_table
from coupler.runfile.layers import with_options
from coupler.runfile.run import Run, run_from_table

if TYPE_CHECKING:
    import xarray

_MOST_BYTES_LOADED = 2**28


def run_ensemble(
    runs: RunSource | Iterable[RunSource],
    *,
    replicates: int,
    out: str | os.PathLike[str] | None = None,
    years: int | None = None,
    seed: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    sweep: Mapping[str, Iterable[Any]] | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    in_process: bool = False,
    force: bool = False,
    resume: bool = False,
    report: bool = True,
) -> "xarray.Dataset":
    """Run replicates of one or more runs, and return the results by `run` and `replicate`.

    Args:
        runs: Bundled names, run files or loaded runs. The first is the baseline.
        replicates: How many of each.
        out: The output folder. None makes a new one under `results/`.
        years: The number of yearly rows of every run.
        seed: The seed of every run. By default that of the first.
        overrides: Values by dotted key, for every run.
        sweep: Lists of values by dotted key. Each run is made with each combination.
        workers: The number of local worker processes. By default one for each core.
        scheduler: The address of a Dask scheduler, or a cluster object, to use instead.
        in_process: Run one replicate after another in this process, without Dask.
        force: Replace the results that the folder holds.
        resume: Add to a finished ensemble. One that was interrupted goes on without this.
        report: Write `report.html`.

    A replicate that fails has `failed` = 1 and no values. `RunError` is raised if all fail.
    """
    sources = [runs] if isinstance(runs, str | os.PathLike | Run) else list(runs)
    expanded = expand(sources, with_options(overrides, years=years, seed=seed), sweep or {})
    cluster = Cluster(workers, scheduler, in_process)
    outcome = replicate(
        expanded, replicates, out, cluster, force=force, resume=resume, report=report
    )
    return _opened(outcome.folder)


def resume_ensemble(
    folder: str | os.PathLike[str],
    *,
    workers: int | None = None,
    scheduler: Any = None,
    in_process: bool = False,
) -> "xarray.Dataset":
    """Run the replicates that an ensemble's folder lacks, and return its results."""
    manifest = read_manifest(Path(folder))
    runs = {each.label: run_from_table(each.label, each.table) for each in manifest.policies}
    cluster = Cluster(workers, scheduler, in_process)
    return _opened(replicate(runs, manifest.replicates, folder, cluster, resume=True).folder)


def replicate(
    runs: Mapping[str, Run],
    replicates: int,
    out: str | os.PathLike[str] | None,
    cluster: Cluster,
    *,
    force: bool = False,
    resume: bool = False,
    report: bool = True,
) -> Outcome:
    """Complete an ensemble of these runs, given by label, and write its report."""
    outcome = complete_ensemble(runs, replicates, out, cluster, force=force, resume=resume)
    if report:
        from coupler.report import write_ensemble_report  # Loads matplotlib.

        write_ensemble_report(outcome.folder, statistics=outcome.statistics)
    return outcome


def print_outcome(outcome: Outcome, table: str = "") -> None:
    """Print a table, by default the main statistics, and the folder. Raise if replicates failed."""
    print(table or statistics_table(outcome.statistics, outcome.policies))
    print(f"\nThe results are in:\n{outcome.folder}", flush=True)
    if outcome.failed:
        raise RunError(f"{outcome.failed} of the replicates failed. The others are written.")


def _opened(folder: Path) -> "xarray.Dataset":
    """Large results stay on disk, and are read as they are used."""
    is_small = (path := folder / "results.nc").stat().st_size <= _MOST_BYTES_LOADED
    return open_results(path) if is_small else open_lazily(path)
