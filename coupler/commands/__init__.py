"""The `coupler` program. A command imports what is heavy only when it runs."""

import sys

from coupler.command_line import new_app, run_app
from coupler.commands import check, ensemble, fit, join, launch, report, runs, trajectory

app = new_app("Run coupled models in lock-step.", example="coupler launch reference")
for _command, _example in (
    (runs.list_runs, "list"),
    (runs.new, "new my-study --from no-whales"),
    (runs.keys, "keys reference whaling"),
    (check.check, "check reference"),
    (launch.launch, "launch reference --years 5 --out five-years"),
    (launch.resume, "resume results/reference --years 30"),
    (report.report, "report results/reference --observations survey.csv"),
    (report.compare, "compare results/reference results/no-whales"),
    (ensemble.ensemble, "ensemble iceland-a iceland-d --replicates 100 --out whales-or-not"),
    (fit.fit, "fit study.toml --to observed.csv --out fitted.toml"),
    (fit.forecast, "forecast study.toml --origins 2008-2015 --out forecasts"),
    (fit.sensitivity, "sensitivity reference --column cod_kt --spread 0.1"),
    (trajectory.trajectory, "trajectory results/reference whale_catch --out whales.csv"),
    (join.join, "join tcp://hub.example.org:5555 minke --key laptop.key_secret --hub-key hub.key"),
):
    app.command(_example.split()[0], epilog=f"Example: coupler {_example}")(_command)


def main() -> None:
    """The entry point of `coupler`."""
    if sys.argv[1:] == ["list"]:  # To parse even this, typer would load pydantic.
        runs.list_runs()
    else:
        run_app(app)
