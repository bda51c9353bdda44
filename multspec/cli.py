"""The `multspec` program."""

from coupler.command_line import new_app, run_app
from coupler.standalone import alone_command

_EXAMPLE = "multspec run --years 10"

app = new_app("The fish model: capelin, cod and the herring in the Barents Sea.", _EXAMPLE)
app.command("run")(
    alone_command(
        "multspec-alone", "Run the fish model alone, with no herring and no mammals.", _EXAMPLE
    )
)


def main() -> None:
    """The entry point of `multspec`."""
    run_app(app)
