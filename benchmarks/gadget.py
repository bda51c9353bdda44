"""`ecomodels gadget` against Gadget on the same files, in CPU time. Needs `gadget` on the PATH."""

import os
import re
import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.timing import command_cost, cpu_seconds, in_turn
from ecomodels.gadget.api import GadgetModel
from ecomodels.gadget.switches import parameter_file

DATA = Path(os.environ.get("REFERENCE_DATA", "../shared/data"))
ECOMODELS = [Path(sys.executable).with_name("ecomodels"), "gadget"]


def cpu(line: list[str | Path], folder: Path) -> float:
    """Of a whole command."""
    return command_cost(line, folder).cpu


def runs(name: str, folder: Path, options: list[str]) -> None:
    """Gadget's whole simulation run, over three measures of ours."""
    theirs, model = partial(cpu, ["gadget", "-s", *options], folder), GadgetModel(folder)
    measures = {
        "a run of a model that is read": partial(cpu_seconds, model.run),
        "reading and a run": partial(cpu_seconds, lambda: GadgetModel(folder).run()),
        "the command": partial(cpu, [*ECOMODELS, "run", ".", "--out", "out", "--force"], folder),
    }
    for measure, ours in measures.items():
        print(f"{name}, {measure}: {in_turn(theirs, ours, 5):.2f} times as fast", flush=True)


def fit(folder: Path) -> None:
    """Both commands, with their default settings, from each switch 20% up or down."""
    random = np.random.default_rng(1)
    start = {
        name: s._replace(value=np.clip(s.value * random.choice([0.8, 1.2]), s.lower, s.upper))
        for name, s in GadgetModel(folder).switches.items()
    }
    (folder / "start").write_text(parameter_file(start, "20% off"))
    lines = {
        "Gadget": ["gadget", "-l", "-i", "start", "-p", "theirs", "-seed", "1"],
        "ecomodels": [*ECOMODELS, "fit", ".", "--parameters", "start", "--out", "fitted"],
    }
    for (name, line), fitted in zip(lines.items(), ("theirs", "fitted/params"), strict=True):
        seconds = cpu(line, folder)
        cpu(["gadget", "-s", "-i", fitted, "-p", "scored"], folder)
        score = re.findall(r"likelihood value of (\S+)", (folder / "scored").read_text())[0]
        print(f"Haddock fit by {name}: {seconds:.1f} s, to a score of {score} in Gadget")


def main(scratch: Path) -> None:
    """Print the ratios."""
    haddock, script = DATA / "review-models/gadget/haddock", DATA.parent / "bench/gadget_model.py"
    if not (shutil.which("gadget") and haddock.exists() and script.exists()):
        print("Gadget's own files: skipped, since Gadget or the reference data are missing.")
        return
    subprocess.run([sys.executable, script, scratch / "barents", "--years", "20"], check=True)
    runs("Barents Sea, 20 years", scratch / "barents", [])
    (folder := scratch / "haddock").mkdir()
    for file in (haddock / "input").iterdir():
        shutil.copyfile(file, folder / file.name)
    runs("Haddock", folder, ["-i", "params"])
    fit(folder)
