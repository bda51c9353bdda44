"""The keys of a run file that belong to no component."""

from collections.abc import Collection, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, SerializeAsAny, StringConstraints, model_validator

from coupler.clock import STEPS_PER_YEAR, Calendar, Step, year_and_month
from coupler.errors import InputError
from coupler.parameters import BadKeyError, Parameters, YearMonth, parameter
from coupler.references import CodeReference, DataFile, absolute_path, code_reference, load_code
from coupler.runfile.fit import FitSettings

MAX_YEARS = 10_000


def _absolute(text: Any) -> Any:
    """The file need not be there: a branch can be resumed after its parent run is deleted."""
    return str(absolute_path(text)) if isinstance(text, str) and text else text


class CheckpointSettings(Parameters):
    """The keys of `[checkpoints]`."""

    enabled: bool = parameter(True, "", "Whether to write checkpoints.")
    every: int = parameter(12, "months", "The time between two checkpoints.", ge=1)
    start_from: Annotated[str, BeforeValidator(_absolute)] = parameter(
        "", "", "A checkpoint of another run, from which this one branches off."
    )


class ProcessSettings(Parameters):
    """The keys of `[processes]`. A run in one process ignores them."""

    deadline: float = parameter(
        600.0, "s", "The longest that a component may take over one phase.", gt=0
    )
    start_deadline: float = parameter(
        1800.0, "s", "The longest that a component may take to join, start or be restored.", gt=0
    )
    one_core: bool | None = parameter(
        None, "", "Whether the processes share a core. If not given: when all models are `brief`."
    )
    by_hand: list[str] = parameter([], "", "Components that the user starts with `coupler join`.")
    listen: str = parameter(
        "", "", 'Where components on other machines connect, as "tcp://0.0.0.0:5555".'
    )
    secret_key: DataFile = parameter(
        "", "", "The hub's `.key_secret` file, from `coupler keys --pair`."
    )
    allowed_keys: list[DataFile] = parameter([], "", "The `.key` files of those who may connect.")

    @model_validator(mode="after")
    def _check_listening(self) -> Self:
        if self.listen:
            if not self.listen.startswith("tcp://"):
                raise BadKeyError("listen", "must have the form tcp://HOST:PORT.")
            for key in ("by_hand", "secret_key", "allowed_keys"):
                if not getattr(self, key):
                    raise BadKeyError(
                        "listen", f"needs `{key}` too. `coupler keys --help` shows the way."
                    )
        return self


class ReportSettings(Parameters):
    """The keys of `[report]`. They have no effect on a launch."""

    panels: list[CodeReference] = parameter(
        [], "", "Functions from a finished run to sections of its report. Empty gives a plain one."
    )
    observations: DataFile = parameter(
        "", "", "A table of `year` and summary columns, to lay over the plots."
    )
    observations_label: str = parameter("", "", "Their name in legends. Empty is the file's name.")
    compare: list[str] = parameter(
        [], "", "The summary columns that `coupler compare` shows. Empty is the headline."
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
    statistics: CodeReference = parameter(
        "fishstock.performance:Fisheries",
        "",
        "The class of the model's own statistics, which brings the further keys of this table.",
    )
    draws: DataFile = parameter(
        "", "", "A table of parameter draws from `coupler fit`. Each replicate takes one row."
    )


def _with_its_statistics(table: Any) -> Any:
    """Check `[ensemble]` against the class that its `statistics` names."""
    if not isinstance(table, dict):
        return table
    named = table.get("statistics", EnsembleSettings.model_fields["statistics"].default)
    try:
        kind = load_code(code_reference(named)) if isinstance(named, str) and named else None
    except (InputError, ValueError) as error:
        raise BadKeyError("statistics", str(error)) from None
    if kind is not None and not (isinstance(kind, type) and issubclass(kind, EnsembleSettings)):
        raise BadKeyError("statistics", "must name a subclass of ModelStatistics.")
    return (kind or EnsembleSettings).model_validate(table)


class RunSettings(Parameters):
    """The top of a run file. Every other table is a component."""

    main_keys = "years seed"

    description: str = parameter("", "", "One line about the run. It is not inherited.")
    start: YearMonth = parameter("2000-01", "", 'The first month, as "1992-10".')
    step: Step = parameter("month", "", "The length of a step.")
    years: int = parameter(1, "years", "The number of yearly rows.", ge=1, le=MAX_YEARS)
    seed: int = parameter(1, "1", "The seed of all random numbers.", ge=0, lt=2**63)
    replicate: int = parameter(0, "1", "Which of the seed's replicates to run.", ge=0, lt=2**31)
    record: Literal["results", "all"] = parameter(
        "results", "", '"all" also keeps the bulky exchanges, so that they can be replayed.'
    )
    summary: list[CodeReference] = parameter(
        [], "", "Functions that turn the results into columns of `summary.csv`."
    )
    tables: dict[Annotated[str, StringConstraints(pattern=r"^\w+$")], CodeReference] = parameter(
        {}, "", "For each further file NAME.csv, the function that makes its header and rows."
    )
    headline: list[str] = parameter([], "", "The summary columns to print. Empty prints the first.")

    checkpoints: CheckpointSettings = CheckpointSettings()
    processes: ProcessSettings = ProcessSettings()
    report: ReportSettings = ReportSettings()
    fit: FitSettings = FitSettings()
    ensemble: Annotated[SerializeAsAny[EnsembleSettings], BeforeValidator(_with_its_statistics)] = (
        Field(default_factory=lambda: _with_its_statistics({}))
    )

    @classmethod
    def keys_in(cls, run: Mapping[str, Any]) -> dict[str, Any]:
        """The part of a run's table that belongs to no component."""
        return {key: value for key, value in run.items() if key in cls.model_fields}

    def headline_among(self, columns: Collection[str], by_default: int = 6) -> list[str]:
        """The summary columns that `headline` picks out, or else the first."""
        return [name for name in self.headline if name in columns] or list(columns)[:by_default]

    @property
    def table_files(self) -> dict[str, str]:
        """The functions of `tables`, by the names of their files."""
        return {f"{name}.csv": function for name, function in self.tables.items() if function}

    @property
    def calendar(self) -> Calendar:
        """The steps that these settings ask for."""
        return Calendar(*year_and_month(self.start), STEPS_PER_YEAR[self.step], self.years)
