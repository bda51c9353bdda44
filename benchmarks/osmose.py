"""Time ten years of OSMOSE's Gulf of Gabes demonstration, in yardsticks."""

import os
import sys
from pathlib import Path

from benchmarks.timing import command_cost, in_turn
from benchmarks.yardstick import yardstick


def main(scratch: Path) -> None:
    """Print the CPU of the whole command, with its checkpoints and results."""
    if not os.environ.get("REFERENCE_DATA"):
        print("OSMOSE is not timed: REFERENCE_DATA does not name the folder of published data.")
        return
    folder = Path(os.environ["REFERENCE_DATA"], "review-models/osmose").resolve()
    program = Path(sys.executable).with_name("ecomodels")
    line = [program, "osmose", "run", folder, "--years", "10", "--out", "osmose", "--force"]
    ratio = in_turn(lambda: command_cost(line, scratch).cpu, yardstick, 3)
    print(f"Ten years of OSMOSE: {ratio:.0f} yardsticks")
