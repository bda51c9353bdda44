"""The `ecomodels` command: one group of commands for each model system.

Each system keeps its group in its own `cli` module, which imports what is heavy only when a
command runs, so that `--help` stays quick.
"""

from coupler.command_line import new_app, run_app
from ecomodels.esam.cli import app as esam_app
from ecomodels.gadget.cli import app as gadget_app
from ecomodels.hybrid.cli import app as hybrid_app
from ecomodels.kpfm.cli import kpfm_app, smom_app
from ecomodels.msm.cli import app as msm_app
from ecomodels.msm.cli import msfor_app
from ecomodels.osmose.cli import app as osmose_app
from ecomodels.seapodym.cli import app as seapodym_app

__all__ = ["app", "main"]

app = new_app(
    "Run and fit other ecosystem models from their own files.",
    "ecomodels gadget run examples/ecomodels/gadget --out ling",
)
app.add_typer(gadget_app, name="gadget")
app.add_typer(kpfm_app, name="kpfm")
app.add_typer(smom_app, name="smom")
app.add_typer(osmose_app, name="osmose")
app.add_typer(seapodym_app, name="seapodym")
app.add_typer(msm_app, name="msm")
app.add_typer(msfor_app, name="msfor")
app.add_typer(hybrid_app, name="hybrid")
app.add_typer(esam_app, name="esam")


def main() -> None:
    """Run the `ecomodels` command."""
    run_app(app)
