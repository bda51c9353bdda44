"""The `[ensemble]` table of a run file."""

from collections.abc import Iterator

from coupler.parameters import Parameters, parameter
from coupler.references import CodeReference


class StockColumns(Parameters):
    """Where a harvested stock stands in `summary.csv`. What is left empty gets no statistics."""

    catch: str = parameter("", "", "The summary column of the yearly catch.")
    spawning_biomass: str = parameter("", "", "The summary column of the true spawning biomass.")
    limit: float | None = parameter(
        None, "kt", "Spawning biomass below this counts towards the risks.", symbol="Blim", ge=0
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


class EnsembleSettings(Parameters):
    """What `coupler ensemble` keeps of each replicate, and what it computes statistics of."""

    skip_years: int = parameter(
        0, "years", "First years left out of the statistics, unless the run has no others.", ge=0
    )
    keep: list[str] = parameter(
        [], "", 'Outputs to keep for every step, beside the yearly summary. ["all"] keeps each.'
    )
    panels: list[CodeReference] = parameter(
        [], "", "Functions from the results of an ensemble to further sections of its report."
    )
    stocks: dict[str, StockColumns] = parameter({}, "", "The harvested stocks, by name.")
    predators: dict[str, PredatorColumns] = parameter({}, "", "The predators, by name.")

    def named_columns(self) -> Iterator[tuple[str, str]]:
        """Each summary column that this table names, after the dotted key that names it."""
        for name, stock in self.stocks.items():
            for key in ("catch", "spawning_biomass"):
                if column := getattr(stock, key):
                    yield f"ensemble.stocks.{name}.{key}", column
        for name, predator in self.predators.items():
            yield f"ensemble.predators.{name}.number", predator.number
