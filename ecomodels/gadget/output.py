"""What the commands write and print."""

from pathlib import Path

from coupler.output.console import Console
from coupler.output.folder import REPORT, require_free
from coupler.output.summary import csv_text
from coupler.saving import Files, refuse_own_folder, save
from ecomodels.gadget.api import GadgetModel
from ecomodels.gadget.printers import stock_table
from ecomodels.gadget.switches import parameter_file


def run_and_save(
    source: Path,
    parameters: Path | None,
    out: Path | None,
    *,
    most_runs: int,
    report: bool,
    force: bool,
) -> None:
    """Run a model, after a fit unless `most_runs` is 0."""
    console = Console()
    names = ["scores.csv", "stock.csv", "printed/*", *["params"] * bool(most_runs)]
    require_free(out, force=force, writes=names)
    with console.explaining_slow_start():
        gadget = GadgetModel(source, parameters)
        refuse_own_folder(out, gadget.model.folder)
        result = gadget.run()
    start, notes = dict(gadget.switches), []
    if most_runs:
        search = gadget.fit(
            most_runs, lambda runs, score: console.note(f"{runs} runs: {score:.8g}")
        )
        ending = "converged" if search.converged else "was stopped before it converged"
        notes.append(f"The fit {ending}, after {search.runs} runs from {search.scores[0]:.8g}.")
        result = gadget.run()
    notes.append(f"The weighted total is {result.total:.10g}.")
    scores = [*result.scores.items(), ("weighted_total", result.total)]
    files: Files = {"params": parameter_file(gadget.switches, " ".join(notes))} if most_runs else {}
    files["scores.csv"] = csv_text(["component", "score"], scores)
    files["stock.csv"] = "".join(stock_table(gadget.model, result.history))
    files |= {f"printed/{each.name}": each.text(result.history) for each in gadget.printers}
    if report:
        from ecomodels.gadget.report import write_report

        files[REPORT] = lambda path: write_report(path, gadget, result, start, " ".join(notes))
    folder = save(out, "gadget", files, gadget.warnings(result), force=force, writes=names)
    width = max(map(len, result.scores), default=0)
    for name, score in result.scores.items():
        print(f"{name:<{width}}  {score:.8g}")
    print(*notes, "", folder, sep="\n")
