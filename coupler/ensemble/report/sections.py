"""What the page says, section by section."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from coupler.ensemble.policies import Policy
from coupler.ensemble.report.charts import fans, trade_offs
from coupler.ensemble.results import EnsembleResults, read_results
from coupler.ensemble.statistics.table import PER_PREDATOR, Statistic, compute_statistics
from coupler.ensemble.statistics.wording import (
    describe_period,
    main_rows,
    with_error,
)
from coupler.ensemble.store import read_manifest, run_file_name
from coupler.errors import CouplerError, InputError, RunError
from coupler.output.folder import REPORT
from coupler.references import load_code
from coupler.report import Section, Table, write_page
from coupler.report.blocks import Block
from coupler.report.values import value_text

_LONGEST_TITLE = 60
_MEANINGS = {
    "mean_catch": "Mean catch",
    "catch_variation": "Catch variation",
    "years_closed": "Years closed",
    "prob1": "Risk 1: mean",
    "prob2": "Risk 2: ever",
    "prob3": "Risk 3: worst year",
    "mean": "Mean",
    "sd": "Standard deviation",
}


def write_ensemble_report(
    folder: Path, out: Path | None = None, *, statistics: Sequence[Statistic] | None = None
) -> Path:
    """Write the report of an ensemble's folder, by default into it, and return its path."""
    if out is not None and (out.suffix.lower() not in (".html", ".htm") or out.is_dir()):
        raise InputError(f"--out {out}: an ensemble's report must be a file ending in .html.")
    manifest = read_manifest(folder)
    if not manifest.finished:
        raise InputError(f"{folder}: the ensemble is not finished. Try: coupler resume {folder}")
    with read_results(folder / "results.nc", manifest.policies) as results:
        sections = ensemble_sections(results, statistics or compute_statistics(results))
    labels = [policy.label for policy in manifest.policies]
    title = " against ".join(labels[::-1])
    if labels[2:] or len(title) > _LONGEST_TITLE:
        title = f"Ensemble of {len(labels)} run{'s' * (len(labels) > 1)}"
    count = f"{manifest.replicates:,} replicate{'s' * (manifest.replicates > 1)}"
    subtitle = ". ".join(filter(None, [manifest.policies[0].settings.description, count]))
    return write_page(
        out or folder / REPORT, title, sections, subtitle if not labels[1:] else count
    )


def ensemble_sections(results: EnsembleResults, rows: Sequence[Statistic]) -> list[Section]:
    """The sections that this ensemble has something to put in."""
    sections = [
        Section("Warnings", list(_warnings(results))),
        _statistics(results, rows),
        _per_predator(rows),
        trade_offs(results, rows),
        fans(results),
        *_model_panels(results),
        _what_was_run(results),
    ]
    return [section for section in sections if section.blocks]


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


def _statistics(results: EnsembleResults, rows: Sequence[Statistic]) -> Section:
    several = len(results.policies) > 1
    header = ["Statistic", "Unit", *["Run"] * several, "Value", *["Difference"] * several]
    stocks: dict[str, list[list[str]]] = {}
    columns: list[list[str]] = []
    last = None
    for row in main_rows(rows, results.policies[0]):
        if row.statistic not in _MEANINGS:
            continue
        name, table = _MEANINGS[row.statistic], columns
        if row.statistic in ("mean", "sd"):
            name = f"{row.subject}: {name.lower()}"
        else:
            table = stocks.setdefault(row.subject, [])
        is_new, last = (row.subject, name) != last, (row.subject, name)
        described = [name, "" if row.unit == "1" else row.unit] if is_new else ["", ""]
        values = [with_error(row.estimate), *[with_error(row.difference, signed=True)] * several]
        table.append([*described, *[row.run] * several, *values])
    blocks: list[Block] = [describe_period(rows)] if rows else []
    if several:
        blocks.append(
            f"Differences are from {results.policies[0].label}, replicate by replicate in the same "
            "random years. One within two errors of zero may be chance. The errors shrink with "
            "more replicates, and say nothing of how right the model is."
        )
    if stocks:
        blocks.append(
            "Catch variation is the median of the summed yearly changes over the summed catch. "
            "The risks are those of ICES, that the spawning biomass is below its limit: over all "
            "years, in at least one year, and in the worst year."
        )
    blocks += [Table(header, table, stock.capitalize()) for stock, table in stocks.items()]
    if columns:
        caption = "Means over the period, and their standard deviation between replicates"
        blocks.append(Table(header, columns, caption, folded=bool(stocks) and several))
    return Section("Statistics", blocks)


def _per_predator(rows: Sequence[Statistic]) -> Section:
    cells = [
        [
            row.subject,
            row.statistic.removeprefix(PER_PREDATOR),
            with_error(row.estimate, signed=True),
            row.unit,
            row.note,
        ]
        for row in rows
        if row.statistic.startswith(PER_PREDATOR)
    ]
    text = (
        "The change in mean yearly catch for each extra predator in the sea, with the other "
        "predators that the runs move held still. It is a straight line through the runs that "
        "differ in nothing else, and holds only over the range that they span."
    )
    header = ["Catch of", "Per extra", "Change", "Unit", "Note"]
    shown = len(header) if any(note for *_, note in cells) else -1
    table = Table(header[:shown], [row[:shown] for row in cells])
    return Section("What a predator costs", [text, table] if cells else [])


def _model_panels(results: EnsembleResults) -> Iterator[Section]:
    for name in results.policies[0].settings.ensemble.panels:
        try:
            made = load_code(name)(results)
            sections = [made] if isinstance(made, Section) else list(made or ())
        except Exception as error:
            kind = "" if isinstance(error, CouplerError) else f"{type(error).__name__}: "
            raise RunError(f"ensemble.panels: {name}: {kind}{error}") from error
        if not all(isinstance(section, Section) for section in sections):
            raise RunError(f"ensemble.panels: {name}: must return a Section, several, or None.")
        yield from sections


def _what_was_run(results: EnsembleResults) -> Section:
    baseline = results.policies[0]
    rows = [
        [
            policy.label,
            run_file_name(place),
            policy.settings.description,
            _changes(baseline, policy),
        ]
        for place, policy in enumerate(results.policies)
    ]
    text = (
        f"Seed {baseline.settings.seed}, replicates {results.replicates[0]} to "
        f"{results.replicates[-1]}. To see one in full, with the sources of its inputs: "
        "coupler launch FILE --set replicate=K --report"
    )
    header = ["Run", "File", "Description", "Differs from the first in"]
    shown = len(header) if len(rows) > 1 else -1
    return Section("What was run", [text, Table(header[:shown], [row[:shown] for row in rows])])


def _changes(baseline: Policy, policy: Policy) -> str:
    before, after = baseline.assumptions(), policy.assumptions()
    dropped = [name for name in baseline.table if name not in policy.table]
    added = [name for name in policy.table if name not in baseline.table]
    changed = [
        f"{key} = {value_text(after.get(key))}"
        for key in {**before, **after}
        if before.get(key) != after.get(key) and key.partition(".")[0] not in (*dropped, *added)
    ]
    return "; ".join([*(f"no {n}" for n in dropped), *(f"with {n}" for n in added), *changed])
