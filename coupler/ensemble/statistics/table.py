"""`statistics.csv`: one row for each run, subject and statistic."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from coupler.declarations import Array
from coupler.ensemble.policies import Policy
from coupler.ensemble.results import EnsembleResults
from coupler.ensemble.statistics import performance
from coupler.ensemble.statistics.estimates import Estimate, Sample, mean_of_known
from coupler.ensemble.statistics.predators import catch_per_predator, find_contrasts
from coupler.output.summary import csv_text

PER_PREDATOR = "catch_per_extra_"


class Statistic(NamedTuple):
    """One row. `difference` is from the baseline, the first run, in the same replicates."""

    run: str
    subject: str
    statistic: str
    unit: str
    period: range
    estimate: Estimate
    difference: Estimate = Estimate()
    note: str = ""


def period(policy: Policy) -> range:
    """The years that a policy's statistics cover."""
    years = policy.settings.calendar.year_labels
    return years[policy.settings.ensemble.skip_years :] or years


def compute_statistics(results: EnsembleResults) -> list[Statistic]:
    """The rows of each run in turn, then those that come from comparing runs."""
    rows = []
    baseline: dict[tuple[str, str], Sample] = {}
    for place, policy in enumerate(results.policies):
        short = policy.settings.years <= policy.settings.ensemble.skip_years
        note = "the run is no longer than ensemble.skip_years, so all years count" if short else ""
        for subject, name, unit, sample in _samples(results, place):
            other = baseline.get((subject, name))
            difference = sample.minus(other) if place and other else Estimate()
            if not place:
                baseline[subject, name] = sample
            described = (policy.label, subject, name, unit, period(policy))
            rows.append(Statistic(*described, sample.estimate(), difference, note))
    return [*rows, *_predator_rows(results)]


def statistics_text(rows: Sequence[Statistic]) -> str:
    """The text of `statistics.csv`."""
    header = [
        *("run", "subject", "statistic", "unit", "first_year", "last_year"),
        *("value", "error", "replicates", "difference", "difference_error", "pairs", "note"),
    ]
    cells = (
        [*row[:4], row.period[0], row.period[-1], *row.estimate, *row.difference, row.note]
        for row in rows
    )
    return csv_text(header, cells)


def _samples(results: EnsembleResults, place: int) -> Iterator[tuple[str, str, str, Sample]]:
    policy = results.policies[place]
    years = period(policy)
    for name, stock in policy.settings.ensemble.stocks.items():
        if stock.catch in results.columns:
            catch = results.values(stock.catch, place, years)
            yield name, "mean_catch", results.unit(stock.catch), performance.period_mean(catch)
            from_year_before = range(max(years.start - 1, results.years.start), years.stop)
            changing = results.values(stock.catch, place, from_year_before)
            yield name, "catch_variation", "1", performance.catch_variation(changing)
            yield name, "years_closed", "years", performance.years_closed(catch, stock.closed_below)
        if stock.spawning_biomass in results.columns and stock.limit is not None:
            biomass = results.values(stock.spawning_biomass, place, years)
            for risk, sample in performance.risks(biomass, stock.limit).items():
                yield name, risk, "1", sample
    for column in results.columns:
        values = results.values(column, place, years)
        yield column, "mean", results.unit(column), performance.period_mean(values)
        yield column, "sd", results.unit(column), performance.spread_of_period_means(values)


def _predator_rows(results: EnsembleResults) -> Iterator[Statistic]:
    policies = results.policies
    settings = policies[0].settings.ensemble
    contrasts = find_contrasts([policy.assumptions() for policy in policies], settings.predators)
    if not contrasts.moved:
        return

    def means(column: str) -> Array:
        runs = enumerate(policies)
        return np.array([mean_of_known(results.values(column, at, period(p))) for at, p in runs])

    columns = {name: settings.predators[name].number for name in contrasts.moved}
    numbers = {name: means(column) for name, column in columns.items()}
    years = period(policies[contrasts.groups[0][0]])
    for stock, named in settings.stocks.items():
        if named.catch in results.columns:
            slopes = catch_per_predator(means(named.catch), numbers, contrasts.groups)
            for name, (slope, note) in slopes.items():
                unit, counted = results.unit(named.catch), results.unit(columns[name])
                unit += f"/{name}" if counted in ("animals", "1") else f"/{counted}"
                if unit == f"kt/{name}":
                    unit = f"t/{name}"
                    slope = Estimate(1000 * slope.value, 1000 * slope.error, slope.replicates)
                yield Statistic("all", stock, PER_PREDATOR + name, unit, years, slope, note=note)
