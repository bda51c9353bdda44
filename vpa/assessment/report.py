"""`report.html` of `vpa run`."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import xarray
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from coupler.report import (
    Plot,
    Section,
    Table,
    add_legend,
    label_years,
    new_figure,
    styled,
    write_page,
)
from coupler.report.palette import BLUE, COLOURS, GREY, INK, VERMILION
from vpa.assessment.output import (
    HEADINGS,
    forecast_table,
    history_table,
    rho_sentence,
    unit_of,
    units_sentence,
    verdict,
)
from vpa.assessment.retrospective import COMPARED

_REFERENCE_POINTS = {
    "f_01": ("F0.1", COLOURS[2], "--"),
    "f_max": ("Fmax", VERMILION, "-."),
    "f_med": ("Fmed", GREY, ":"),
}
_LABEL = (0.035, 0.03)
"""The room that a year's label needs, as shares of the plot's width and height."""
_BUBBLE_AREA = 70.0
"""Of a log residual of 1, in square points."""
_RETROSPECTIVE_YEARS = 10


def write_report(path: Path, result: xarray.Dataset) -> None:
    """Write the page of an assessment with its forecast, and any residuals and peels."""
    sections = [Section("Warnings", result.attrs["warnings"].splitlines())]
    caption = f"{units_sentence(result)} The lines across mean F are its reference points."
    both = f"{unit_of(result, 'recruits')} and {unit_of(result, 'catch')}"
    summary = Plot("summary", _history(result), caption, "The stock's history")
    sections.append(
        Section("Summary", [summary, history_table(result, f"Year by year, in {both}")])
    )
    if (figure := _stock_and_recruits(result)) is not None:
        caption = (
            "Each year class against the spawners that bore it, with its year where there is room. "
            "The last three (open) are the least certain. A line shows the recruits that just "
            "replace their parents at that F: the stock grows from year classes above it."
        )
        sections.append(Section("Stock and recruitment", [Plot("stock-recruit", figure, caption)]))
    if "residual" in result:
        caption = "Observed minus fitted log index. A bubble's area is the size of the residual."
        bubbles = Plot("residuals", _bubbles(result), caption)
        sections.append(Section("Residuals", [bubbles, _catchability_table(result)]))
    if "peel" in result.dims:
        caption = f"The same assessment, ending in earlier years. {rho_sentence(result)}"
        sections.append(Section("Retrospective", [Plot("peels", _peels(result), caption)]))
    if np.isfinite(result["yield_per_recruit"]).any():
        caption = "One recruit's lifetime, with the selection and weights of the last three years."
        curves = Plot("per-recruit", _per_recruit(result), caption)
        units = f"Catch and biomass are in {unit_of(result, 'catch')}."
        sections.append(
            Section("Reference points and forecast", [curves, forecast_table(result), units])
        )
    write_page(path, result.attrs["title"], sections, verdict(result))


@styled
def _history(result: xarray.Dataset) -> Figure:
    figure, plots = new_figure(4, columns=2)
    shown = ("catch", "recruits", "mean_f", "spawning_biomass")
    for axes, name in zip(plots, shown, strict=True):
        draw = axes.bar if name in ("catch", "recruits") else axes.plot
        draw(result["year"].values, result[name].values, color=BLUE)
        first, last = result.attrs["mean_f_ages"]
        detail = {
            "recruits": f" at age {result['age'].values[0]}",
            "mean_f": f", ages {first}-{last}",
        }
        label_years(axes, HEADINGS[name] + detail.get(name, ""), unit_of(result, name))
        if name == "mean_f":
            for f, style in _reference_points(result):
                axes.axhline(f, **style)
        axes.set_ylim(bottom=0)
    add_legend(figure)
    return figure


def _reference_points(result: xarray.Dataset) -> Iterator[tuple[float, dict[str, Any]]]:
    """Each that lies on the curves per recruit, with the look of its line."""
    for point, (label, colour, dashes) in _REFERENCE_POINTS.items():
        if (f := result[point].item()) <= result["f"].values[-1]:
            yield f, {"label": f"{label} = {f:.2f}", "color": colour, "ls": dashes, "lw": 1.3}


@styled
def _stock_and_recruits(result: xarray.Dataset) -> Figure | None:
    age = int(result["age"][0])
    recruits = result["recruits"].values[age:]
    spawners, born = (result[name].values[: len(recruits)] for name in ("spawning_biomass", "year"))
    if not (known := (recruits > 0) & (spawners > 0)).any():
        return None
    figure, (axes,) = new_figure(height=4.0)
    faces = [BLUE if year < born[-1] - 2 else "white" for year in born[known]]
    axes.scatter(spawners[known], recruits[known], s=26, c=faces, edgecolors=BLUE, zorder=3)
    right, top = 1.08 * spawners[known].max(), 1.08 * recruits[known].max()
    # A point is labelled only where its label would cover no other point.
    x, y = spawners[known] / right, recruits[known] / top
    for at, year in enumerate(born[known]):
        covered = (abs(x - x[at] - _LABEL[0] / 2) < _LABEL[0]) & (abs(y - y[at]) < _LABEL[1])
        if covered.sum() == 1:
            where = x[at] * right, y[at] * top
            axes.annotate(str(year), where, (5, -2), textcoords="offset points", size=7.5)
    for f, style in _reference_points(result):
        if (per_recruit := np.interp(f, result["f"], result["spawners_per_recruit"])) > 0:
            axes.plot([0, right], [0, right / per_recruit], **style)
    axes.set(xlim=(0, right), xlabel=f"Spawning biomass ({unit_of(result, 'spawning_biomass')})")
    axes.set(ylim=(0, top), ylabel=f"Recruits at age {age} ({unit_of(result, 'recruits')})")
    axes.xaxis.set_major_formatter("{x:,.10g}")
    add_legend(figure)
    return figure


@styled
def _bubbles(result: xarray.Dataset) -> Figure:
    figure, plots = new_figure(result.sizes["fleet"], columns=2, height=2.6)
    for axes, fleet in zip(plots, result["fleet"].values, strict=True):
        residual = result["residual"].sel(fleet=fleet).values
        rows, columns = np.nonzero(np.isfinite(residual))
        values = residual[rows, columns]
        axes.scatter(
            result["year"].values[rows],
            result["age"].values[columns],
            s=_BUBBLE_AREA * np.minimum(np.abs(values), 10),
            c=np.where(values > 0, BLUE, VERMILION).tolist(),
            alpha=0.7,
            linewidths=0,
        )
        label_years(axes, str(fleet), "Age")
        axes.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        axes.margins(x=0.04, y=0.12)
    key = []
    for value in (-1.0, -0.25, 0.25, 1.0):
        size, colour = (_BUBBLE_AREA * abs(value)) ** 0.5, BLUE if value > 0 else VERMILION
        dot = Line2D([], [], ls="", marker="o", ms=size, mew=0, color=colour, alpha=0.7)
        key.append((f"{value:+g}".replace("-", "−"), dot))
    add_legend(figure, key)
    return figure


def _catchability_table(result: xarray.Dataset) -> Table:
    q, power, error = (
        result[name].values for name in ("catchability", "catchability_power", "standard_error")
    )
    fleets, ages = result["fleet"].values.tolist(), result["age"].values.tolist()
    rows = [
        [fleets[f], ages[a], np.log(q[f, a]), power[f, a], error[f, a]]
        for f, a in np.argwhere(q > 0)
    ]
    header = ["Fleet", "Age", "Log catchability", "Power", "Standard error"]
    return Table(header, rows, "Catchabilities", folded=True)


@styled
def _peels(result: xarray.Dataset) -> Figure:
    figure, plots = new_figure(len(COMPARED))
    recent = result.isel(year=slice(-_RETROSPECTIVE_YEARS - result.sizes["peel"], None))
    years = recent["year"].values
    for axes, name in zip(plots, COMPARED, strict=True):
        for peel, values in enumerate(recent[f"retrospective_{name}"].values):
            colour = COLOURS[(peel - 1) % len(COLOURS)] if peel else INK
            axes.plot(years, values, color=colour, lw=1.1 if peel else 1.8, zorder=2 if peel else 3)
            axes.plot(years[-1 - peel], values[-1 - peel], "o", color=colour)
        label_years(axes, HEADINGS[name], unit_of(result, name))
        axes.set_ylim(bottom=0)
    return figure


@styled
def _per_recruit(result: xarray.Dataset) -> Figure:
    figure, plots = new_figure(2)
    titles = {"yield": "Yield per recruit", "spawners": "Spawning biomass per recruit"}
    for axes, (name, title) in zip(plots, titles.items(), strict=True):
        f, curve = result["f"].values, result[f"{name}_per_recruit"].values
        axes.plot(f, curve, color=BLUE)
        for at, style in _reference_points(result):
            axes.axvline(at, **style)
        if (last := result["mean_f"].values[-1]) <= f[-1]:
            label = f"F in {result['year'].values[-1]} = {last:.2f}"
            axes.plot(last, np.interp(last, f, curve), "o", ms=7, color=INK, label=label)
        axes.set(title=title, xlabel="Mean F (1/year)", ylabel="kg", ylim=(0, None))
    add_legend(figure)
    return figure
