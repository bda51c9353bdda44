"""`report.html` of `vpa run`."""

from pathlib import Path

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
from vpa.assessment.output import HEADINGS, forecast_table, history_table, rho_sentence, verdict
from vpa.assessment.retrospective import COMPARED

_UNITS = {"recruits": "numbers, as in the catch", "mean_f": "1/year"}
_BIOMASS_UNIT = "numbers × weight"
_REFERENCE_POINTS = {"f_01": "F0.1", "f_max": "Fmax", "f_med": "Fmed"}
_BUBBLE_AREA = 70.0
"""Of a log residual of 1, in square points."""
_RETROSPECTIVE_YEARS = 10


def write_report(path: Path, result: xarray.Dataset) -> None:
    """Write the page of an assessment with its forecast, and any residuals and peels."""
    sections = []
    if result.attrs["warnings"]:
        sections.append(Section("Warnings", result.attrs["warnings"].splitlines()))
    caption = "Biomass is in tonnes if the catch is in thousands and the weights in kg."
    summary = Plot("summary", _history(result), caption, "The stock's history")
    sections.append(Section("Summary", [summary, history_table(result, "Year by year")]))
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
        sections.append(Section("Reference points and forecast", [curves, forecast_table(result)]))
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
        label_years(axes, HEADINGS[name] + detail.get(name, ""), _UNITS.get(name, _BIOMASS_UNIT))
        axes.set_ylim(bottom=0)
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
        label_years(axes, HEADINGS[name], _UNITS.get(name, _BIOMASS_UNIT))
        axes.set_ylim(bottom=0)
    return figure


@styled
def _per_recruit(result: xarray.Dataset) -> Figure:
    figure, plots = new_figure(2)
    titles = {"yield": "Yield per recruit", "spawners": "Spawning biomass per recruit"}
    for axes, (name, title) in zip(plots, titles.items(), strict=True):
        f, curve = result["f"].values, result[f"{name}_per_recruit"].values
        axes.plot(f, curve, color=GREY)
        for colour, (point, label) in zip(COLOURS, _REFERENCE_POINTS.items(), strict=False):
            if (at := result[point].item()) <= f[-1]:
                axes.plot(at, np.interp(at, f, curve), "o", ms=7, color=colour, label=label)
        axes.set(title=title, xlabel="Mean F (1/year)", ylabel="weight", ylim=(0, None))
    add_legend(figure)
    return figure
