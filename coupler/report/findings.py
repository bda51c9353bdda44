"""The answer of an ensemble: what each run gains or costs against the first, and how surely."""

import textwrap
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from scipy.special import stdtrit

from coupler.doubts import in_words
from coupler.ensemble.results import EnsembleResults
from coupler.ensemble.statistics import Statistic, model_statistics
from coupler.report.blocks import Block, Plot, Section, number_text
from coupler.report.palette import GREY, INK, run_style
from coupler.report.style import add_legend, new_figure, scaled_unit, styled

_MOST_RUNS = 12
_ROUNDING = 1e-9
_VERBS = {True: ("gains", "costs"), False: ("raises", "lowers")}


class Change(NamedTuple):
    """A run minus the baseline, paired by replicate.

    Attributes:
        reach: Half the width of its 95% interval, by Student's t. NaN for a single pair.
        baseline: The baseline's own value.
        statistic: The row's statistic, which is "mean" for a summary column.
    """

    run: str
    quantity: str
    unit: str
    value: float
    reach: float
    baseline: float
    statistic: str

    @property
    def is_nothing(self) -> bool:
        """Whether it is no more than rounding."""
        return abs(self.value) <= _ROUNDING * abs(self.baseline) and not self.varies

    @property
    def varies(self) -> bool:
        """Whether the replicates disagree."""
        return self.reach > _ROUNDING * max(abs(self.value), abs(self.baseline))

    @property
    def may_be_chance(self) -> bool:
        """Whether its interval holds zero."""
        return self.varies and abs(self.value) <= self.reach


def paired_changes(results: EnsembleResults, rows: Sequence[Statistic]) -> list[Change]:
    """Those of the model's main statistics, and then of the headline columns that say more."""
    baseline, *others = results.policies[: _MOST_RUNS + 1]
    model, runs = model_statistics(baseline), [policy.label for policy in others]
    found = {(row.run, row.subject, row.statistic): row for row in rows}
    quantities = {
        (row.subject, statistic): wording.format(row.subject.replace("_", " "))
        for statistic, wording in (model.gains | model.risks).items()
        for row in rows
        if row.statistic == statistic
    }
    for column in baseline.settings.headline_among(results.columns):
        meaning = results.meaning(column) or column
        quantities[column, "mean"] = meaning[0].lower() + meaning[1:]
    changes, seen = [], set()
    for (subject, statistic), quantity in quantities.items():
        base = found.get((baseline.label, subject, statistic))
        if base is None or (statistic == "mean" and (base.unit, base.estimate.value) in seen):
            continue  # A headline column may be a catch that is there already.
        if statistic != "mean":
            seen.add((base.unit, base.estimate.value))
        scale, unit = (100, "percentage points") if statistic in model.risks else (1, base.unit)
        for run in runs:
            if (row := found.get((run, subject, statistic))) and row.difference.replicates:
                value, error, pairs = row.difference
                numbers = value, error * float(stdtrit(pairs - 1, 0.975)), base.estimate.value
                value, reach, level = (scale * number for number in numbers)
                changes.append(Change(run, quantity, unit, value, reach, level, statistic))
    return changes


def findings_section(results: EnsembleResults, rows: Sequence[Statistic]) -> Section:
    """A paragraph for each run, and the plot of the same differences."""
    changes, baseline = paired_changes(results, rows), results.policies[0]
    blocks: list[Block] = [*findings(results, changes)]
    if any(not change.is_nothing for change in changes):
        caption = (
            f"Each run minus {baseline.label} in the same random years, as a mean over "
            f"{baseline.period[0]}-{baseline.period[-1]}. A bar is the 95% interval of that mean. "
            "It shrinks with more replicates, and says nothing of how right the model is."
        )
        blocks.append(Plot("differences", differences_plot(changes, baseline.label), caption))
    return Section("Gains and costs", blocks)


def findings(results: EnsembleResults, changes: Sequence[Change]) -> Iterator[str]:
    """For each run, what it gains and costs. Without gains, what it does to the headline."""
    model = model_statistics(results.policies[0])
    has_gains = any(change.statistic in model.gains for change in changes)
    told = [change for change in changes if change.statistic != "mean" or not has_gains]
    opening = f"Against {results.policies[0].label}, "
    for run in dict.fromkeys(change.run for change in told):
        own = [change for change in told if change.run == run]
        moved = [change for change in own if not change.is_nothing]
        clauses: dict[str, list[str]] = {verb: [] for pair in _VERBS.values() for verb in pair}
        for change in moved:
            if not change.may_be_chance:
                is_gain = change.statistic in model.gains
                phrase = _phrase(change, is_gain, is_share=change.statistic in model.risks)
                clauses[_VERBS[is_gain][change.value < 0]].append(phrase)
        sentences = [f"{verb} {in_words(phrases)}" for verb, phrases in clauses.items() if phrases]
        if unsure := [change.quantity for change in moved if change.may_be_chance]:
            sentences.append(f"makes no clear difference to {in_words(unsure, 'or')}")
        unchanged = f"makes no difference to {in_words([each.quantity for each in own], 'or')}"
        yield f"{opening}{run} {'. It '.join(sentences or [unchanged])}."
        opening = ""
    if changes and len(results.replicates) == 1:
        yield "This is one replicate, so it does not say how much of a difference is chance."
    elif changes and not any(change.varies for change in changes):
        yield "All replicates gave the same differences, so there are no intervals."
    if changes and len(results.policies) > _MOST_RUNS + 1:
        yield f"These are the first {_MOST_RUNS} runs. The tables below have all."


def _phrase(change: Change, is_gain: bool, *, is_share: bool) -> str:
    """As "91.4 kt of cod catch a year (33%; 95% interval 55.2 to 128)"."""
    size, notes = abs(change.value), []
    if change.baseline and not is_share:
        notes.append(number_text(100 * size / abs(change.baseline), digits=2) + "%")
    if change.varies:
        ends = (number_text(size + side * change.reach) for side in (-1, 1))
        notes.append(f"95% interval {' to '.join(ends)}")
    amount = f"{number_text(size)} {'' if change.unit == '1' else change.unit}".strip()
    text = f"{amount} a year of {change.quantity}" if is_gain else f"{change.quantity} by {amount}"
    return f"{text} ({'; '.join(notes)})" if notes else text


@styled
def differences_plot(changes: Sequence[Change], baseline: str) -> Figure:
    """A plot for each quantity that moves, with a point and its interval for each run."""
    runs = list(dict.fromkeys(change.run for change in changes))
    moved = [change for change in changes if not change.is_nothing] or changes
    quantities = list(dict.fromkeys(change.quantity for change in moved))
    across = 2 if len(quantities) == 4 else 3
    labels = [textwrap.fill(run, 34) for run in runs]
    lines = max(label.count("\n") + 1 for label in labels)
    height = 0.95 + (0.06 + 0.16 * lines) * len(runs)
    figure, plots = new_figure(len(quantities), across, height)
    for axes, quantity in zip(plots, quantities, strict=True):
        own = [change for change in changes if change.quantity == quantity]
        scale, unit = scaled_unit(own[0].unit, max(abs(change.value) for change in own))
        for change in own:
            place, reach = runs.index(change.run), change.reach / scale if change.varies else None
            colour = run_style(place + 1)[0]
            fill = "white" if change.may_be_chance else colour
            axes.errorbar(
                change.value / scale, place, xerr=reach, fmt="o", c=colour, mfc=fill, ms=6
            )
        axes.axvline(0, color=INK, lw=0.9, zorder=1)
        axes.set_title(textwrap.fill(quantity[0].upper() + quantity[1:], 70 // across))
        axes.set(ylim=(len(runs) - 0.4, -0.6), xlabel="" if unit == "1" else unit)
        axes.margins(x=0.12)
        axes.xaxis.set_major_formatter(axes.yaxis.get_major_formatter())
        axes.xaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 5, 10]))
        is_first = plots.index(axes) % across == 0
        axes.set_yticks(range(len(runs)), labels if is_first else [""] * len(runs))
        axes.tick_params(axis="y", length=0)
        axes.spines.left.set_visible(False)
    entries = [(f"As {baseline}", Line2D([], [], color=INK, marker="|", ms=10, ls=""))]
    if any(change.varies for change in changes):
        for label, fill in (("A clear difference", GREY), ("May be chance", "white")):
            entries.append((label, Line2D([], [], color=GREY, marker="o", ms=6, mfc=fill)))
    add_legend(figure, entries)
    return figure
