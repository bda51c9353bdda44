"""`coupler fit`."""

import os
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from coupler.options import Assignments

if TYPE_CHECKING:
    from coupler.fitting.outcome import Fit
    from coupler.fitting.search import Tally


def fit(
    run: Annotated[str, typer.Argument(metavar="RUN", help="A run with a [fit] table.")],
    to: Annotated[
        Path, typer.Option(metavar="TABLE", help="Targets: `year` and columns of summary.csv.")
    ],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The fitted run file to write.")],
    assignments: Assignments = None,
    workers: Annotated[
        int | None, typer.Option(min=1, max=256, help="Processes. [default: one for each core]")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace FILE, and start afresh.")] = False,
) -> None:
    """Fit chosen parameters to a table of targets.

    After an interruption, the same command goes on where it stopped.
    """
    from coupler import fitting
    from coupler.runfile.layers import parse_assignments

    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    try:
        outcome = fitting.fit(
            run,
            to,
            out=out,
            overrides=parse_assignments(assignments or []),
            workers=workers or cores,
            force=force,
            progress=_Progress(),
        )
    except KeyboardInterrupt:
        print("\nStopped. The same command, without --force, goes on from here.", file=sys.stderr)
        raise
    _show(outcome)
    print(f"Fitted run, with its tables beside it: {out}")


class _Progress:
    """A line now and then."""

    def __init__(self) -> None:
        self._began = self._due = time.monotonic()

    def __call__(self, tally: "Tally") -> None:
        if (now := time.monotonic()) >= self._due:
            self._due = now + 10
            line = f"{now - self._began:5.0f} s  run {tally.runs}  best misfit {tally.misfit:.6g}"
            line += f"  ({tally.failed} failed)" if tally.failed else ""
            print("\r\x1b[K" * sys.stderr.isatty() + line, file=sys.stderr, flush=True)


def _show(outcome: "Fit") -> None:
    from coupler.report.blocks import Table

    estimates = [
        (
            e.key,
            f"{e.start:.5g}",
            f"{e.value:.5g}",
            e.standard_error,
            "yes" if e.determined else "NO",
            e.remark,
        )
        for e in outcome.estimates
    ]
    print(
        Table(["parameter", "start", "fitted", "std error", "determined", ""], estimates),
        end="\n\n",
    )
    columns = [
        (name, each.mean_ratio, each.correlation, each.rmse, each.relative_rmse)
        for name, each in outcome.statistics.items()
    ]
    print(Table(["column", "mean ratio", "correlation", "rmse", "rmse/mean"], columns), end="\n\n")
    tally = outcome.tally
    recalled = f", {tally.recalled} of them from the journal" if tally.recalled else ""
    print(
        f"Misfit {outcome.start_misfit:.6g} -> {outcome.misfit:.6g}, {tally.runs} runs{recalled}."
    )
    if tally.failed:
        print(f"{tally.failed} runs failed. The first: {tally.first_failure}")
    if not outcome.converged:
        print("The search had not converged when it reached fit.max_evaluations.")
