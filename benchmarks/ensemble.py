"""How much faster an ensemble goes with 2 workers than with 1. It needs 2 idle cores."""

import statistics
import tempfile
import time
from pathlib import Path


def speed_up(run: str = "scenario-c", replicates: int = 12, rounds: int = 3) -> float:
    """The median ratio of the two, timed in turn."""
    return statistics.median(
        _seconds(run, replicates, 1) / _seconds(run, replicates, 2) for _ in range(rounds)
    )


def _seconds(run: str, replicates: int, workers: int) -> float:
    """Handing out, running, keeping and writing replicates, on a cluster that is already warm."""
    from coupler.cluster import Cluster
    from coupler.output.console import Console
    from coupler.replicating import run_ensemble

    with Cluster(workers).started(Console()) as pool, tempfile.TemporaryDirectory() as scratch:
        shared = {"scheduler": pool.client.scheduler.address, "report": False}
        run_ensemble(run, replicates=2 * workers, years=10, out=Path(scratch, "warm"), **shared)
        start = time.perf_counter()
        run_ensemble(run, replicates=replicates, out=Path(scratch, "timed"), **shared)
        return time.perf_counter() - start
