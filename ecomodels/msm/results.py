"""The tables and plots of an MSM assessment or projection."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from coupler.report import Plot, Section, add_legend, label_years, new_figure, styled
from coupler.report.palette import BLUE, GREY, INK
from ecomodels.msm.data import SOURCES, Data
from ecomodels.msm.dynamics import History
from ecomodels.msm.fit import Fit
from ecomodels.msm.likelihood import Predictions
from ecomodels.msm.parameters import keys_of
from ecomodels.saving import Columns
from popdyn.arrays import Array

_PLOTTED = {
    "biomass_t": ("biomass", "kt", 1000),
    "recruits_thousands": ("recruits", "millions", 1000),
    "largest_F": ("largest F", "1/year", 1),
    "catch_t": ("catch", "kt", 1000),
    "eaten_t": ("eaten", "kt", 1000),
}


def totals_of(data: Data, past: History) -> dict[str, Array]:
    """By year and species."""
    member = data.groups.member
    biomass, mean_biomass = past.number * data.weight, past.mean_number() * data.weight
    return {
        "biomass_t": biomass @ member.T,
        "spawning_biomass_t": (biomass * data.mature) @ member.T,
        "recruits_thousands": past.number[:, data.groups.age == 1],
        "largest_F": (past.f[:, None] * member).max(axis=2),
        "catch_t": (past.f * mean_biomass) @ member.T,
        "eaten_t": (past.m2 * mean_biomass) @ member.T,
    }


def stock_tables(data: Data, past: History, totals: Mapping[str, Array]) -> dict[str, Columns]:
    """The files with a row for each year and species, and for each year and group."""
    names, keys = data.groups.names, data.groups.keys
    at_age = {"number": past.number, "F": past.f, "M2": past.m2, "ration": data.ration}
    return {
        "summary.csv": {
            "year": [year for year in data.years for _ in names],
            "species": names * len(data.years),
            **{name: values.ravel().tolist() for name, values in totals.items()},
        },
        "at_age.csv": {
            "species": [name for name, _ in keys for _ in data.years],
            "year": [*data.years] * len(keys),
            "age": [age for _, age in keys for _ in data.years],
            **{name: values.T.ravel().tolist() for name, values in at_age.items()},
        },
    }


def likelihood_table(data: Data, scores: Mapping[str, Array]) -> Columns:
    """A row for each part and species, but none for observations that a species lacks."""
    rows = [
        (part, name, float(value))
        for part, values in scores.items()
        for name, value in zip(data.groups.names, values, strict=True)
        if value or not part.startswith(SOURCES)
    ]
    return dict(zip(("component", "species", "value"), zip(*rows, strict=True), strict=True))


def parameter_table(data: Data, fit: Fit) -> Columns:
    """What `read_parameters` reads."""
    rows = [(name, *key) for name, keys in keys_of(data).items() for key in keys]
    return {
        "model": [data.model] * len(rows),
        **dict(zip(("parameter", "species", "year_or_age"), zip(*rows, strict=True), strict=True)),
        "estimate": np.concatenate(fit.parameters).tolist(),
        "standard_error": np.concatenate(fit.standard_errors).tolist(),
    }


@styled
def stock_section(data: Data, totals: Mapping[str, Array]) -> Section:
    """Each species' course. Years beyond those of the catches are marked as a projection."""
    names, last_fitted = data.groups.names, data.years[len(data.catch) - 1]
    plotted = [key for key in _PLOTTED if data.predation or key != "eaten_t"]
    figure, plots = new_figure(len(plotted) * len(names), len(names), height=1.9)
    panels = ((key, index) for key in plotted for index in range(len(names)))
    for axes, (key, index) in zip(plots, panels, strict=True):
        title, unit, divisor = _PLOTTED[key]
        values = totals[key][:, index] / divisor
        axes.plot(data.years, values, color=BLUE)
        if key == "biomass_t" and "biomass_se_t" in totals:
            factor = np.exp(1.96 * totals["biomass_se_t"] / totals[key])[:, index]
            band = values / factor, values * factor
            axes.fill_between(data.years, *band, color=BLUE, alpha=0.2, lw=0, label="95% interval")
        if last_fitted < data.years[-1]:
            span = last_fitted + 0.5, data.years[-1]
            axes.axvspan(*span, color=GREY, alpha=0.15, lw=0, label="Projection")
        label_years(axes, f"{names[index]}: {title}", unit)
        axes.set_ylim(bottom=0)
    add_legend(figure)
    caption = "Biomass is on 1 January, recruits are of age 1, and only these species eat."
    return Section("The stocks", [Plot("stocks", figure, caption)])


def agreement_section(data: Data, predicted: Predictions) -> Section:
    """The observations beside the model's values."""
    series = Plot("series", _series(data, predicted), "Surveys, with 95% intervals, and catches.")
    shares = Plot("shares", _shares(data, predicted), "Compositions, as means over the samples.")
    return Section("Agreement with the observations", [series, shares])


@styled
def _series(data: Data, predicted: Predictions) -> Figure:
    kinds = {
        "survey": (data.survey / 1000, predicted.survey / 1000, "kt"),
        "catch": (data.catch / 1000, predicted.catch / 1000, "kt"),
        "acoustic survey": (data.acoustic, predicted.acoustic, "index"),
    }
    names = data.groups.names
    panels = [(k, i) for k in kinds for i in range(len(names)) if (kinds[k][0][:, i] > 0).any()]
    figure, plots = new_figure(len(panels), len(names), height=2.1)
    for axes, (kind, index) in zip(plots, panels, strict=True):
        observed, modelled, unit = kinds[kind]
        error = 1.96 * data.survey_se[:, index] / 1000 if kind == "survey" else None
        axes.errorbar(
            data.years, observed[:, index], error, fmt=".", color=INK, lw=0.6, label="Observed"
        )
        axes.plot(data.years, modelled[:, index], color=BLUE, label="Model")
        label_years(axes, f"{names[index]}: {kind}", unit)
        axes.set_ylim(bottom=0)
    add_legend(figure)
    return figure


@styled
def _shares(data: Data, predicted: Predictions) -> Figure:
    samples, names = data.compositions, data.groups.names
    observed = samples.counts / samples.counts.sum(axis=1, keepdims=True)
    sampled = set(zip(samples.source, samples.species, strict=True))
    panels = sorted(sampled, key=lambda panel: (SOURCES[panel[0]] == "acoustic", panel))
    figure, plots = new_figure(len(panels), len(names), height=2.1)
    for axes, (source, index) in zip(plots, panels, strict=True):
        rows = np.equal(samples.source, source) & np.equal(samples.species, index)
        bins = np.flatnonzero(predicted.shares[rows].any(axis=0))
        axes.plot(bins + 1, observed[rows].mean(axis=0)[bins], ".", color=INK, label="Observed")
        axes.plot(bins + 1, predicted.shares[rows].mean(axis=0)[bins], color=BLUE, label="Model")
        axes.set(title=f"{names[index]}: {SOURCES[source]}", ylabel="share", ylim=(0, None))
        axes.set_xlabel("Age or length bin")
        axes.locator_params("x", integer=True)
    add_legend(figure)
    return figure
