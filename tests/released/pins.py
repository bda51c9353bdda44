"""The summary of every bundled run over its first years. `make pins` renews `pins.json`.

The pins only guard against change: they come from the code itself, and prove nothing right. A
commit that renews them says which results moved, and why.
"""

import json
from pathlib import Path

import coupler
from coupler.bundled import bundled_runs

FILE = Path(__file__).with_name("pins.json")
SEED = 7
# Long enough for the assessments to begin, and for their quotas to act.
YEARS = {"reference": 8, "scenario-c": 11}


def summary(name):
    run = coupler.load_run(name, {"years": YEARS.get(name, 4), "seed": SEED})
    results = coupler.simulate(run)
    return {
        column: [None if value != value else float(f"{value:.12g}") for value in made.values]
        for function in run.settings.summary
        for column, made in coupler.load_code(function)(results).items()
    }


if __name__ == "__main__":
    old = json.loads(FILE.read_text()) if FILE.exists() else {}
    new = {name: summary(name) for name in bundled_runs()}
    lines = (f" {json.dumps(name)}: {json.dumps(columns)}" for name, columns in new.items())
    FILE.write_text("{\n" + ",\n".join(lines) + "\n}\n")
    print("Moved:", ", ".join(name for name in new if new[name] != old.get(name)) or "nothing")
