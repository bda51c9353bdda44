"""From output folders to a page, or to files of its plots."""

import os
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from coupler.errors import CouplerError, InputError, RunError, suggest
from coupler.output.atomic import write_atomically
from coupler.output.summary import csv_text
from coupler.references import load_code
from coupler.report.blocks import Plot, Section
from coupler.report.comparison import Comparison, Difference
from coupler.report.finished import FinishedRun, open_run
from coupler.report.page import write_page
from coupler.report.plain import in_figures, plain_results
from coupler.report.provenance import what_was_run
from coupler.report.style import FORMATS, save_figure, styled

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
    if _is_ensemble(folder):
        if observations is not None or plot or plots is not None:
            raise InputError(f"{folder}: an ensemble's report takes only --out.")
        write = import_module("coupler.ensemble.report").write_ensemble_report
        return Path(write(Path(folder), None if out is None else Path(out)))
    target = _target(out, Path(folder) / "report.html", plot, plot_format, ())
    run = open_run(folder, observations)
    sections = report_sections(run)
    _save_plots(sections, plots, plot_format)
    if _is_figure(target):
        return _save_one(sections, plot, target)
    return write_page(target, run.name, sections, run.settings.description)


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


@styled
def report_sections(run: FinishedRun) -> list[Section]:
    """The sections of the run's panels, and then those that every run has."""
    panels = [section for name in run.settings.report.panels for section in _panel(name, run)]
    sections = [*(panels or [plain_results(run)]), in_figures(run), what_was_run(run)]
    if died_out := run.results.extinctions():
        sections.insert(0, Section("Warnings", died_out))
    return [section for section in sections if section is not None]


def _panel(name: str, run: FinishedRun) -> list[Section]:
    """A panel returns a section, several, or None if the run lacks what it shows."""
    try:
        made = load_code(name)(run)
        sections = [made] if made is None or isinstance(made, Section) else list(made)
    except CouplerError as error:
        raise type(error)(f"{run.folder / 'run.toml'}: report.panels: {error}") from None
    except Exception as error:
        raise RunError(f"report: {name}: {type(error).__name__}: {error}") from error
    if not all(isinstance(section, Section | None) for section in sections):
        raise RunError(f"report: {name}: must return a Section, several, or None.")
    return [section for section in sections if section is not None and section.blocks]


def _is_ensemble(folder: PathLike) -> bool:
    return (Path(folder) / "ensemble.json").is_file()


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
