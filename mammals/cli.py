"""The `mammals` command."""

from coupler.command_line import new_app, run_app
from coupler.standalone import alone_command
from mammals.commands.assess_seals import assess_seals
from mammals.commands.prey_table import prey_table
from mammals.commands.rmp import rmp
from mammals.commands.trial import trial

app = new_app(
    "Minke whales and harp seals: their populations, their feeding and the rules for their hunt.",
    "mammals run minke",
)
alone = new_app("Run one of the two stocks alone.", "mammals run harp-seal --years 5")
alone.command("minke")(
    alone_command(
        "minke-alone",
        "Run the minke whales alone, feeding on a table of fish.",
        "mammals run minke --set minke.hunt.rate=0",
    )
)
alone.command("harp-seal")(
    alone_command(
        "harp-seal-alone",
        "Run the harp seals alone, feeding on a table of fish.",
        "mammals run harp-seal --set harp-seal.hunt.rule=level",
    )
)
app.add_typer(alone, name="run")
app.command()(rmp)
app.command()(trial)
app.command()(assess_seals)
app.command()(prey_table)


def main() -> None:
    """Run the command."""
    run_app(app)
