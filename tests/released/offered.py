"""What a release offers to programs: names with their arguments, flags, and run-file keys.

`python -m tests.released.offered`, run on a release, writes the record that later code must honour.
"""

import inspect
import json
from importlib import import_module
from pathlib import Path

import typer

import coupler
from coupler.bundled import bundled_runs

PROGRAMS = {
    "coupler": "coupler.commands",
    **{name: f"{name}.cli" for name in ("multspec", "hermod", "mammals", "vpa", "iceland")},
}


def resolve(reference):
    module, _, path = reference.partition(":")
    found = import_module(module)
    for name in path.split("."):
        found = getattr(found, name)
    return found


def arguments(function):
    """Each as [name, kind, whether it is needed]."""
    try:
        declared = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return None
    return [[each.name, each.kind.name, each.default is each.empty] for each in declared]


def flags():
    def of(command, name):
        yield name, sorted(flag for each in command.params for flag in each.opts if "-" in flag)
        for word, inner in getattr(command, "commands", {}).items():
            yield from of(inner, f"{name} {word}")

    apps = {
        name: typer.main.get_command(import_module(home).app) for name, home in PROGRAMS.items()
    }
    return {name: found for program, app in apps.items() for name, found in of(app, program)}


def names(references):
    found = {}
    for reference in references:
        offered = resolve(reference)
        is_ours = getattr(offered, "__module__", "").split(".")[0] in (*PROGRAMS, "popdyn")
        found[reference] = arguments(offered) if is_ours else None
        if is_ours and inspect.isclass(offered):
            for member, value in vars(offered).items():
                if not member.startswith(("_", "model_")):
                    is_method = inspect.isfunction(value) or isinstance(value, classmethod)
                    method = getattr(offered, member) if is_method else None
                    found[f"{reference}.{member}"] = arguments(method)
    return found


if __name__ == "__main__":
    from docs.write_reference import public_modules

    public = [f"{module.__name__}:{name}" for module in public_modules() for name in module.__all__]
    record = {"names": names(public), "flags": flags(), "runs": list(bundled_runs())}
    path = Path(__file__).with_name(coupler.__version__) / "offered.json"
    path.write_text(json.dumps(record, indent=0).replace("\n", "").replace('],"', '],\n"') + "\n")
