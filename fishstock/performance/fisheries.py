"""The stocks and predators of an ensemble, and the statistics of each.

They are found by the names of the summary columns. `[ensemble]` need only add the stocks' limits,
and name the columns of a model that calls them otherwise.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from coupler import Array, InputError
from coupler.ensemble.policies import Policy, assumptions
from coupler.ensemble.statistics import Estimate, Measure, ModelStatistics, Statistic, mean_of_known
from coupler.errors import suggest
from coupler.parameters import Parameters, parameter
from coupler.runfile.run import run_from_table
from fishstock.performance import measures
from fishstock.performance.predators import PER_PREDATOR, catch_per_predator, find_contrasts

if TYPE_CHECKING:
    from coupler.ensemble.results import EnsembleResults


class StockColumns(Parameters):
    """Where a harvested stock stands in `summary.csv`. A column set to "" gets no statistics."""

    catch: str | None = parameter(
        None, "", "The summary column of the yearly catch, if not `catch_NAME_kt`."
    )
    spawning_biomass: str | None = parameter(
        None, "", "The summary column of the true spawning biomass, if not `NAME_spawning_kt`."
    )
    limit: float | None = parameter(
        None,
        "kt",
        "Spawning biomass below this counts towards the risks.",
        symbol="Blim",
        ge=0,
        plausible=(0, 50_000),
    )
    closed_below: float = parameter(
        0.001, "kt", "The fishery counts as closed in a year with no more catch than this.", ge=0
    )


class PredatorColumns(Parameters):
    """A predator whose cost to the fisheries is wanted."""

    number: str = parameter(..., "", "The summary column of its numbers.", min_length=1)
    keys: list[str] = parameter(
        ...,
        "",
        "The tables or dotted keys of the run file by which a policy changes those numbers.",
        min_length=1,
    )


class Fisheries(ModelStatistics):
    """The catch, its variation and the risks of each stock, and what each predator costs it."""

    stocks: dict[str, StockColumns] = parameter(
        {}, "", "Harvested stocks by name. Each with a column `catch_NAME_kt` counts anyway."
    )
    predators: dict[str, PredatorColumns] = parameter(
        {}, "", "Predators by name. Each mammal of the run counts anyway."
    )

    titles = {
        "mean_catch": "Mean catch",
        "catch_variation": "Catch variation",
        "years_closed": "Years closed",
        "prob1": "Risk 1: mean",
        "prob2": "Risk 2: ever",
        "prob3": "Risk 3: worst year",
    }
    gains = {"mean_catch": "{} catch"}
    risks = {"prob3": "the risk to {}"}
    explanation = (
        "Catch variation is the median of the summed yearly changes over the summed catch. "
        "A stock that has a limit gets the risks of ICES, that its spawning biomass is below it: "
        "over all years, in at least one year, and in the worst year."
    )

    def named_columns(self) -> dict[str, str]:
        """The columns that the run file names, and the spawning biomass that a limit is for."""
        named = {}
        for name, stock in self.stocks.items():
            spawners = stock.spawning_biomass if stock.limit is None else _spawners(name, stock)
            named[f"ensemble.stocks.{name}.catch"] = stock.catch
            named[f"ensemble.stocks.{name}.spawning_biomass"] = spawners
        for name, predator in self.predators.items():
            named[f"ensemble.predators.{name}.number"] = predator.number
        return {key: column for key, column in named.items() if column}

    def warnings(self, policies: Sequence[Policy]) -> Iterator[str]:
        """A predator's key that no run has is probably misspelt."""
        known = {key for policy in policies for key in assumptions(policy.table)}
        for name, predator in self.predators.items():
            for key in predator.keys:
                if policies[1:] and not any(f"{found}.".startswith(f"{key}.") for found in known):
                    hint = suggest(key, known | {found.partition(".")[0] for found in known})
                    hint = hint if hint.startswith("Did") else ""
                    yield f"ensemble.predators.{name}.keys: no run has '{key}'. {hint}"

    def samples(self, results: "EnsembleResults", run: int) -> Iterator[Measure]:
        """The statistics of each stock."""
        years = results.policies[run].period
        for name, stock in self._all_stocks(results).items():
            if (column := _catch(name, stock)) in results.columns:
                catch = results.values(column, run, years)
                yield name, "mean_catch", results.unit(column), measures.period_mean(catch)
                from_year_before = range(max(years.start - 1, results.years.start), years.stop)
                changing = results.values(column, run, from_year_before)
                yield name, "catch_variation", "1", measures.catch_variation(changing)
                yield (
                    name,
                    "years_closed",
                    "years",
                    measures.years_closed(catch, stock.closed_below),
                )
            if (column := _spawners(name, stock)) in results.columns and stock.limit is not None:
                biomass = results.values(column, run, years)
                for risk, sample in measures.risks(biomass, stock.limit).items():
                    yield name, risk, "1", sample

    def across_runs(self, results: "EnsembleResults") -> Iterator[Statistic]:
        """The change in each catch for each extra predator that the runs move."""
        policies, predators = results.policies, self._all_predators(results)
        keys = {name: predator.keys for name, predator in predators.items()}
        contrasts = find_contrasts([assumptions(policy.table) for policy in policies], keys)
        if not contrasts.moved:
            return

        def means(column: str) -> Array:
            runs = enumerate(policies)
            return np.array([mean_of_known(results.values(column, at, p.period)) for at, p in runs])

        numbers = {name: means(predators[name].number) for name in contrasts.moved}
        years = policies[contrasts.groups[0][0]].period
        for stock, named in self._all_stocks(results).items():
            if (catch := _catch(stock, named)) not in results.columns:
                continue
            slopes = catch_per_predator(means(catch), numbers, contrasts.groups)
            for name, (slope, note) in slopes.items():
                unit, counted = results.unit(catch), results.unit(predators[name].number)
                unit += f"/{name}" if counted in ("animals", "1") else f"/{counted}"
                if unit == f"kt/{name}":
                    unit = f"t/{name}"
                    slope = Estimate(1000 * slope.value, 1000 * slope.error, slope.replicates)
                described = "all", stock, PER_PREDATOR + name, unit, years
                yield Statistic(*described, slope, note=note, across_runs=True)

    def limits(self, results: "EnsembleResults") -> dict[str, float | None]:
        """The catch of each stock, and its spawning biomass with the limit."""
        shown: dict[str, float | None] = {}
        for name, stock in self._all_stocks(results).items():
            shown |= {_catch(name, stock): None} | {_spawners(name, stock): stock.limit}
        return shown

    def sections(self, results: "EnsembleResults", rows: Sequence[Statistic]) -> list[Any]:
        """What a predator costs, and the trade-offs."""
        from fishstock.performance import panels  # Loads matplotlib.

        numbers = {name: each.number for name, each in self._all_predators(results).items()}
        return [panels.predator_costs(rows), panels.trade_offs(rows, numbers)]

    def _all_stocks(self, results: "EnsembleResults") -> dict[str, StockColumns]:
        """Those that the run file names, and then every other that is caught."""
        stocks = dict(self.stocks)
        named = {_catch(name, stock) for name, stock in stocks.items()}
        for column in results.columns:
            found = re.fullmatch(r"catch_(.+)_kt", column)
            if found and column not in named and results.has(column):
                stocks.setdefault(found[1], StockColumns())
        return stocks

    def _all_predators(self, results: "EnsembleResults") -> dict[str, PredatorColumns]:
        """Those that the run file names, and then every other mammal with its component's keys."""
        predators = dict(self.predators)
        named = {predator.number for predator in predators.values()}
        for mammal, component in _mammals(results.policies).items():
            if (column := f"{mammal}s") in results.columns and column not in named:
                predators.setdefault(mammal, PredatorColumns(number=column, keys=[component]))
        return predators


def _catch(name: str, stock: StockColumns) -> str:
    return f"catch_{name}_kt" if stock.catch is None else stock.catch


def _spawners(name: str, stock: StockColumns) -> str:
    return f"{name}_spawning_kt" if stock.spawning_biomass is None else stock.spawning_biomass


def _mammals(policies: Sequence[Policy]) -> dict[str, str]:
    """Each mammal of any run, and the component that gives its `NAME_presence`."""
    mammals = {}
    for policy in {tuple(policy.table): policy for policy in policies}.values():
        with suppress(InputError):  # Its files may have stayed behind on another machine.
            for component, spec in run_from_table(policy.label, policy.table).components.items():
                for output in spec.interface.outputs:
                    if output.endswith("_presence"):
                        mammals[output.removesuffix("_presence")] = component
    return mammals
