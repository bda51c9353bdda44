"""What all the commands share: `--version`, the exit status, and errors without a traceback."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, TypeAlias

import typer

from coupler.errors import CouplerError
from coupler.version import VERSION

INTERRUPTED = 130


def _show_version(asked: bool) -> None:
    if asked:
        print(f"multspec {VERSION}")
        raise typer.Exit


VersionFlag: TypeAlias = Annotated[
    bool, typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True)
]


def new_app(summary: str, example: str) -> typer.Typer:
    """A program with subcommands. Its commands import what is heavy only when they run."""
    app = typer.Typer(
        help=summary,
        epilog=f"Example: {example}",
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
    )

    @app.callback()
    def options(version: VersionFlag = False) -> None:
        pass

    return app


def run_app(app: typer.Typer) -> None:
    """Run a program. Exit with 0 when done, 1 when the run failed and 2 on bad input."""
    with _plain_errors():
        app()


@contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        yield
    except CouplerError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(error.exit_status)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        print(f"Error: {place}{error.strerror or error}", file=sys.stderr)
        sys.exit(1)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
