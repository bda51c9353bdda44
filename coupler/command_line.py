"""What all the commands share: `--version`, the exit status, and errors without a traceback."""

import atexit
import gc
import io
import os
import sys
from typing import Any

import typer
from typer.core import TyperGroup

from coupler.errors import CouplerError
from coupler.system import POSIX, Terminated, terminable, use_one_thread
from coupler.version import VERSION

INTERRUPTED = 130


class _Program(TyperGroup):
    """Answers `--version`, wherever it stands, for all its commands."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if "--version" in args:
            print(f"multspec {VERSION}")
            raise typer.Exit
        return super().parse_args(ctx, args)


def new_app(summary: str, example: str) -> typer.Typer:
    """A program with subcommands. Its commands import what is heavy only when they run."""
    return typer.Typer(
        cls=_Program,
        callback=lambda: None,  # Without one, typer would not ask for the name of a lone command.
        help=summary,
        epilog=f"Every command takes --help and --version.\n\nExample: {example}",
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
    )


def run_app(app: typer.Typer) -> None:
    """Run a program. Exit with 0 when done, 1 when the run failed and 2 on bad input."""
    _start_lightly()
    try:
        with terminable():
            app()
    except CouplerError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(error.exit_status)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        print(f"Error: {place}{error.strerror or error}", file=sys.stderr)
        sys.exit(1)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except Terminated as told:
        sys.exit(128 + told.number)


def _start_lightly() -> None:
    use_one_thread()
    # Imports make many objects and no garbage, and what is alive at the exit needs no search.
    gc.set_threshold(200_000, 50, 50)
    atexit.register(gc.freeze)
    # To find its plugins, pydantic would read the metadata of every installed package.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):  # A folder's name need not be valid text.
        sys.stdout.reconfigure(errors="surrogateescape" if POSIX else "backslashreplace")
