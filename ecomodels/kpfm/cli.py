"""`ecomodels kpfm` and `ecomodels smom`."""

from itertools import product
from pathlib import Path
from typing import Annotated, Any

import typer

from coupler.command_line import new_app
from coupler.options import (
    Assignments,
    Force,
    InProcess,
    Out,
    Report,
    ReportByDefault,
    Seed,
    Workers,
    Years,
)
from ecomodels.commands import launch_here

_KPFM = "ecomodels kpfm run FOLDER --parameter-set mlt --option 3 --out by-stock"
_SMOM = "ecomodels smom run FOLDER --replicates 20 --out risks"
kpfm_app = new_app("KPFM: krill, their predators and the fishery, area by area.", _KPFM)
smom_app = new_app("SMOM: the risks of KPFM's fishing options, over its parameter sets.", _SMOM)

_Folder = Annotated[Path, typer.Argument(help="Holds areas.csv and KPFM's other tables.")]


@kpfm_app.command("run", epilog=f"Example: {_KPFM}")
def run_kpfm(
    folder: _Folder,
    parameter_set: Annotated[str, typer.Option(metavar="NAME", help="A `set` of the tables.")],
    option: Annotated[
        int,
        typer.Option(
            min=0,
            max=4,
            help="0 is no fishing. 1 shares the catch by historical catch, 2 by the predators' "
            "demand, 3 by the krill stock, and 4 by the stock less the demand.",
        ),
    ] = 0,
    out: Out = None,
    years: Years = None,
    seed: Seed = None,
    assignments: Assignments = None,
    force: Force = False,
    report: Report = False,
) -> None:
    """Run one parameter set and option, by default for all the years of forcing.csv."""
    table, changes = _run_table(folder, parameter_set, option), {"years": years, "seed": seed}
    launch_here("kpfm", table, changes, assignments, out=out, force=force, report=report)


@smom_app.command("run", epilog=f"Example: {_SMOM}")
def run_smom(
    folder: _Folder,
    replicates: Annotated[int, typer.Option(metavar="N", help="Of each set and option.")] = 20,
    out: Out = None,
    years: Years = None,
    seed: Seed = None,
    assignments: Assignments = None,
    workers: Workers = None,
    in_process: InProcess = False,
    force: Force = False,
    report: ReportByDefault = True,
) -> None:
    """Run every parameter set with noise: unfished, and each option without and with feedback."""
    from coupler import InputError
    from coupler.cluster import Cluster
    from coupler.replicating import print_outcome, replicate
    from coupler.runfile.layers import parse_assignments, with_options
    from coupler.runfile.run import run_from_table
    from coupler.tables import read_table
    from ecomodels.kpfm.smom import Risks

    overrides = with_options(parse_assignments(assignments or []), years=years, seed=seed)
    for key in overrides.keys() & {"krill.parameter_set", "manager.option", "manager.feedback"}:
        raise InputError(f"--set {key}: SMOM varies this. To choose, use `coupler ensemble`.")
    tables = [read_table(folder / name, ["set"]) for name in ("areas.csv", "predators.csv")]
    sets = [name for table in tables for name in table.texts("set") if name] or ["all"]
    ways = [(0, False), *product(range(1, 5), (False, True))]
    runs = {}
    for option, feedback in ways:
        for name in dict.fromkeys(sets):
            table = _run_table(folder, name, option)
            table["krill"]["recruitment_sd"] = 0.7
            table["manager"] |= {"feedback": feedback, "survey_sd": 0.2}
            label = f"option {option}{' with feedback' * feedback} krill.parameter_set={name}"
            runs[label] = run_from_table("smom", table, overrides)
    cluster = Cluster(workers, None, in_process)
    outcome = replicate(runs, replicates, out, cluster, force=force, report=report)
    risks = outcome.policies[0].settings.ensemble
    shown = risks.table(outcome.statistics) if isinstance(risks, Risks) else None
    print_outcome(outcome, f"{shown.caption}:\n\n{shown}" if shown else "")


def _run_table(folder: Path, parameter_set: str, option: int) -> dict[str, Any]:
    """The run file of a folder of tables."""
    from ecomodels.kpfm.areas import Areas

    names = ("areas", "forcing", "movement", "predators", "foraging")
    areas, forcing, movement, colonies, foraging = (str(folder / f"{name}.csv") for name in names)
    return {
        "start": "0001-01",
        "step": "half-year",
        "years": max(Areas(areas, parameter_set).rows(forcing, ["year"]).integers("year", 1)),
        "summary": ["ecomodels.kpfm.results:columns"],
        "tables": {"states": "ecomodels.kpfm.results:states"},
        "report": {"panels": ["ecomodels.kpfm.panels:sections"]},
        "ensemble": {"statistics": "ecomodels.kpfm.smom:Risks"},
        "krill": {
            "model": "ecomodels.kpfm.krill:Krill",
            "parameter_set": parameter_set,
            "areas": areas,
            "forcing": forcing,
            "movement": movement if Path(movement).exists() else "",
        },
        "predators": {
            "model": "ecomodels.kpfm.predators:Predators",
            "colonies": colonies,
            "foraging": foraging,
        },
        "manager": {"model": "ecomodels.kpfm.fishing:Manager", "option": option},
        "fishery": {"model": "ecomodels.kpfm.fishing:Fishery"},
    }
