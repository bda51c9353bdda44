"""The sections of an ensemble's report, and its plots for a notebook."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from coupler.ensemble.results import EnsembleResults, read_results
from coupler.ensemble.statistics import Statistic, compute_statistics, model_statistics
from coupler.ensemble.store import read_manifest, run_file_name
from coupler.errors import InputError, suggest
from coupler.report.blocks import Block, Plot, Section, Table, panel_sections
from coupler.report.comparison import inputs_that_differ
from coupler.report.findings import (
    Change,
    differences_plot,
    findings,
    findings_section,
    paired_changes,
)
from coupler.report.finished import Finished, folder_of
from coupler.report.palette import BLUE, GREY, INK, VERMILION
from coupler.report.statistics import statistics_section
from coupler.report.style import add_legend, from_zero, label_years, new_figure, styled

_MOST_FANS = 6
_SAMPLE_PATHS = 5
_LONGEST_TITLE = 60


@contextmanager
def open_ensemble(ensemble: Finished) -> Iterator[EnsembleResults]:
    """The results of a finished ensemble."""
    manifest = read_manifest(folder := folder_of(ensemble))
    if not manifest.finished:
        raise InputError(f"{folder}: the ensemble is not finished. Try: coupler resume {folder}")
    with read_results(folder / "results.nc", manifest.policies) as results:
        yield results


def describe_differences(ensemble: Finished) -> str:
    """What each run of an ensemble gains or costs against the first, in a line for each."""
    with open_ensemble(ensemble) as results:
        return "\n".join(findings(results, _changes(results)))


def plot_differences(ensemble: Finished) -> Figure:
    """Each run of an ensemble minus the first, paired by replicate, with 95% intervals."""
    with open_ensemble(ensemble) as results:
        return differences_plot(_changes(results), results.policies[0].label)


def plot_fans(ensemble: Finished, column: str) -> Figure:
    """A summary column over the years, as percentiles of the replicates of each run."""
    with open_ensemble(ensemble) as results:
        if column not in results.columns:
            raise InputError(f"the summary has no '{column}'. {suggest(column, results.columns)}")
        fans = [(column, run, policy.label) for run, policy in enumerate(results.policies)]
        limits = model_statistics(results.policies[0]).limits(results)
        return _fan_charts(results, fans[:_MOST_FANS], limits)


def _changes(results: EnsembleResults) -> list[Change]:
    if changes := paired_changes(results, compute_statistics(results)):
        return changes
    raise InputError("there are no differences: they take two runs that share a summary column.")


def ensemble_titles(results: EnsembleResults) -> tuple[str, str]:
    """The page's title and subtitle."""
    labels, replicates = [policy.label for policy in results.policies], len(results.replicates)
    title = " against ".join(labels[::-1])
    if labels[2:] or len(title) > _LONGEST_TITLE:
        title = f"Ensemble of {len(labels)} run{'s' * (len(labels) > 1)}"
    description = "" if labels[1:] else results.policies[0].settings.description
    count = f"{replicates:,} replicate{'s' * (replicates > 1)}"
    return title, f"{description}. {count}" if description else count


def ensemble_sections(results: EnsembleResults, rows: Sequence[Statistic]) -> list[Section]:
    """All sections of the page. Some may be empty."""
    baseline = results.policies[0]
    return [
        findings_section(results, rows),
        Section("Warnings", list(_warnings(results))),
        statistics_section(rows, results.policies),
        *model_statistics(baseline).sections(results, rows),
        Section("Year by year", list(_fans(results))),
        *panel_sections(baseline.settings.ensemble.panels, results, "ensemble.panels"),
        _what_was_run(results),
    ]


def _warnings(results: EnsembleResults) -> Iterator[str]:
    for policy, failed in zip(results.policies, results.failed.sum(axis=1), strict=True):
        if failed:
            yield (
                f"{failed} of {len(results.replicates)} replicates of {policy.label} failed; "
                "failures.csv says why. They are left out, which biases the statistics if "
                "failure goes with bad years."
            )
    if results.extinct:
        yield f"A population died out in {results.extinct} replicates. They count as any other."


def _fans(results: EnsembleResults) -> Iterator[Plot]:
    """The headline columns and those of the model's statistics. Panels show a lone replicate."""
    baseline = results.policies[0]
    if len(results.replicates) == 1 and baseline.settings.ensemble.panels:
        return
    limits = {
        **dict.fromkeys(baseline.settings.headline_among(results.columns)),
        **model_statistics(baseline).limits(results),
    }
    runs = range(len(results.policies))[:_MOST_FANS]
    having = {
        column: [at for at in runs if np.isfinite(results.values(column, at, results.years)).any()]
        for column in limits
        if column in results.columns
    }
    columns = [column for column in having if having[column]]
    if len(runs) == 1 and columns:
        fans = [(column, 0, results.meaning(column) or column) for column in columns]
        yield Plot("fans", _fan_charts(results, fans, limits), "Percentiles over the replicates.")
        return
    only = f" Only the first {_MOST_FANS} runs are shown." * (len(results.policies) > _MOST_FANS)
    for column in columns:
        fans = [(column, run, results.policies[run].label) for run in having[column]]
        caption = f"{results.meaning(column)} ({column}).{only}"
        yield Plot(f"fan-{column}", _fan_charts(results, fans, limits), caption)


@styled
def _fan_charts(
    results: EnsembleResults,
    fans: Sequence[tuple[str, int, str]],
    limits: Mapping[str, float | None],
) -> Figure:
    """A plot for each column, run and title. Those of one column share their scale."""
    one_column = len({column for column, _, _ in fans}) == 1
    across = 3 if one_column and len(fans) != 4 else 2
    figure, plots = new_figure(len(fans), across, height=2.3, sharey=one_column)
    for axes, (column, run, title) in zip(plots, fans, strict=True):
        years = results.policies[run].years
        values = results.values(column, run, years)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "All-NaN slice")
            lowest, low, median, high, highest = np.nanpercentile(values, (5, 25, 50, 75, 95), 0)
        axes.fill_between(years, lowest, highest, color=BLUE, alpha=0.16, lw=0)
        axes.fill_between(years, low, high, color=BLUE, alpha=0.3, lw=0)
        axes.plot(years, values[~results.failed[run]][:_SAMPLE_PATHS].T, c=GREY, lw=0.5, alpha=0.8)
        axes.plot(years, median, color=INK, lw=1.6, marker="o" if len(years) == 1 else "")
        if (limit := limits.get(column)) is not None:
            axes.axhline(limit, color=VERMILION, lw=1, ls="--")
        label_years(axes, title, results.unit(column))
    for axes in plots:
        from_zero(axes)
    median_of = f"{results.meaning(fans[0][0])}: median" if one_column else "Median"
    entries = [
        (median_of, Line2D([], [], color=INK, lw=1.6)),
        ("25-75%", Patch(color=BLUE, alpha=0.42, lw=0)),
        ("5-95%", Patch(color=BLUE, alpha=0.16, lw=0)),
        ("The first replicates", Line2D([], [], color=GREY, lw=0.5)),
        ("Limit", Line2D([], [], color=VERMILION, lw=1, ls="--")),
    ]
    has_limit = any(limits.get(column) is not None for column, _, _ in fans)
    add_legend(figure, entries if has_limit else entries[:-1])
    return figure


def _what_was_run(results: EnsembleResults) -> Section:
    policies = results.policies
    text = (
        f"Seed {policies[0].settings.seed}, replicates {results.replicates[0]} to "
        f"{results.replicates[-1]}. To see one in full, with the sources of its inputs: "
        "coupler launch FILE --set replicate=K --report"
    )
    rows = [[p.label, run_file_name(at), p.settings.description] for at, p in enumerate(policies)]
    blocks: list[Block] = [text, Table(["Run", "File", "Description"], rows)]
    if policies[1:]:
        blocks.append(inputs_that_differ({policy.label: policy.table for policy in policies}, {}))
    return Section("What was run", blocks)
