"""The keys of a run file that belong to no component."""

from typing import Literal

from coupler.checkpoints.settings import CheckpointSettings
from coupler.clock import Calendar, year_and_month
from coupler.ensemble.settings import EnsembleSettings
from coupler.fitting.settings import FitSettings
from coupler.parameters import Parameters, YearMonth, parameter
from coupler.references import CodeReference
from coupler.report.settings import ReportSettings
from coupler.transport.settings import ProcessSettings

MAX_YEARS = 10_000


class RunSettings(Parameters):
    """The top of a run file. Every other table is a component."""

    description: str = parameter("", "", "One line about the run. It is not inherited.")
    start: YearMonth = parameter("2000-01", "", 'The first month, as "1992-10".')
    step: Literal["month", "year"] = parameter("month", "", "The length of a step.")
    years: int = parameter(1, "years", "The number of yearly rows.", ge=1, le=MAX_YEARS)
    seed: int = parameter(1, "1", "The seed of all random numbers.", ge=0, lt=2**63)
    replicate: int = parameter(0, "1", "Which of the seed's replicates to run.", ge=0, lt=2**31)
    record: Literal["results", "all"] = parameter(
        "results", "", '"all" also keeps the bulky exchanges, so that they can be replayed.'
    )
    summary: list[CodeReference] = parameter(
        [], "", "Functions that turn the results into columns of `summary.csv`."
    )
    headline: list[str] = parameter([], "", "The summary columns to print. Empty prints the first.")

    checkpoints: CheckpointSettings = CheckpointSettings()
    processes: ProcessSettings = ProcessSettings()
    report: ReportSettings = ReportSettings()
    fit: FitSettings = FitSettings()
    ensemble: EnsembleSettings = EnsembleSettings()

    @property
    def calendar(self) -> Calendar:
        """The steps that these settings ask for."""
        return Calendar(*year_and_month(self.start), 12 if self.step == "month" else 1, self.years)
