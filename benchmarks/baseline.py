"""What the product is measured against: Gadget itself, or the yardstick in its place."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from benchmarks.timing import command_cost
from benchmarks.yardstick import GADGET_YEAR_IN_YARDSTICKS, yardstick


class Baseline:
    """Gadget's CPU seconds for a model of the reference run's size.

    Gadget is used if `gadget` is on the PATH and GADGET_MODEL names the script that writes that
    model, as `SCRIPT FOLDER --years N`. The script comes with the reference data.
    """

    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch
        self._gadget = shutil.which("gadget")
        data = Path(os.environ.get("REFERENCE_DATA", "../shared/data"))
        self._script = Path(os.environ.get("GADGET_MODEL", data.parent / "bench/gadget_model.py"))
        if self._gadget and self._script.is_file():
            self.description = f"Gadget ({self._gadget})"
            return
        lacking = f"there is no {self._script}" if self._gadget else "no gadget is on the PATH"
        self._gadget = None
        self.description = (
            f"the yardstick, since {lacking}. A Gadget year counts as "
            f"{GADGET_YEAR_IN_YARDSTICKS} yardsticks, which is a rough guide"
        )

    def seconds(self, years: int) -> float:
        """One fresh measurement."""
        if self._gadget is None:
            return years * GADGET_YEAR_IN_YARDSTICKS * yardstick()
        folder = self._scratch / f"gadget-{years}"
        if not folder.exists():
            write = [sys.executable, str(self._script), str(folder), "--years", str(years)]
            subprocess.run(write, check=True)
        return command_cost([self._gadget, "-s", "-main", "main"], folder).cpu
