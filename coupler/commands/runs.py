"""`coupler list` and `coupler new`."""

import os
import tomllib
from pathlib import Path
from typing import Annotated

import typer

from coupler.bundled import bundled_runs
from coupler.errors import InputError
from coupler.system import quoted


def list_runs() -> None:
    """Show the bundled runs."""
    runs = bundled_runs()
    width = max(map(len, runs), default=0)
    for name in sorted(runs, key=lambda name: (name != "reference", name)):
        description = tomllib.loads(runs[name].read_text(encoding="utf-8")).get("description", "")
        print(f"{name:{width}}  {description}".rstrip())


def new(
    name: Annotated[str, typer.Argument(metavar="NAME", help="The new file is NAME.toml.")],
    parent: Annotated[
        str, typer.Option("--from", metavar="RUN", help="The run that it extends.")
    ] = "reference",
) -> None:
    """Start a run file of your own, with every key there to be changed."""
    from coupler.runfile.layers import find_run_file
    from coupler.runfile.run import load_run
    from coupler.runfile.template import run_template

    path = Path(name if name.endswith(".toml") else f"{name}.toml")
    if path.name == ".toml":
        raise InputError(f"'{name}' is no name for a run. Try: coupler new my-study")
    if path.stem in bundled_runs():
        raise InputError(f"'{path.stem}' is the name of a bundled run. Choose another name.")
    run = load_run(parent)
    if parent not in bundled_runs():
        parent = os.path.relpath(find_run_file(parent).resolve(), path.resolve().parent)
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(run_template(run, parent))
    except FileExistsError:
        raise InputError(f"{path} exists already. Choose another name.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror}.") from None
    print(f"Wrote {path}. Edit it, and then: coupler launch {quoted(path)}")
