"""What more whales or seals cost the fisheries, over the parameter draws of a fitted run."""

import os
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.stats import spearmanr

from coupler import Array, InputError, Run, data_path, load_run, open_results
from coupler.cluster import Cluster
from coupler.ensemble.running import Outcome
from coupler.errors import suggest
from coupler.output.atomic import write_atomically
from coupler.output.console import Console
from coupler.output.summary import csv_text
from coupler.replicating import replicate
from coupler.report import Plot, Section, Table, add_legend, new_figure, palette, styled, write_page
from coupler.tables import read_table
from multspec.parameters import FishModelParameters

MORE = 0.2
"""The extra animals, as a share of the stock."""

_TONNES_PER_KT = 1e3
_SAME_CATCH = 1e-9
# Among some fifty inputs, chance alone seldom gives a correlation of three standard errors.
_STANDARD_ERRORS = 3
_PARTS = {"all": "In all", "eaten": "By eating that stock", "others": "By eating the other fish"}


class Cost(NamedTuple):
    """Tonnes of yearly catch that are lost for each extra animal, in each replicate.

    The `part` is "all", what comes of the stock itself being "eaten", or the rest, which comes of
    the "others" being eaten: its prey, its competitors and its predators.
    """

    run: str
    mammal: str
    stock: str
    part: str
    tonnes: Array

    @property
    def figures(self) -> list[float]:
        """The mean, and the 5% and 95% points."""
        return [float(np.nanmean(self.tonnes)), *np.nanquantile(self.tonnes, [0.05, 0.95]).tolist()]


def costs(
    sources: Sequence[str],
    *,
    replicates: int,
    future: int,
    split: Sequence[str] | None,
    out: str | os.PathLike[str] | None,
    cluster: Cluster,
    overrides: Mapping[str, Any],
    force: bool,
) -> tuple[Outcome, list[Table]]:
    """Run each source `future` years on, with and without more mammals, and write the answer.

    The first quarter of those years is left for the stocks to adjust. The cost of the mammals in
    `split` (by default the first) is also given in parts. Returns the ensemble and the tables.
    """
    runs = [load_run(source, overrides) for source in sources]
    if len({run.name for run in runs}) < len(runs):
        raise InputError("two of the runs have the same name. Give each a file name of its own.")
    known = _food_web(runs[0])[2]
    split = split or known[:1]
    for mammal in split:
        if mammal not in known:
            raise InputError(f"--split {mammal}: no such mammal. {suggest(mammal, known)}")
    policies = {label: run for each in runs for label, run in _policies(each, future, split)}
    outcome = replicate(policies, replicates, out, cluster, force=force, report=False)
    with open_results(folder := outcome.folder) as results:
        scored = [(run, results.sel(year=_scored_years(run, future))) for run in runs]
        found = [cost for run, years in scored for cost in _costs(run, years, split)]
        caveats = [caveat for run, years in scored for caveat in _caveats(run, years)]
    for caveat in caveats:
        Console().warn(caveat)
    rows = [(*cost[:-1], *cost.figures) for cost in found]
    heading = [*Cost._fields[:-1], "tonnes", "low_90", "high_90"]
    write_atomically(folder / "cost.csv", csv_text(heading, rows))
    tables = [_table(found), _influences(runs, found)]
    method = (
        f"Each run goes on for {future} years, with and without {MORE:.0%} more of each mammal. "
        f"The cost is the fall in the mean catch after the first {future // 4} years, over the "
        f"number of extra animals. Each of the {replicates} replicates has its own year classes, "
        "and takes one of the run's parameter draws."
    )
    plot = Plot("cost", _plot(found), "The mean cost, and the range of 90% of the replicates.")
    blocks: list[Table | Plot | str] = [tables[0], *caveats, plot, method, tables[1]]
    section = Section("Catch lost for each extra animal", blocks)
    write_page(folder / "report.html", "What whales and seals cost", [section])
    return outcome, tables


def _food_web(run: Run) -> tuple[str, list[str], list[str]]:
    """The name of the fish model, its stocks, and those of its mammals that are in the run."""
    for name, component in run.components.items():
        if isinstance(web := component.parameters, FishModelParameters):
            mammals = [each for each in web.predators if f"{each}_demand" in run.schedule.outputs]
            if web.extra_demand:
                raise InputError(f"{run.name}: {name}.extra_demand: this study sets it itself.")
            if mammals:
                return name, web.stocks, mammals
    raise InputError(f"{run.name}: the run needs a fish model, and a mammal that eats its fish.")


def _label(run: Run, mammal: str, prey: str = "") -> str:
    return f"{run.name}, more {mammal}s" + (f" eating {prey}" if prey else "")


def _policies(run: Run, future: int, split: Sequence[str]) -> Iterator[tuple[str, Run]]:
    web, stocks, mammals = _food_web(run)
    first_year = run.settings.calendar.year_labels[-1] + 1
    usual = run.changed({"years": run.settings.years + future})
    yield run.name, usual
    for mammal in mammals:
        for prey in ["", *stocks] if mammal in split else [""]:
            extra = {mammal: dict.fromkeys([prey] if prey else stocks, MORE)}
            more = {f"{web}.extra_demand": extra, f"{web}.extra_demand_from": first_year}
            yield _label(run, mammal, prey), usual.changed(more)


def _scored_years(run: Run, future: int) -> slice:
    last_year = run.settings.calendar.year_labels[-1]
    return slice(last_year + future // 4 + 1, last_year + future)


def _caveats(run: Run, results: Any) -> Iterator[str]:
    """What makes this run's figures say less than they seem to."""
    _, stocks, mammals = _food_web(run)
    if not run.settings.ensemble.draws:
        yield f"{run.name} has no parameter draws, so its intervals hold chance alone."
    labels = [run.name, *(_label(run, mammal) for mammal in mammals)]
    if failed := int(results["failed"].sel(run=labels).any("run").sum()):
        yield f"{run.name}: {failed} of the replicates failed, and are left out."
    for stock in stocks:
        catch = results[f"catch_{stock}_kt"].sel(run=labels)
        most = catch.max(["run", "replicate"])
        is_set = (most - catch.min(["run", "replicate"]) < _SAME_CATCH * most).values
        if is_set.any():
            years = results["year"].values[is_set]
            yield (
                f"{run.name}: no mammal changes the catch of {stock} in {len(years)} of the years, "
                f"up to {years[-1]}. If a table sets those catches, the cost is too low."
            )


def _costs(run: Run, results: Any, split: Sequence[str]) -> Iterator[Cost]:
    _, stocks, mammals = _food_web(run)

    def mean(column: str, label: str) -> Array:
        return np.asarray(results[column].sel(run=label).mean("year", skipna=False))

    for mammal in mammals:
        per_animal = _TONNES_PER_KT / (MORE * mean(f"{mammal}s", run.name))
        for stock in stocks:
            column = f"catch_{stock}_kt"
            usual = mean(column, run.name)
            lost = (usual - mean(column, _label(run, mammal))) * per_animal
            yield Cost(run.name, mammal, stock, "all", lost)
            if mammal in split:
                eaten = (usual - mean(column, _label(run, mammal, stock))) * per_animal
                yield Cost(run.name, mammal, stock, "eaten", eaten)
                yield Cost(run.name, mammal, stock, "others", lost - eaten)


def _table(found: Sequence[Cost]) -> Table:
    rows: dict[tuple[str, ...], dict[str, str]] = {}
    for cost in found:
        mean, low, high = cost.figures
        digits = 1 if max(abs(low), abs(high)) >= 1 else 2
        text = f"{mean:z.{digits}f} ({low:z.{digits}f} to {high:z.{digits}f})"
        rows.setdefault(cost[:3], {})[cost.part] = text
    cells = [[*key, *(parts.get(part, "") for part in _PARTS)] for key, parts in rows.items()]
    caption = "Tonnes of catch a year, with 90% intervals. Below 0, the fishery gains."
    return Table(["Run", "Each extra", "Catch of", *_PARTS.values()], cells, caption)


def _influences(runs: Sequence[Run], found: Sequence[Cost]) -> Table:
    """The drawn inputs with which each cost goes most closely, but for the single years."""
    rows: list[tuple[str, str, str, str, float]] = []
    for run in filter(lambda run: run.settings.ensemble.draws, runs):
        draws = read_table(data_path(run.settings.ensemble.draws), ["draw"])
        keys = [key for key in run.settings.fit.parameters if key.lower() in draws.columns]
        for cost in (cost for cost in found if (cost.run, cost.part) == (run.name, "all")):
            done = np.flatnonzero(np.isfinite(cost.tonnes))
            if len(done) <= _STANDARD_ERRORS**2 or not np.ptp(cost.tonnes[done]):
                continue
            drawn = (run.settings.replicate + done) % len(draws)
            values = {key: draws.numbers(key.lower(), -np.inf)[drawn] for key in keys}
            ranks = {
                key: float(spearmanr(value, cost.tonnes[done]).statistic)
                for key, value in values.items()
                if np.ptp(value)
            }
            for key in sorted(ranks, key=lambda key: -abs(ranks[key]))[:3]:
                if abs(ranks[key]) > _STANDARD_ERRORS / np.sqrt(len(set(drawn))):
                    rows.append((cost.run, cost.mammal, cost.stock, key, ranks[key]))
    header = ["Run", "Each extra", "Catch of", "Hangs on", "Rank correlation"]
    return Table(header, rows, "The fitted inputs that go with a cost more than chance explains.")


@styled
def _plot(found: Sequence[Cost]) -> Any:
    whole = [cost for cost in found if cost.part == "all"]
    runs, mammals, stocks = ([*dict.fromkeys(cost[i] for cost in whole)] for i in range(3))
    figure, plots = new_figure(len(mammals), columns=2)
    for cost in whole:
        axes, place = plots[mammals.index(cost.mammal)], runs.index(cost.run)
        mean, low, high = cost.figures
        x = stocks.index(cost.stock) + 0.2 * (place - (len(runs) - 1) / 2)
        colour = palette.COLOURS[place % len(palette.COLOURS)]
        axes.vlines(x, low, high, color=colour)
        axes.plot(x, mean, "o", color=colour, label=cost.run)
    for axes, mammal in zip(plots, mammals, strict=True):
        axes.axhline(0, color=palette.GREY, linewidth=0.8)
        axes.set_xticks(range(len(stocks)), [str(stock).replace("_", " ") for stock in stocks])
        axes.set(title=f"Each extra {mammal}".replace("_", " "), ylabel="Catch lost, t a year")
    add_legend(figure)
    return figure
