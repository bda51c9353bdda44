"""`coupler fit`, `coupler forecast` and `coupler sensitivity`."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import Enum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeAlias

import typer

from coupler.errors import InputError
from coupler.options import Assignments, Force, Out, RunName, Scheduler, Years
from coupler.system import Terminated

if TYPE_CHECKING:
    from coupler.fitting.search import Tally

FittedRun: TypeAlias = Annotated[
    str, typer.Argument(metavar="RUN", help="A run with a [fit] table.")
]
To: TypeAlias = Annotated[
    Path | None, typer.Option(metavar="TABLE", help="Targets: `year` and columns of summary.csv.")
]
Workers: TypeAlias = Annotated[
    int | None,
    typer.Option(metavar="N", help="Processes. With 1, Dask is not started. Default: one a core."),
]
_SECONDS_BETWEEN_LINES = 10


def fit(
    run: FittedRun,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The fitted run file to write.")],
    to: To = None,
    until: Annotated[
        int | None, typer.Option(metavar="YEAR", help="Use nothing after this year.")
    ] = None,
    assignments: Assignments = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    force: Annotated[bool, typer.Option("--force", help="Replace FILE, and start afresh.")] = False,
    report: Annotated[bool, typer.Option(help="Write a report beside FILE.")] = True,
) -> None:
    """Fit chosen parameters to observations and other targets.

    After an interruption, the same command goes on where it stopped.
    """
    from coupler.fitting import calibration, outcome
    from coupler.report.fit import fit_notes, fit_tables, write_fit_report

    with _study(assignments, workers, scheduler, force) as options:
        found = calibration.fit(run, to, out=out, until=until, **options)
    print(*fit_tables(found), "\n".join(fit_notes(found)), sep="\n\n", flush=True)
    if report:
        write_fit_report(found, outcome.beside(out, "report.html"))
    print(f"Fitted run, with its tables beside it: {out}")


def forecast(
    run: FittedRun,
    origins: Annotated[
        str, typer.Option(metavar="YEARS", help="The last years of the fits, as 2005,2008-2012.")
    ],
    out: Out = None,
    to: To = None,
    score: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A target to score. May be repeated. Default: all."),
    ] = None,
    horizon: Annotated[int, typer.Option(metavar="N", help="The most years ahead.")] = 3,
    draws: Annotated[int, typer.Option(metavar="N", help="Parameter draws at each origin.")] = 40,
    warm_start: Annotated[
        bool,
        typer.Option(
            "--warm-start", help="Start from the run's values, which may know the future."
        ),
    ] = False,
    assignments: Assignments = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    force: Force = False,
) -> None:
    """Refit up to each origin, and score the years after it against persistence.

    After an interruption, the same command with the same --out goes on where it stopped.
    """
    from coupler.fitting import forecasting
    from coupler.report import Table, save_figure
    from coupler.report.fit import fit_notes, forecast_figure
    from coupler.runfile.fit import whole_numbers

    try:
        years = whole_numbers(origins)
    except ValueError as error:
        raise InputError(f"--origins: {error}") from None
    with _study(assignments, workers, scheduler, force) as options:
        options |= {"score": score or (), "horizon": horizon, "draws": draws}
        test = forecasting.forecast(run, years, to=to, out=out, warm_start=warm_start, **options)
    if test.forecasts:
        save_figure(forecast_figure(test), test.folder / forecasting.PLOT)
    heading = ["target", "years ahead", "forecasts", "error", "persistence", "ratio", "coverage"]
    print(Table([*heading, "error of change"], test.scores), end="\n\n")
    for origin, found in test.fits.items():
        print(f"{origin}:", *fit_notes(found))
    if test.leaks:
        print(
            f"Later years may have leaked in. An earlier fit gave the value or the start of "
            f"{len(test.leaks)} keys, such as {test.leaks[0]}."
        )
    print(f"\nThe results are in:\n{test.folder}")


class _Method(Enum):
    MORRIS = "morris"
    SOBOL = "sobol"


def sensitivity(
    run: RunName,
    column: Annotated[str, typer.Option(metavar="NAME", help="The summary column to explain.")],
    out: Out = None,
    keys: Annotated[
        list[str] | None,
        typer.Option(
            "--key",
            metavar="KEY[=LOW,HIGH]",
            help="A key to vary. May be repeated. Default: those that the run fits.",
        ),
    ] = None,
    spread: Annotated[
        float | None,
        typer.Option(metavar="SHARE", min=0, help="Vary each value by this share either way."),
    ] = None,
    over: Annotated[
        str, typer.Option(metavar="YEARS", help="The years of the column's mean. Default: all.")
    ] = "",
    policy: Annotated[
        list[str] | None,
        typer.Option(
            metavar="RUN|KEY=VALUE", help="Explain the change that this makes. May be repeated."
        ),
    ] = None,
    per: Annotated[
        str, typer.Option(metavar="NAME", help="Divide by this column, or by its change.")
    ] = "",
    method: Annotated[_Method, typer.Option(help="The method.")] = _Method.MORRIS,
    samples: Annotated[
        int | None, typer.Option(metavar="N", help="Default: 10 for Morris, 128 for Sobol.")
    ] = None,
    years: Years = None,
    assignments: Assignments = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    force: Force = False,
) -> None:
    """Rank keys by how much they matter for a result.

    After an interruption, the same command with the same --out goes on where it stopped.
    """
    from coupler.fitting import importance
    from coupler.fitting.quantities import variant_changes
    from coupler.report import Table, save_figure
    from coupler.report.fit import sensitivity_figure
    from coupler.runfile.layers import parse_assignments, with_options

    changes: dict[str, Any] = {}
    for each in policy or ():
        changes |= parse_assignments([each]) if "=" in each else variant_changes(each, {})
    ranges = dict(map(_key_and_range, keys or ()))
    with _study(assignments, workers, scheduler, force) as options:
        options["overrides"] = with_options(options["overrides"], years=years)
        options |= {"keys": ranges, "spread": spread, "method": method.value, "samples": samples}
        found = importance.sensitivity(
            run, column, out=out, over=over, policy=changes, per=per, **options
        )
    save_figure(sensitivity_figure(found), found.folder / importance.PLOT)
    rows: list[list[Any]] = [[*each[:3], *each.indices.values()] for each in found.influences]
    print(f"What matters for {found.result}:\n")
    print(Table(["key", "low", "high", *found.influences[0].indices], rows))
    if found.tally.failed:
        print(f"\n{found.tally.failed} runs failed. The first: {found.tally.first_failure}")
    print(f"\nThe results are in:\n{found.folder}")


def _key_and_range(option: str) -> tuple[str, tuple[float, float] | None]:
    key, equals, text = option.partition("=")
    if not equals:
        return key.strip(), None
    try:
        low, high = map(float, text.split(","))
    except ValueError:
        raise InputError(f"--key {option}: expected KEY or KEY=LOW,HIGH.") from None
    return key.strip(), (low, high)


@contextmanager
def _study(
    assignments: list[str] | None, workers: int | None, scheduler: str | None, force: bool
) -> Iterator[dict[str, Any]]:
    """The arguments that all three take, and the advice after an interruption."""
    from coupler.runfile.layers import parse_assignments

    if workers is not None and scheduler is not None:
        raise InputError("give only one of --workers and --scheduler.")
    options = {"workers": workers, "scheduler": scheduler, "force": force, "progress": _progress()}
    try:
        yield {"overrides": parse_assignments(assignments or []), **options}
    except (KeyboardInterrupt, Terminated):
        print("\nStopped. The same command, without --force, goes on from here.", file=sys.stderr)
        raise


def _progress() -> Callable[["Tally"], None]:
    """Print a line now and then, above the bar that a terminal shows."""
    began = due = time.monotonic()

    def show(tally: "Tally") -> None:
        nonlocal due
        if (now := time.monotonic()) >= due:
            due = now + _SECONDS_BETWEEN_LINES
            line = f"{now - began:5.0f} s  {tally.stage}  run {tally.runs}"
            line += f"  best misfit {tally.misfit:.6g}" * math.isfinite(tally.misfit)
            line += f"  ({tally.failed} failed)" * bool(tally.failed)
            print("\r\x1b[K" * sys.stderr.isatty() + line, file=sys.stderr, flush=True)

    return show
