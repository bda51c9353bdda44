"""Write the files of an ensemble whose replicates have all been tried."""

from pathlib import Path

from coupler.ensemble.collecting import summary_parts, write_members
from coupler.ensemble.dispatch import Failures
from coupler.ensemble.results import read_results
from coupler.ensemble.statistics.table import Statistic, compute_statistics, statistics_text
from coupler.ensemble.store import Manifest, Members, run_file_name
from coupler.errors import RunError
from coupler.output.atomic import atomic_path, write_atomically
from coupler.output.console import Console
from coupler.output.summary import csv_text
from coupler.runfile.run import Run


def write_failures(folder: Path, manifest: Manifest, failures: Failures, console: Console) -> int:
    """Write `failures.csv` and return its number of rows. Raise if every replicate is in it."""
    rows = [
        (policy.label, replicate, cause, run_file_name(place))
        for place, policy in enumerate(manifest.policies)
        for replicate, cause in sorted(failures.get(policy.fingerprint, {}).items())
    ]
    path = folder / "failures.csv"
    write_atomically(path, csv_text(["run", "replicate", "cause", "run_file"], rows))
    members = manifest.replicates * len(manifest.policies)
    if len(rows) == members:
        raise RunError(f"every replicate failed; see {path}. The first: {rows[0][2]}")
    if rows:
        console.warn(
            f"{len(rows)} of {members} replicates failed and are left out of the statistics; see "
            f"{path}. To look into the first: "
            f"coupler launch {folder / rows[0][3]} --set replicate={rows[0][1]}"
        )
    return len(rows)


def write_results(
    folder: Path, runs: list[Run], manifest: Manifest, console: Console
) -> list[Statistic]:
    """Gather the members in `results.nc`, and write the summary and the statistics from it."""
    with atomic_path(folder / "results.nc") as draft:
        read = Members(folder).read
        write_members(draft, runs, manifest.policies, manifest.replicate_numbers, read)
    with read_results(folder / "results.nc", manifest.policies) as results:
        with (
            atomic_path(folder / "summary.csv") as draft,
            draft.open("w", encoding="utf-8", newline="") as file,
        ):
            file.writelines(summary_parts(results))
        if results.extinct:
            console.warn(
                f"a population died out in {results.extinct} replicates; `extinctions` in "
                "results.nc says which. They count in the statistics."
            )
        statistics = compute_statistics(results)
    write_atomically(folder / "statistics.csv", statistics_text(statistics))
    return statistics
