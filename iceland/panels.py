"""The paper's kinds of figure, for the report of an Icelandic run or ensemble."""

from collections.abc import Iterator, Mapping

import numpy as np
from matplotlib.figure import Figure

from coupler import Results, Run, simulate
from coupler.ensemble.results import EnsembleResults
from coupler.report import FinishedRun, Plot, Section, add_legend, label_years, new_figure, styled
from coupler.report.palette import GREY, run_style
from coupler.report.style import from_zero
from coupler.runfile.run import run_from_table
from iceland.scenarios import YEARS_AVERAGED, equilibrium, load_deterministic
from iceland.stocks.cod import CodParameters
from iceland.summary import columns

__all__ = ["of_ensemble", "of_run"]

MOST_RUNS = 4
_TRENDS = {
    "catch_cod_kt": "Cod catch",
    "cod_spawning_kt": "Spawning cod",
    "catch_shrimp_kt": "Shrimp catch",
    "catch_capelin_kt": "Capelin catch",
    "capelin_kt": "Capelin before the fishery",
    "minke_whales": "Minke whales",
}
_FISHING_MORTALITIES = (*np.linspace(0, 0.4, 9), 0.47, 0.55, 0.65, 0.8, 1, 1.3)


def of_run(finished: FinishedRun) -> Iterator[Section]:
    """The run beside its twin without whales, which meets the same random years."""
    runs = {} if finished.run is None else _with_twin({finished.name: finished.run})
    shown = {name: simulate(run) for name, run in runs.items() if name != finished.name}
    yield _trends({finished.name: finished.results, **shown}, "")
    yield from _equilibria({name: load_deterministic(run) for name, run in runs.items()})


def of_ensemble(results: EnsembleResults) -> Iterator[Section]:
    """The deterministic form of the first few runs."""
    runs = {
        policy.label: load_deterministic(run_from_table(policy.label, policy.table))
        for policy in results.policies[:MOST_RUNS]
    }
    runs = _with_twin(runs)
    shown = {name: simulate(run) for name, run in runs.items()}
    yield _trends(shown, ", with all that is uncertain at its expected value")
    yield from _equilibria(runs)


def _with_twin(runs: dict[str, Run]) -> dict[str, Run]:
    (name, first), *others = runs.items()
    if others or "whales" not in first.components or len(first.components) == 1:
        return runs
    return {**runs, f"{name} without whales": first.changed({"whales.enabled": False})}


def _equilibria(runs: Mapping[str, Run]) -> Iterator[Section]:
    with_cod = {name: run for name, run in runs.items() if "cod" in run.components}
    caption = (
        "Thick: the long-run catch and stock of cod at fixed fishing mortalities from 0 to "
        f"{_FISHING_MORTALITIES[-1]}, each a mean over {YEARS_AVERAGED} years. Dots: the years "
        "from the first (ring) on, which lead to where the catch rule crosses the curve. "
        "All is deterministic. As Figures 3 and 4 of Stefánsson and others (1997)."
    )
    if with_cod:
        plot = Plot("equilibrium", _draw_equilibrium(with_cod), caption)
        yield Section("The equilibrium and the catch rule", [plot])


@styled
def _trends(shown: Mapping[str, Results], how: str) -> Section:
    summaries = {name: columns(results) for name, results in shown.items()}
    known = [
        column
        for column in _TRENDS
        if any(np.isfinite(summary[column].values).any() for summary in summaries.values())
    ]
    figure, plots = new_figure(len(known))
    for axes, column in zip(plots, known, strict=True):
        for index, (name, summary) in enumerate(summaries.items()):
            colour, dashes = run_style(index)
            values, unit, _ = summary[column]
            dots = "o" if len(values) == 1 else ""
            years = shown[name].calendar.year_labels
            axes.plot(years, values, color=colour, ls=dashes, marker=dots, label=name)
        label_years(axes, _TRENDS[column], unit)
        from_zero(axes)
    add_legend(figure)
    caption = f"Stocks and catches{how}. As Figures 1, 2 and 5 of Stefánsson and others (1997)."
    return Section("Trends", [Plot("trends", figure, caption)])


@styled
def _draw_equilibrium(runs: Mapping[str, Run]) -> Figure:
    figure, (axes,) = new_figure(height=4.2)
    rules = set()
    for index, (name, run) in enumerate(runs.items()):
        colour, dashes = run_style(index)
        axes.plot(*equilibrium(run, _FISHING_MORTALITIES), c=colour, ls=dashes, lw=2.2, label=name)
        results = simulate(run)
        path = results["cod_fishable_biomass"], results["cod_catch"]
        axes.plot(*path, c=colour, lw=0.8, marker=".", ms=5)
        axes.plot(path[0][0], path[1][0], c=colour, marker="o", ms=8, mfc="none")
        if isinstance(cod := run.components["cod"].parameters, CodParameters):
            rules.add((cod.fishery.harvest_rate, cod.fishery.highest_catch))
    biomass = np.linspace(0, axes.get_xlim()[1], 400)
    for rate, highest in sorted(rules):
        label = f"Catch rule: {100 * rate:g}%, at most {highest:g} kt"
        axes.plot(
            biomass, np.minimum(rate * biomass, highest), c=GREY, lw=1.2, label=label, zorder=1
        )
    axes.set(xlabel="Cod of age 4 and older (kt)", ylabel="Cod catch (kt)", xlim=(0, biomass[-1]))
    axes.xaxis.set_major_formatter("{x:,.0f}")
    from_zero(axes)
    add_legend(figure)
    return figure
