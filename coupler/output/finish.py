"""Write the files of a finished run."""

from pathlib import Path

import numpy as np

from coupler.output.atomic import atomic_path, write_atomically
from coupler.output.netcdf import write_results
from coupler.output.results import Column, Results
from coupler.output.summary import summarise, summary_text
from coupler.runfile.run import Run


def write_result_files(folder: Path, run: Run, results: Results) -> dict[str, Column]:
    """Write `results.nc` and `summary.csv`, and return the summary's columns."""
    columns = summarise(results, run.settings.summary)
    attributes = {
        "title": run.name,
        "seed": np.int64(run.settings.seed),
        "replicate": np.int32(run.settings.replicate),
        "run_file": run.as_toml(),
    }
    with atomic_path(folder / "results.nc") as draft:
        write_results(draft, results, columns, attributes)
    write_atomically(folder / "summary.csv", summary_text(results.calendar.year_labels, columns))
    return columns
