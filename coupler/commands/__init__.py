"""The `coupler` program. Each module here adds its commands through `register(app)`."""

import sys
from importlib import import_module
from pkgutil import iter_modules

from coupler.command_line import new_app, run_app
from coupler.commands.runs import list_runs

app = new_app("Run coupled models in lock-step.", example="coupler launch reference")
for _module in iter_modules(__path__):
    import_module(f"{__name__}.{_module.name}").register(app)


def main() -> None:
    """The entry point of `coupler`."""
    if sys.argv[1:] == ["list"]:  # To parse even this, typer would load pydantic.
        list_runs()
    else:
        run_app(app)
