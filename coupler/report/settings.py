"""The `[report]` table of a run file."""

from coupler.parameters import Parameters, parameter
from coupler.references import CodeReference, DataFile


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
