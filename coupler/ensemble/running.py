"""Take an ensemble from its run files to its output folder."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from operator import index
from pathlib import Path
from typing import TYPE_CHECKING, Any

from coupler.cluster import Cluster
from coupler.engine.simulation import dry_run
from coupler.ensemble.collecting import kept_layout
from coupler.ensemble.dispatch import complete
from coupler.ensemble.finishing import write_failures, write_results
from coupler.ensemble.policies import RunSource, expand, policy_of
from coupler.ensemble.statistics.table import Statistic
from coupler.ensemble.statistics.wording import statistics_table
from coupler.ensemble.store import Manifest, Members, claim, read_manifest, run_file_name
from coupler.errors import InputError, RunError, suggest
from coupler.output.atomic import write_atomically
from coupler.output.console import Console
from coupler.output.folder import REPORT
from coupler.output.netcdf import open_results
from coupler.runfile.layers import with_options
from coupler.runfile.run import Run, run_from_table

if TYPE_CHECKING:
    import xarray

MAX_MEMBERS = 1_000_000
_MOST_BYTES_LOADED = 2**28


@dataclass(frozen=True)
class Outcome:
    """A finished ensemble. `failed` counts the replicates, over all runs, that gave nothing."""

    folder: Path
    manifest: Manifest
    statistics: list[Statistic]
    failed: int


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
    outcome = manage(expanded, replicates, out, cluster, force=force, resume=resume, report=report)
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
    return _opened(manage(runs, manifest.replicates, folder, cluster, resume=True).folder)


def manage(
    runs: Mapping[str, Run],
    replicates: int,
    out: str | os.PathLike[str] | None,
    cluster: Cluster,
    *,
    force: bool = False,
    resume: bool = False,
    report: bool = True,
) -> Outcome:
    """Run what the folder lacks of these runs, given by label, and write the results."""
    console = Console()
    manifest = Manifest([policy_of(label, run) for label, run in runs.items()], index(replicates))
    _check(manifest, console)
    if force and resume:
        raise InputError("--force starts anew and --resume goes on. Give only one of them.")
    resolved = list(runs.values())
    kept_layout(resolved)
    for run in resolved if cluster.scheduler is None else ():  # Others may have other files.
        dry_run(run)
    with claim(out, f"{resolved[0].name}-ensemble", manifest, force=force, resume=resume) as folder:
        manifest.write(folder)
        for place, run in enumerate(resolved):
            write_atomically(folder / run_file_name(place), run.as_toml())
        try:
            failures = complete(manifest, Members(folder), cluster, console)
        except KeyboardInterrupt:
            console.note(f"Interrupted. To go on: coupler resume {folder}")
            raise
        failed = write_failures(folder, manifest, failures, console)
        statistics = write_results(folder, resolved, manifest, console)
        (folder / REPORT).unlink(missing_ok=True)
        manifest = replace(manifest, finished=True)
        manifest.write(folder)
        if report:
            from coupler.ensemble.report import write_ensemble_report

            write_ensemble_report(folder, statistics=statistics)
    return Outcome(folder, manifest, statistics, failed)


def print_outcome(outcome: Outcome) -> None:
    """Print the main statistics, and the folder on the last line. Raise if replicates failed."""
    print(statistics_table(outcome.statistics, outcome.manifest.policies))
    print(f"\nThe results are in:\n{outcome.folder}", flush=True)
    if outcome.failed:
        raise RunError(f"{outcome.failed} of the replicates failed. The others are written.")


def _check(manifest: Manifest, console: Console) -> None:
    policies = manifest.policies
    if manifest.replicates < 1:
        raise InputError(f"--replicates: must be at least 1, but is {manifest.replicates!r}.")
    if (members := manifest.replicates * len(policies)) > MAX_MEMBERS:
        raise InputError(f"--replicates: that makes {members:,}. The limit is {MAX_MEMBERS:,}.")
    if manifest.replicate_numbers.stop > 2**31:
        raise InputError(f"--replicates: the last replicate must be below {2**31}.")
    known = {key for policy in policies for key in policy.assumptions()}
    for name, predator in policies[0].settings.ensemble.predators.items():
        for key in predator.keys:
            if policies[1:] and not any(f"{found}.".startswith(f"{key}.") for found in known):
                hint = suggest(key, known | {found.partition(".")[0] for found in known})
                hint = hint if hint.startswith("Did") else ""
                console.warn(f"ensemble.predators.{name}.keys: no run has '{key}'. {hint}")


def _opened(folder: Path) -> "xarray.Dataset":
    """Large results stay on disk, and are read as they are used."""
    import xarray

    if (path := folder / "results.nc").stat().st_size <= _MOST_BYTES_LOADED:
        return open_results(folder)
    times = xarray.coders.CFDatetimeCoder(time_unit="s")
    return xarray.open_dataset(path, engine="netcdf4", decode_times=times, decode_timedelta=False)
