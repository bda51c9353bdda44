"""The `hermod` program."""

from coupler.command_line import new_app, run_app
from coupler.standalone import alone_command

_EXAMPLE = "hermod run --years 10"

app = new_app("The herring model.", _EXAMPLE)
app.command("run")(
    alone_command("hermod-alone", "Run the herring model alone, with no predators.", _EXAMPLE)
)


def main() -> None:
    """The entry point of `hermod`."""
    run_app(app)
