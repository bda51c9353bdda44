"""SMOM: the risk of each way of fishing, over a reference set of operating models."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from coupler import Array
from coupler.ensemble.policies import Policy
from coupler.ensemble.statistics import ModelStatistics, Sample, Statistic, mean_of_known
from coupler.parameters import parameter
from ecomodels.kpfm.results import IN_AREA

if TYPE_CHECKING:
    from coupler.ensemble.results import EnsembleResults
    from coupler.report import Table

_CATCH = "catch_krill_kt"


class Risks(ModelStatistics):
    """Each fished replicate is set against the same years of the same model under option 0."""

    depleted_below: float = parameter(0.75, "1", "A share of the unfished number", gt=0, le=1)

    def warnings(self, policies: Sequence[Policy]) -> Iterator[str]:
        """Risks need an unfished run."""
        if not _pairs(policies):
            yield "risks need fished and unfished runs, as with --sweep manager.option=0,1."

    def across_runs(self, results: "EnsembleResults") -> Iterator[Statistic]:
        """For each way of fishing: the mean catch, and each group's two risks."""
        colonies: dict[str, list[str]] = {}
        for column in results.columns:
            if IN_AREA in column:
                colonies.setdefault(column.partition(IN_AREA)[0], []).append(column)
        for label, pairs in _pairs(results.policies).items():
            period = results.policies[pairs[0][0]].period
            catches = [results.values(_CATCH, fished, period).mean(axis=1) for fished, _ in pairs]
            samples = [("krill", "pooled_catch", "kt", np.mean(catches, axis=0))]
            for group, columns in colonies.items():
                shares = np.mean([self._depleted(results, pairs, name) for name in columns], axis=0)
                samples.append((group, "risk", "1", self._depleted(results, pairs, group)))
                samples.append((group, "colony_risk", "1", shares))
            for subject, name, unit, values in samples:
                estimate = Sample(values).estimate()
                yield Statistic(label, subject, name, unit, period, estimate, across_runs=True)

    def limits(self, results: "EnsembleResults") -> Mapping[str, float | None]:
        """The catch is shown year by year."""
        return {_CATCH: None}

    def sections(self, results: "EnsembleResults", rows: Sequence[Statistic]) -> Iterator[Any]:
        """The table of risks, and a chart of each colony's."""
        from coupler.report import Plot, Section
        from ecomodels.kpfm.panels import draw_risks

        colonies = [column for column in results.columns if IN_AREA in column]
        risks = {
            label: mean_of_known(np.array([self._depleted(results, pairs, c) for c in colonies]))
            for label, pairs in _pairs(results.policies).items()
            if colonies
        }
        if risks:
            figure = draw_risks(risks, [results.meaning(name) for name in colonies])
            plot = Plot("risks", figure, "The same risk for each colony, in percent.")
            yield Section("Risks to the predators", [self.table(rows), plot])

    def table(self, rows: Sequence[Statistic]) -> "Table":
        """A row for each way of fishing, with its catch and each group's risk."""
        from coupler.report import Table

        lines: dict[str, dict[str, str]] = {}
        for row in rows:
            if row.statistic == "pooled_catch":
                lines[row.run] = {"": row.run, "catch (kt)": f"{row.estimate.value:,.0f}"}
            elif row.statistic == "risk":
                lines[row.run][row.subject] = f"{row.estimate.value:.0%}"
        header = list(next(iter(lines.values()), {}))
        caption = (
            "The mean yearly catch, and the risk that a group ever falls below "
            f"{self.depleted_below:.0%} of its unfished numbers"
        )
        return Table(header, [list(line.values()) for line in lines.values()], caption)

    def _depleted(
        self, results: "EnsembleResults", pairs: list[tuple[int, int]], column: str
    ) -> Array:
        """For each replicate, the share of the sets in which a column is ever depleted."""
        period = results.policies[pairs[0][0]].period
        values = np.array([[results.values(column, run, period) for run in pair] for pair in pairs])
        margin = (values[:, 0] - self.depleted_below * values[:, 1]).min(axis=-1)
        share: Array = np.where(np.isnan(margin), np.nan, margin < 0).mean(axis=0)
        return share


def _pairs(policies: Sequence[Policy]) -> dict[str, list[tuple[int, int]]]:
    """For each way of fishing, the places of its fished and unfished run in each parameter set."""
    tables = [policy.table for policy in policies]
    models = [{**table, "manager": None, "description": None} for table in tables]
    unfished = [at for at, table in enumerate(tables) if not table.get("manager", {}).get("option")]
    labels: dict[str, str] = {}
    pairs: dict[str, list[tuple[int, int]]] = {}
    for run, table in enumerate(tables):
        twins = [other for other in unfished if models[other] == models[run]]
        if twins and run not in unfished:
            way = repr({**table, "krill": {**table["krill"], "parameter_set": None}})
            label = re.sub(r"krill.parameter_set=\S+ ?", "", policies[run].label).strip()
            pairs.setdefault(labels.setdefault(way, label), []).append((run, twins[0]))
    return pairs
