"""Kill a run at seeded random moments, resume it, and compare with the unbroken run.

python -m benchmarks.kills [RUN] [--kills 50] [--years 5] [--seed 1]

It needs Linux, whose /proc shows what was left behind.
"""

import argparse
import os
import random
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

_COUPLER = [sys.executable, "-m", "coupler"]
_CHECKPOINTS = "checkpoints/*.nc"
_BLOWS = [
    ("launcher", signal.SIGKILL),
    ("launcher", signal.SIGKILL),
    ("launcher", signal.SIGTERM),
    ("launcher", signal.SIGINT),
    ("component", signal.SIGKILL),
]


class Trial:
    """One launch, in a session and with a temporary folder that nothing else uses."""

    def __init__(self, launch: list[str], folder: Path) -> None:
        self.out, self._sockets = folder / "out", folder / "tmp"
        self._sockets.mkdir(parents=True)
        self._process = subprocess.Popen(
            [*_COUPLER, *launch, "--out", self.out],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            env={**os.environ, "TMPDIR": str(self._sockets)},
            start_new_session=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        self.wait_for("run.toml", 1)

    def wait_for(self, pattern: str, files: int) -> float:
        """Wait until the output folder has that many such files, and return the seconds taken."""
        began = time.monotonic()
        while len(list(self.out.glob(pattern))) < files and self._process.poll() is None:
            time.sleep(0.005)
        return time.monotonic() - began

    def strike(self, victim: str, number: int, chance: random.Random) -> None:
        """Signal the launcher or one of its components."""
        pids = [pid for pid, name in self._members().items() if name != "sh"]
        components = sorted(set(pids) - {self._process.pid})
        if victim == "component" and components:
            with suppress(ProcessLookupError):
                os.kill(chance.choice(components), number)
        else:
            self._process.send_signal(number)

    def finish(self) -> int:
        """The exit status, once it is sure that nothing is left behind."""
        errors = self._process.communicate(timeout=600)[1].decode()
        give_up = time.monotonic() + 5
        while left := [*self._members().values(), *self._sockets.iterdir()]:
            if time.monotonic() > give_up:
                sys.exit(f"Left behind: {left}")
            time.sleep(0.01)
        if "Traceback" in errors:
            sys.exit(errors)
        return self._process.returncode

    def _members(self) -> dict[int, str]:
        members = {}
        for stat in Path("/proc").glob("[0-9]*/stat"):
            with suppress(OSError):
                name, _, rest = stat.read_text().partition("(")[2].rpartition(")")
                state, _, _, session, *_ = rest.split()
                if int(session) == self._process.pid and state != "Z":
                    members[int(stat.parent.name)] = name
        return members


def identical_results(run: str, kills: int, years: int, seed: int) -> int:
    """How many of `kills` stopped and resumed runs end with the unbroken run's very files."""
    chance, identical, statuses = random.Random(seed), 0, Counter[int]()
    launch = ["launch", run, "--years", str(years), "--set", "checkpoints.every=3"]
    with tempfile.TemporaryDirectory() as scratch:
        for attempt in ("warming", "whole"):
            whole = Trial(launch, Path(scratch, attempt))
            start_up = whole.wait_for(_CHECKPOINTS, 1)
            interval = whole.wait_for("results.nc", 1) / (4 * years)
            if whole.finish():
                sys.exit(f"{run} fails even when it is left in peace.")
        while (number := statuses.total()) < kills:
            with tempfile.TemporaryDirectory(dir=scratch) as folder:
                transports = [chance.choice([[], [], ["--in-process"]]) for _ in range(2)]
                trial = Trial(launch + transports[0], Path(folder))
                # Counted in checkpoints, since by the clock most moments lie in the start-up.
                saves = 0 if chance.random() < 0.2 else chance.randint(1, 4 * years)
                trial.wait_for(_CHECKPOINTS, saves)
                time.sleep(chance.uniform(0, interval if saves else start_up))
                trial.strike(*chance.choice(_BLOWS), chance)
                if not (status := trial.finish()):
                    continue  # The blow came too late to count.
                statuses[status] += 1
                saved = len(list(trial.out.glob(_CHECKPOINTS)))
                resume = [*_COUPLER, "resume", trial.out, *transports[1]]
                subprocess.run(resume, check=True, capture_output=True)
                same = all(
                    (trial.out / name).read_bytes() == (whole.out / name).read_bytes()
                    for name in ("results.nc", "summary.csv", "run.toml")
                )
            identical += same
            verdict = "identical" if same else "DIFFERENT"
            print(f"{number + 1}: exit {status}, {saved} checkpoints, {verdict}", file=sys.stderr)
    return identical


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("run", nargs="?", default="reference")
    for option, default in (("--kills", 50), ("--years", 5), ("--seed", 1)):
        parser.add_argument(option, type=int, default=default)
    asked = parser.parse_args()
    count = identical_results(**vars(asked))
    print(f"{count} of {asked.kills} results are identical.")
    sys.exit(count != asked.kills)
