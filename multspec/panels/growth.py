"""Length at age, and weight at age over the years."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from coupler import Array, Results
from coupler.report import FinishedRun, Plot, Section, label_years, new_figure, styled
from coupler.report.series import span_years
from coupler.report.style import fix_layout, from_zero
from multspec.panels.species import FISH, colour, name, require
from multspec.panels.stocks import last_month

# An age with under a thousand fish has no size worth showing.
_FEWEST_MILLIONS = 1e-3
_AGES_SHOWN = {"capelin": (1, 2, 3), "herring": (2, 4, 8), "cod": (3, 5, 7)}
_WEIGHT_UNITS = {"capelin": ("g", 1000), "herring": ("g", 1000), "cod": ("kg", 1)}


def sizes(results: Results, fish: str) -> tuple[Array, Array]:
    """Mean length (cm) and weight (kg) as [year, age] at each year's end. NaN without fish."""
    number = results.year_end(f"{fish}_stock_number")
    number = np.where(number >= _FEWEST_MILLIONS, number, np.nan)
    length = np.where(np.isnan(number), np.nan, results.year_end(f"{fish}_mean_length"))
    return length, results.year_end(f"{fish}_stock_biomass") / number


def _stocks(results: Results) -> list[str]:
    needed = ("stock_number", "stock_biomass", "mean_length")
    there = (fish for fish in FISH if all(f"{fish}_{what}" in results for what in needed))
    return [fish for fish in there if np.isfinite(sizes(results, fish)[0]).any()]


@styled
def plot_growth(run: FinishedRun) -> Figure:
    """Length at age with its range over the years, above the weight of three ages in each year."""
    stocks = _stocks(run.results)
    require(run, stocks, "fish")
    figure, plots = new_figure(2 * len(stocks), max(len(stocks), 2))
    for fish, upper, lower in zip(stocks, plots, plots[len(stocks) :], strict=False):
        ages = np.array(run.results.dimensions[f"{fish}_age"].labels)
        length, weight = sizes(run.results, fish)
        known = np.ma.masked_invalid(length)
        upper.fill_between(ages, known.min(0), known.max(0), color=colour(fish), alpha=0.25, lw=0)
        upper.plot(ages, known.mean(0), "o-", color=colour(fish), ms=3)
        label_ages(upper, ages, f"{name(fish)}: length at age", "cm")
        from_zero(upper)
        unit, factor = _WEIGHT_UNITS[fish]
        for age, dashes in zip(_AGES_SHOWN[fish], (":", "--", "-"), strict=True):
            if age < len(ages):
                dots = "." if len(run.years) < 6 else ""
                values = factor * weight[:, age]
                lower.plot(
                    run.years, values, c=colour(fish), ls=dashes, marker=dots, label=f"age {age}"
                )
        label_years(lower, f"{name(fish)}: weight at age", unit)
        span_years(lower, run)
        from_zero(lower)
        lower.set_ylim(top=1.2 * lower.get_ylim()[1])
        if lower.lines:
            lower.legend(
                loc="upper left",
                ncols=3,
                fontsize=8,
                columnspacing=0.8,
                handletextpad=0.4,
                borderaxespad=0.1,
            )
    return fix_layout(figure)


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
