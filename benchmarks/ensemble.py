"""How much faster an ensemble goes with 2 workers than with 1, start-up aside.

    python benchmarks/ensemble.py [RUN] [--replicates N] [--years N]

Each cluster is started and warmed before the clock. What is timed is all the rest: handing out the
replicates, keeping them, and writing the results. It needs 2 idle cores.
"""

import argparse
import statistics
import tempfile
import time
from pathlib import Path

from coupler.transport.threads import use_one_thread

ROUNDS = 3


def main() -> None:
    """Time both clusters in turn, and print the median ratio."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("run", nargs="?", default="scenario-c")
    parser.add_argument("--replicates", type=int, default=16)
    parser.add_argument("--years", type=int)
    options = parser.parse_args()
    use_one_thread()
    from coupler.ensemble.cluster import local_client
    from coupler.ensemble.running import run_ensemble

    def seconds(workers: int) -> float:
        with local_client(workers) as client, tempfile.TemporaryDirectory() as scratch:
            shared = {
                "scheduler": client.scheduler.address,
                "report": False,
                "years": options.years,
            }
            run_ensemble(options.run, replicates=2 * workers, out=Path(scratch, "warm"), **shared)
            start = time.perf_counter()
            run_ensemble(
                options.run, replicates=options.replicates, out=Path(scratch, "timed"), **shared
            )
            return time.perf_counter() - start

    rounds = [(seconds(1), seconds(2)) for _ in range(ROUNDS)]
    for one, two in rounds:
        print(f"{options.replicates} replicates: 1 worker {one:.2f} s, 2 workers {two:.2f} s")
    print(f"2 workers against 1: {statistics.median(a / b for a, b in rounds):.2f} times as fast")


if __name__ == "__main__":
    main()
