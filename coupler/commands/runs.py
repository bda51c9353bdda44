"""`coupler list`, `coupler new` and `coupler keys`."""

import os
import tomllib
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated

import typer

from coupler.bundled import bundled_runs
from coupler.errors import InputError, did_you_mean
from coupler.options import Assignments, RunName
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
    every_key: Annotated[bool, typer.Option("--all", help="List every key of that run.")] = False,
) -> None:
    """Start a run file of your own, with the keys that people change most."""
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
            file.write(run_template(run, parent, every_key=every_key))
    except FileExistsError:
        raise InputError(f"{path} exists already. Choose another name.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror}.") from None
    print(f"Wrote {path}. Edit it, and then: coupler launch {quoted(path)}")


def keys(
    run: RunName,
    words: Annotated[
        list[str] | None,
        typer.Argument(metavar="[WORD]...", help="Words or a paper's symbol. All must match."),
    ] = None,
    assignments: Assignments = None,
    pair: Annotated[
        bool, typer.Option("--pair", help="Write a key pair, RUN.key and RUN.key_secret.")
    ] = False,
) -> None:
    """Find the keys of a run, with their value, unit, meaning, symbol and source.

    With --pair, or a name that is no run, it makes a key pair for a run that spans machines. The
    hub and each other machine need one. Under [processes] in the run file, secret_key is the hub's
    .key_secret file, allowed_keys are the others' .key files, listen is the hub's tcp:// address,
    and by_hand names the components that will join.
    """
    from coupler.runfile.keys import Keys
    from coupler.runfile.layers import parse_assignments
    from coupler.runfile.run import load_run
    from coupler.runfile.template import key_listing

    if pair or (not words and not assignments and _names_a_key_pair(run)):
        from coupler.transport.sockets import make_keys

        public, secret = make_keys(Path(run))
        print(f"Wrote {public}, to give to the other side, and {secret}, to keep.")
        return
    known = Keys(load_run(run, parse_assignments(assignments or [])))
    if not (listed := known.matching(words or [])):
        sought = " ".join(words or [])
        parts = {part for key in known.described for part in key.split(".")}
        hint = (
            did_you_mean(near)
            if (near := get_close_matches(sought, parts))
            else "Try another word, or fewer."
        )
        raise InputError(f"no key of {known.run.name} matches '{sought}'. {hint}")
    print("\n".join(key_listing(known, listed)))


def _names_a_key_pair(name: str) -> bool:
    """In 0.1.0 every name did. A run file may well have the name of the hub's key."""
    if name.endswith(".toml") or get_close_matches(name, bundled_runs(), cutoff=0.85):
        return False
    if (file := Path(f"{name}.toml")).is_file():
        return f"{file.stem}.key".encode() in file.read_bytes()
    return not Path(name, "run.toml").is_file()
