"""`coupler check`: find what is wrong with a run before it is launched."""

import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, redirect_stdout
from pathlib import Path
from textwrap import fill
from typing import TYPE_CHECKING, Annotated

import typer

from coupler.errors import InputError, RunError
from coupler.options import Assignments, RunName

if TYPE_CHECKING:
    from coupler.runfile.run import Run


def check(
    run: RunName,
    assignments: Assignments = None,
    conformance: Annotated[
        bool,
        typer.Option("--conformance", help="Also test that each component repeats and restarts."),
    ] = False,
    keep: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Show and keep the files of the programs' trial."),
    ] = None,
) -> None:
    """Check a run, show its wiring, and try its programs.

    Every component is built. A run with a legacy program is tried for one step, or until each
    program has acted. The exit status is 2 if the run is refused, and 1 if the trial fails.
    """
    from coupler.engine.simulation import dry_run
    from coupler.output.console import Console
    from coupler.report.finished import check_observations
    from coupler.runfile.layers import parse_assignments
    from coupler.runfile.run import load_run
    from coupler.runfile.warnings import run_warnings

    resolved = load_run(run, parse_assignments(assignments or []))
    if keep is not None and keep.exists() and (keep.is_file() or any(keep.iterdir())):
        raise InputError(f"--keep: {keep} is in use. Name a new or empty folder.")
    print("\n".join(_description(resolved)), flush=True)
    console = Console()
    for warning in run_warnings(resolved):
        console.warn(warning)
    try:
        check_observations(resolved.settings)
    except InputError as error:
        console.warn(f"the report will fail: {error}")
    joining = [name for name, spec in resolved.components.items() if spec.only_declares]
    if joining:
        dry_run(resolved)
        print(f"\nThe wiring is sound. Only a launch can try {', '.join(joining)}.")
        return
    with _showing_files(keep is not None), redirect_stdout(sys.stderr):
        steps = _try(resolved, keep, console.warn)
    verdict = "The wiring is sound and every component starts."
    if steps:
        verdict += f" A trial of {steps} step{'s' * (steps > 1)} went well."
    if conformance:
        from coupler.conformance import conformance_faults

        with redirect_stdout(sys.stderr):
            if faults := conformance_faults(resolved):
                raise RunError("\n".join(faults))
        verdict += " Every component conforms."
    print(f"\n{verdict}")


def _description(run: "Run") -> Iterator[str]:
    settings, schedule = run.settings, run.schedule
    calendar = settings.calendar
    yield f"{run.name}: {settings.description}" if settings.description else run.name
    years = f"{calendar.years} year{'s' * (calendar.years > 1)}"
    yield f"{years} from {settings.start}, in steps of a {settings.step}\n"
    width = max(map(len, run.components))
    for name, spec in run.components.items():
        mode = f", {spec.program.settings.mode}" if spec.program else ""
        yield f"{name:{width}}  {spec.model}{mode}"
    for call in schedule.calls:
        yield f"\nPhase {call.phase.number}: {call.component} ({call.phase.name})"
        lists: dict[str, list[str]] = {}
        for name, taken in call.phase.takes.items():
            if (source := schedule.sources.get(name)) is None:
                lists.setdefault("has no source for", []).append(name)
            else:
                is_late = taken.lagged and source.phase.number >= call.phase.number
                heading = f"takes from {source.component}{', a step late' * is_late}"
                lists.setdefault(heading, []).append(name)
        lists["gives"] = list(call.phase.gives)
        if (program := run.components[call.component].program) is not None:
            lists |= {f"in {file}": names for file, names in program.files(call.phase.name)}
        for heading, names in lists.items():
            if names:
                yield fill(f"  {heading}: {', '.join(names)}", 100, subsequent_indent=" " * 6)


def _try(run: "Run", keep: Path | None, warn: Callable[[str], None]) -> int:
    from coupler.engine.local import LocalTransport
    from coupler.engine.simulation import Simulation

    # A failed call must fail the trial.
    stops = {
        f"{name}.program.on_failure": "stop"
        for name, spec in run.components.items()
        if spec.program and spec.program.settings.on_failure != "stop"
    }
    run = run.changed(stops) if stops else run
    calendar = run.settings.calendar
    steps = max(spec.trial_steps(calendar) for spec in run.components.values())
    if keep is not None:
        keep.mkdir(parents=True, exist_ok=True)
    with closing(LocalTransport(run, keep, warn)) as transport:
        simulation = Simulation(run, transport)
        for _ in range(steps):
            simulation.advance()
        if steps:
            transport.get_states()
    return steps


@contextmanager
def _showing_files(wanted: bool) -> Iterator[None]:
    """Print the programs' input files and what is read back, for the first call of each."""
    from coupler.legacy.reading import TRIAL

    handler = logging.StreamHandler(sys.stdout) if wanted else logging.NullHandler()
    TRIAL.addHandler(handler)
    try:
        yield
    finally:
        TRIAL.removeHandler(handler)
