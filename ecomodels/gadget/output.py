"""What the commands write and print."""

from pathlib import Path

from coupler.errors import InputError
from coupler.output.atomic import atomic_path, write_atomically
from coupler.output.console import Console
from coupler.output.folder import REPORT, claim_folder, require_free
from coupler.output.summary import csv_text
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
    files = ["scores.csv", "stock.csv", "printed/*", *["params"] * bool(most_runs)]
    require_free(out, force=force, writes=files)
    with console.explaining_slow_start():
        gadget = GadgetModel(source, parameters)
        if out and out.resolve() == gadget.model.folder.resolve():
            raise InputError(f"--out {out}: that is the model's own folder. Choose another.")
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
    warnings = gadget.warnings(result)
    with claim_folder(out, "gadget", force=force, writes=files) as folder:
        if most_runs:
            write_atomically(folder / "params", parameter_file(gadget.switches, " ".join(notes)))
        scores = [*result.scores.items(), ("weighted_total", result.total)]
        write_atomically(folder / "scores.csv", csv_text(["component", "score"], scores))
        with atomic_path(folder / "stock.csv") as draft, draft.open("w", encoding="utf-8") as file:
            file.writelines(stock_table(gadget.model, result.history))
        for printer in gadget.printers:
            (folder / "printed").mkdir(exist_ok=True)
            write_atomically(folder / "printed" / printer.name, printer.text(result.history))
        if report:
            from ecomodels.gadget.report import write_report

            write_report(folder / REPORT, gadget, result, start, " ".join(notes))
    for warning in warnings:
        console.warn(warning)
    width = max(map(len, result.scores), default=0)
    for name, score in result.scores.items():
        print(f"{name:<{width}}  {score:.8g}")
    print(*notes, "", folder, sep="\n")
