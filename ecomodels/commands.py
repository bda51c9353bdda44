"""What the commands share that run a system's components on a user's files."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any


def launch_here(
    name: str,
    table: Mapping[str, Any],
    changes: Mapping[str, Any],
    assignments: list[str] | None,
    *,
    out: Path | None,
    force: bool,
    report: bool,
) -> None:
    """Launch a run file's `table` in this process. Of the `changes`, those that are None stay."""
    from coupler.launching import launch_and_print
    from coupler.runfile.layers import parse_assignments, with_options
    from coupler.runfile.run import run_from_table

    overrides = with_options(parse_assignments(assignments or []), **changes)
    run = run_from_table(name, table, overrides)
    launch_and_print(run, out=out, in_process=True, force=force, report=report)
