"""From output folders to a page, or to files of its plots."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import Figure

from coupler.ensemble.statistics import Statistic, compute_statistics
from coupler.errors import InputError
from coupler.output.atomic import write_atomically
from coupler.output.folder import ENSEMBLE, REPORT
from coupler.output.summary import csv_text
from coupler.report.blocks import Plot, Section
from coupler.report.comparison import Comparison, Difference
from coupler.report.ensemble import ensemble_sections, ensemble_titles, open_ensemble
from coupler.report.finished import Finished, PathLike, folder_of, open_run
from coupler.report.page import write_page
from coupler.report.run import run_sections
from coupler.report.style import FORMATS, save_figure
from coupler.simulating import SimulatedResults


def write_report(
    folder: Finished,
    out: PathLike | None = None,
    *,
    observations: PathLike | None = None,
    plot: str = "",
    plots: PathLike | None = None,
    plot_format: str = "png",
) -> Path:
    """Write the report of an output folder, and return its path.

    Args:
        folder: The output folder of a run or of an ensemble, or the results that came from it.
        out: The page to write; by default `report.html` in the folder. A name that ends in .png,
            .svg or .pdf gets one plot in place of the page.
        observations: A table to lay over the plots, in place of the one that the run names.
        plot: The name of that one plot; by default the first.
        plots: A folder in which to save every plot too.
        plot_format: Their format: "png", "svg" or "pdf".
    """
    folder = folder_of(folder)
    target = _target(out, folder / REPORT, plot, plot_format, ())
    if not _is_ensemble(folder):
        run = open_run(folder, observations)
        page = _Page(run.name, run.settings.description, run_sections(run))
    elif observations is None:
        page = _ensemble_page(folder)
    else:
        raise InputError(f"{folder}: an ensemble's report takes no --observations.")
    page.save_plots(plots, plot_format)
    return page.write(target, plot)


def write_ensemble_report(
    folder: Path, out: Path | None = None, *, statistics: Sequence[Statistic] | None = None
) -> Path:
    """Write the report of an ensemble's folder, by default into it, and return its path."""
    return _ensemble_page(folder, statistics).write(_target(out, folder / REPORT, "", "png", ()))


def write_comparison(
    folders: Sequence[Finished],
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
    for folder in map(folder_of, filter(_is_ensemble, folders)):
        raise InputError(f"{folder}: is an ensemble. `coupler report` compares the runs in it.")
    target = _target(out, Path("comparison.html"), plot, plot_format, (".csv",))
    comparison = Comparison(folders, columns)
    differences = list(comparison.differences())
    is_table = target.suffix.lower() == ".csv"
    first, *others = (run.name for run in comparison.runs)
    sections = [] if is_table and plots is None else comparison.sections()
    page = _Page("Comparison of runs", f"{', '.join(others)} against {first}", sections)
    page.save_plots(plots, plot_format)
    if not is_table:
        return page.write(target, plot), differences
    heading = ",".join(Difference._fields).encode()
    if target.exists() and not target.read_bytes().startswith(heading):
        raise InputError(f"{target}: exists, and is no comparison. Choose another --out.")
    target.parent.mkdir(parents=True, exist_ok=True)
    write_atomically(target, csv_text(Difference._fields, differences))
    return target, differences


class _Page(NamedTuple):
    title: str
    subtitle: str
    sections: Sequence[Section]

    def write(self, target: Path, plot: str = "") -> Path:
        """Write it all or, if the file's name is that of a picture, one plot."""
        if target.suffix.lower().removeprefix(".") not in FORMATS:
            return write_page(target, self.title, self.sections, self.subtitle)
        found = self.figures()
        if (plot := plot or next(iter(found), "")) not in found:
            listed = ", ".join(found) or "none"
            raise InputError(f"--plot {plot}: there is no such plot. The plots are: {listed}.")
        return save_figure(found[plot], target)

    def save_plots(self, folder: PathLike | None, form: str) -> None:
        if folder is not None:
            for name, figure in self.figures().items():
                save_figure(figure, Path(folder) / f"{Path(name).name}.{form}")

    def figures(self) -> dict[str, Figure]:
        blocks = (block for section in self.sections for block in section.blocks)
        return {block.name: block.figure for block in blocks if isinstance(block, Plot)}


def _ensemble_page(folder: Path, statistics: Sequence[Statistic] | None = None) -> _Page:
    with open_ensemble(folder) as results:
        sections = ensemble_sections(results, statistics or compute_statistics(results))
    return _Page(*ensemble_titles(results), sections)


def _is_ensemble(results: Finished) -> bool:
    return not isinstance(results, SimulatedResults) and (folder_of(results) / ENSEMBLE).is_file()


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
