"""Length at age, and weight at age over the years."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from coupler import Array, Results
from coupler.report import FinishedRun, Plot, Section, label_years, new_figure, plots_a_run, styled
from coupler.report.series import span_years
from coupler.report.style import fix_layout, from_zero
from multspec.panels.species import Species, require
from multspec.panels.stocks import last_month

# An age with under a thousand fish has no size worth showing.
_FEWEST_MILLIONS = 1e-3


def sizes(results: Results, fish: str) -> tuple[Array, Array]:
    """Mean length (cm) and weight (kg) as [year, age] at each year's end. NaN without fish."""
    number = results.year_end(f"{fish}_stock_number")
    number = np.where(number >= _FEWEST_MILLIONS, number, np.nan)
    length = np.where(np.isnan(number), np.nan, results.year_end(f"{fish}_mean_length"))
    return length, results.year_end(f"{fish}_stock_biomass") / number


def _stocks(results: Results) -> list[str]:
    needed = ("stock_number", "stock_biomass", "mean_length")
    there = (
        fish
        for fish in Species(results).fish
        if all(f"{fish}_{what}" in results for what in needed)
    )
    return [fish for fish in there if np.isfinite(sizes(results, fish)[0]).any()]


@plots_a_run
@styled
def plot_growth(run: FinishedRun) -> Figure:
    """Length at age with its range over the years, and the weight of the main ages in each year."""
    stocks = _stocks(run.results)
    require(run, stocks, "fish")
    species, count = Species(run.results), len(stocks)
    if count in (2, 3):
        figure, plots = new_figure(2 * count, count)
        pairs = zip(plots[:count], plots[count:], strict=True)
    else:
        figure, plots = new_figure(2 * count, 2, height=2.1)
        pairs = zip(plots[::2], plots[1::2], strict=True)
    for fish, (of_length, of_weight) in zip(stocks, pairs, strict=True):
        ages = np.array(run.results.dimensions[f"{fish}_age"].labels)
        length, weight = sizes(run.results, fish)
        known, colour = np.ma.masked_invalid(length), species.colour(fish)
        of_length.fill_between(ages, known.min(0), known.max(0), color=colour, alpha=0.25, lw=0)
        of_length.plot(ages, known.mean(0), "o-", color=colour, ms=3)
        label_ages(of_length, ages, f"{species.name(fish)}: length at age", "cm")
        from_zero(of_length)
        shown = _main_ages(run.results, fish)
        unit, factor = ("kg", 1) if (weight[:, shown] >= 1).any() else ("g", 1000)
        dots = "." if len(run.years) < 6 else ""
        for at, dashes in zip(shown, (":", "--", "-")[-len(shown) :], strict=True):
            values, label = factor * weight[:, at], f"age {ages[at]}{'+' * (at == len(ages) - 1)}"
            of_weight.plot(run.years, values, c=colour, ls=dashes, marker=dots, label=label)
        label_years(of_weight, f"{species.name(fish)}: weight at age", unit)
        span_years(of_weight, run)
        from_zero(of_weight)
        of_weight.set_ylim(top=1.2 * of_weight.get_ylim()[1])
        close = {
            "columnspacing": 0.6,
            "handletextpad": 0.3,
            "handlelength": 1.4,
            "borderaxespad": 0,
        }
        of_weight.legend(loc="upper left", ncols=3, fontsize=7.5, **close)
    return fix_layout(figure)


def _main_ages(results: Results, fish: str) -> list[int]:
    """The places of the ages up to which lie 30%, 60% and 90% of the biomass."""
    biomass = np.nansum(results.year_end(f"{fish}_stock_biomass"), axis=0).cumsum()
    return sorted(set(np.searchsorted(biomass, biomass[-1] * np.array([0.3, 0.6, 0.9])).tolist()))


def label_ages(axes: Axes, ages: Array, title: str, unit: str) -> None:
    """Give a plot over ages its title and units. The last age is a plus group."""
    step = -(-len(ages) // 8)
    ticks = [age for age in ages[:-1:step] if age <= ages[-1] - step]
    axes.set_xticks([*ticks, ages[-1]], [*map(str, ticks), f"{ages[-1]}+"])
    axes.set(xlabel="Age (years)", ylabel=unit)
    axes.set_title(title)


def growth(run: FinishedRun) -> Section:
    """How large the fish are."""
    caption = (
        f"Size at the end of {last_month(run)}. For length, the line is the mean over the years "
        "and the band their range."
    )
    return Section(
        "Growth", [Plot("growth", plot_growth(run), caption)] if _stocks(run.results) else []
    )
