"""The `coupler` program. Each module here adds its commands through `register(app)`."""

from importlib import import_module
from pkgutil import iter_modules

from coupler.command_line import new_app, run_app

app = new_app("Run coupled models in lock-step.", example="coupler launch reference")
for _module in iter_modules(__path__):
    import_module(f"{__name__}.{_module.name}").register(app)


def main() -> None:
    """The entry point of `coupler`."""
    run_app(app)
