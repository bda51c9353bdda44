"""From output folders to a page, or to files of its plots."""

import os
from collections.abc import Sequence
from pathlib import Path

from coupler.ensemble.results import read_results
from coupler.ensemble.statistics import Statistic, compute_statistics
from coupler.ensemble.store import read_manifest
from coupler.errors import InputError, suggest
from coupler.output.atomic import write_atomically
from coupler.output.folder import ENSEMBLE, REPORT
from coupler.output.summary import csv_text
from coupler.report.blocks import Plot, Section
from coupler.report.comparison import Comparison, Difference
from coupler.report.ensemble import ensemble_sections, ensemble_titles
from coupler.report.finished import open_run
from coupler.report.page import write_page
from coupler.report.run import run_sections
from coupler.report.style import FORMATS, save_figure

PathLike = str | os.PathLike[str]


def write_report(
    folder: PathLike,
    out: PathLike | None = None,
    *,
    observations: PathLike | None = None,
    plot: str = "",
    plots: PathLike | None = None,
    plot_format: str = "png",
) -> Path:
    """Write the report of an output folder, and return its path.

    Args:
        folder: The output folder of a run or of an ensemble.
        out: The page to write; by default `report.html` in the folder. A name that ends in .png,
            .svg or .pdf gets one plot in place of the page.
        observations: A table to lay over the plots, in place of the one that the run names.
        plot: The name of that one plot; by default the first.
        plots: A folder in which to save every plot too.
        plot_format: Their format: "png", "svg" or "pdf".
    """
    target = _target(out, Path(folder) / REPORT, plot, plot_format, ())
    if _is_ensemble(folder):
        if observations is not None or plot or plots is not None:
            raise InputError(f"{folder}: an ensemble's report takes only --out.")
        return write_ensemble_report(Path(folder), target)
    run = open_run(folder, observations)
    sections = run_sections(run)
    _save_plots(sections, plots, plot_format)
    if _is_figure(target):
        return _save_one(sections, plot, target)
    return write_page(target, run.name, sections, run.settings.description)


def write_ensemble_report(
    folder: Path, out: Path | None = None, *, statistics: Sequence[Statistic] | None = None
) -> Path:
    """Write the report of an ensemble's folder, by default into it, and return its path."""
    manifest = read_manifest(folder)
    if not manifest.finished:
        raise InputError(f"{folder}: the ensemble is not finished. Try: coupler resume {folder}")
    with read_results(folder / "results.nc", manifest.policies) as results:
        sections = ensemble_sections(results, statistics or compute_statistics(results))
    title, subtitle = ensemble_titles(results)
    return write_page(out or folder / REPORT, title, sections, subtitle)


def write_comparison(
    folders: Sequence[PathLike],
    out: PathLike | None = None,
    *,
    columns: Sequence[str] = (),
    plot: str = "",
    plots: PathLike | None = None,
    plot_format: str = "png",
) -> tuple[Path, list[Difference]]:
    """Compare runs with the first of them. Return the file's path, and the table of differences.

    `out` is `comparison.html` by default. A name that ends in .csv gets the table alone. `columns`
    are those of the summary to show. The other arguments are as for `write_report`.
    """
    for folder in filter(_is_ensemble, folders):
        raise InputError(f"{folder}: is an ensemble. `coupler report` compares the runs in it.")
    target = _target(out, Path("comparison.html"), plot, plot_format, (".csv",))
    comparison = Comparison(folders, columns)
    differences = list(comparison.differences())
    is_table = target.suffix.lower() == ".csv"
    sections = [] if is_table and plots is None else comparison.sections()
    _save_plots(sections, plots, plot_format)
    if is_table:
        heading = ",".join(Difference._fields).encode()
        if target.exists() and not target.read_bytes().startswith(heading):
            raise InputError(f"{target}: exists, and is no comparison. Choose another --out.")
        target.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(target, csv_text(Difference._fields, differences))
    elif _is_figure(target):
        _save_one(sections, plot, target)
    else:
        first, *others = (run.name for run in comparison.runs)
        write_page(target, "Comparison of runs", sections, f"{', '.join(others)} against {first}")
    return target, differences


def _is_ensemble(folder: PathLike) -> bool:
    return (Path(folder) / ENSEMBLE).is_file()


def _is_figure(file: Path) -> bool:
    return file.suffix.lower().removeprefix(".") in FORMATS


def _target(
    out: PathLike | None, default: Path, plot: str, plot_format: str, also: Sequence[str]
) -> Path:
    """The file to write, checked before the slow work."""
    if plot_format not in FORMATS:
        raise InputError(f"--format {plot_format}: must be one of {', '.join(FORMATS)}.")
    one_plot = default.with_name(f"{Path(plot).name}.{plot_format}")
    target = Path(out) if out is not None else one_plot if plot else default
    endings = [f".{form}" for form in FORMATS] + ([] if plot else [".html", ".htm", *also])
    if target.suffix.lower() not in endings or target.is_dir():
        raise InputError(f"--out {target}: must be a file ending in one of {', '.join(endings)}.")
    return target


def _plots(sections: Sequence[Section]) -> dict[str, Plot]:
    return {b.name: b for section in sections for b in section.blocks if isinstance(b, Plot)}


def _save_one(sections: Sequence[Section], name: str, target: Path) -> Path:
    plots = _plots(sections)
    name = name or next(iter(plots), "")
    if name not in plots:
        listed = f"The plots are: {', '.join(plots)}." if plots else suggest(name, plots)
        raise InputError(f"--plot {name}: there is no such plot. {listed}")
    return save_figure(plots[name].figure, target)


def _save_plots(sections: Sequence[Section], folder: PathLike | None, form: str) -> None:
    if folder is not None:
        for name, plot in _plots(sections).items():
            save_figure(plot.figure, Path(folder) / f"{Path(name).name}.{form}")
