"""`report.html` of `ecomodels gadget run` and `fit`."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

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
from coupler.report.palette import BLUE, INK, VERMILION
from coupler.report.style import from_zero
from ecomodels.gadget import misfits
from ecomodels.gadget.api import GadgetModel, Result
from ecomodels.gadget.likelihood import Comparison, SurveyIndices
from ecomodels.gadget.switches import Switch
from popdyn.arrays import Array

_SAMPLES = ("catchdistribution", "stockdistribution")


def write_report(
    path: Path, gadget: GadgetModel, result: Result, start: Mapping[str, Switch], verdict: str
) -> None:
    """Write the stocks, the scores, the data beside the model, and the switches since `start`."""
    sections = [Section("Warnings", gadget.warnings(result))]
    caption = "Biomass after each step, and what fleets and predators take in each year."
    sections.append(Section("Stocks", [Plot("stocks", _stocks(gadget, result), caption)]))
    scores = [
        [each.name, each.kind, f"{score:.6g}", f"{each.weight:.3g}", f"{each.weight * score:.4g}"]
        for each, score in zip(gadget.components, result.scores.values(), strict=True)
    ]
    if scores:
        sections.append(
            Section("Scores", [Table(["Name", "Type", "Score", "Weight", "Weighted"], scores)])
        )
    compared = [
        each for each in gadget.components if isinstance(each, Comparison) and len(each.steps)
    ]
    plots = []
    if indices := [each for each in compared if isinstance(each, SurveyIndices)]:
        caption = "Survey indices and their fitted lines, summed over each component's groups."
        plots.append(Plot("indices", _indices(gadget, result, indices), caption))
    if others := [each for each in compared if each not in indices]:
        caption = "Each point is an observation. On the line the model agrees with it."
        plots.append(Plot("agreement", _agreement(result, others), caption))
    sections.append(Section("Model and data", plots))
    if start:
        sections.append(Section("Switches", [_switches(gadget.switches, start)]))
    folder = gadget.model.folder.resolve()
    name = folder.parent.name if folder.name == "input" else folder.name
    write_page(path, f"Gadget model: {name}", sections, verdict)


def _times(gadget: GadgetModel) -> Array:
    """The end of each step, in years."""
    frame = gadget.model.frame
    times: Array = frame.year + np.cumsum(frame.step_months)[frame.step_of_year - 1] / 12
    return times


@styled
def _stocks(gadget: GadgetModel, result: Result) -> Figure:
    year, census = gadget.model.frame.year, result.history.census
    figure, plots = new_figure(len(census), columns=2)
    for axes, (name, counted) in zip(plots, census.items(), strict=True):
        biomass = (counted[..., 0] * counted[..., 2]).sum(axis=(1, 2)) / 1e6
        taken = np.bincount(year - year[0], counted[..., 5].sum(axis=(1, 2))) / 1e6
        axes.bar(np.unique(year) + 0.5, taken, color=VERMILION, alpha=0.6, label="Caught or eaten")
        axes.plot(_times(gadget), biomass, color=BLUE, label="Biomass")
        label_years(axes, gadget.model.stocks[name].name, "kt")
    add_legend(figure)
    return figure


@styled
@np.errstate(all="ignore")
def _indices(gadget: GadgetModel, result: Result, indices: list[SurveyIndices]) -> Figure:
    figure, plots = new_figure(len(indices), height=2.2)
    for axes, index in zip(plots, indices, strict=True):
        times = _times(gadget)[index.steps]
        axes.plot(times, index.modelled(result.history).sum(axis=(1, 2)), color=BLUE, label="Model")
        axes.plot(times, index.observed.sum(axis=(1, 2)), "o", color=INK, label="Observed")
        label_years(axes, index.name, "Index")
        from_zero(axes)
    add_legend(figure)
    return figure


@styled
@np.errstate(all="ignore")
def _agreement(result: Result, components: list[Comparison]) -> Figure:
    figure, plots = new_figure(len(components))
    for axes, component in zip(plots, components, strict=True):
        observed, modelled = component.observed, component.modelled(result.history)
        if is_share := component.kind in _SAMPLES:
            observed, modelled = misfits.shares(observed), misfits.shares(modelled)
        seen = observed > 0
        faint = min(1, 0.15 + 60 / max(seen.sum(), 1))
        axes.plot(observed[seen], modelled[seen], ".", color=BLUE, alpha=faint, rasterized=True)
        axes.locator_params(axis="x", nbins=4)
        axes.axline((0, 0), slope=1, color=INK, linewidth=0.8)
        axes.set(title=component.name, xlabel="Observed" + " share" * is_share, ylabel="Model")
    return figure


def _switches(switches: Mapping[str, Switch], start: Mapping[str, Switch]) -> Table:
    rows = [
        [
            switch.name,
            *(f"{number:.6g}" for number in (start[name].value, *switch[1:4])),
            "held" if not switch.optimise else "at a bound" if switch.is_at_bound else "free",
        ]
        for name, switch in switches.items()
    ]
    return Table(["Switch", "Start", "Value", "Lower", "Upper", "In a fit"], rows)
