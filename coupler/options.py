"""The options that the commands which run models have in common."""

from pathlib import Path
from typing import Annotated, TypeAlias

from typer import Argument, Option

Out: TypeAlias = Annotated[
    Path | None, Option(metavar="DIR", help="The output folder. Default: a new one under results/.")
]
Years: TypeAlias = Annotated[
    int | None, Option(metavar="N", help="The number of yearly rows in the result.")
]
Seed: TypeAlias = Annotated[int | None, Option(metavar="N", help="The seed of all random numbers.")]
Assignments: TypeAlias = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Change one value. May be repeated."),
]
InProcess: TypeAlias = Annotated[
    bool, Option("--in-process", help="Run all components in one process. Same result.")
]
NoCheckpoints: TypeAlias = Annotated[bool, Option("--no-checkpoints", help="Write no checkpoints.")]
Force: TypeAlias = Annotated[
    bool, Option("--force", help="Replace the results that the folder holds.")
]
Report: TypeAlias = Annotated[bool, Option("--report", help="Also write report.html.")]
ReportByDefault: TypeAlias = Annotated[bool, Option(help="Write report.html.")]
Workers: TypeAlias = Annotated[
    int | None, Option(metavar="N", help="Local worker processes. Default: one a core.")
]
Scheduler: TypeAlias = Annotated[
    str | None, Option(metavar="ADDRESS", help="Use this Dask scheduler's workers.")
]
RunName: TypeAlias = Annotated[str, Argument(metavar="RUN", help="A bundled run, or a run file.")]
