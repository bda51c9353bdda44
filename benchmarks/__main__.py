"""Print every speed ratio. Name groups of measures to print only those."""

import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from coupler.system import use_one_thread

use_one_thread()

from benchmarks import assessment, catch_limit, ensemble, gadget, hub, osmose  # noqa: E402
from benchmarks.baseline import Baseline  # noqa: E402
from benchmarks.timing import Cost, command_cost, cpu_seconds, in_turn, peak_megabytes  # noqa: E402
from coupler import load_run, simulate  # noqa: E402

COUPLER = Path(sys.executable).with_name("coupler")
LAUNCH = [COUPLER, "launch", "reference", "--out", "out", "--force"]
FINER_GRIDS = {
    f"{table}.grid": {"width": width / 10, "length_groups": 10 * groups}
    for table, width, groups in [
        ("multspec.capelin", 0.5, 50),
        ("multspec.cod", 5, 20),
        ("multspec.herring", 1, 42),
        ("hermod", 1, 42),
    ]
}


def show(measure: str, figure: float) -> None:
    """Print one line of the table."""
    print(f"{measure:<66}{figure:7.2f}", flush=True)


def simulation(name: str, overrides: dict[str, object]) -> Callable[[], float]:
    """A timer of one run in this process, from building its components to its results."""
    return partial(cpu_seconds, partial(simulate, load_run(name, overrides)))


def launch(scratch: Path, **environment: str) -> Cost:
    """The whole `coupler launch reference` command."""
    return command_cost(LAUNCH, scratch, environment)


def headline(baseline: Baseline, scratch: Path) -> None:
    """The main figures: in one process, as five with checkpoints, and when compiling."""
    twenty_years = partial(baseline.seconds, 20)
    ratio = in_turn(twenty_years, simulation("reference", {}), 11)
    show("Reference run in one process: times as fast, in CPU", ratio)
    ratio = in_turn(partial(baseline.seconds, 100), simulation("scenario-c", {}), 3)
    show("A managed century against an unmanaged one: times as fast", ratio)
    ratio = in_turn(lambda: launch(scratch).elapsed, twenty_years, 5)
    show("Five-process command, elapsed, over Gadget's 20 years", ratio)
    cold = launch(scratch, NUMBA_CACHE_DIR=str(scratch / "cold")).elapsed
    show("The first launch, which compiles, over a later one", cold / launch(scratch).elapsed)


def in_process(baseline: Baseline, scratch: Path) -> None:
    """The models without the assessment."""
    ours = simulation("reference", {"vpa.enabled": False})
    ratio = in_turn(partial(baseline.seconds, 20), ours, 25)
    show("Reference run, assessments off: times as fast", ratio)


def processes(baseline: Baseline, scratch: Path) -> None:
    """Five processes, with checkpoints."""
    ratio = in_turn(lambda: launch(scratch).cpu, partial(baseline.seconds, 20), 3)
    show("Five-process command, CPU of all, over Gadget's 20 years", ratio)
    show("The same, MB in the largest process", peak_megabytes(LAUNCH, scratch))
    show("An exchange through the hub, in bare round trips", hub.hub_ratio())


def start_up(baseline: Baseline, scratch: Path) -> None:
    """Commands that run no model."""
    for option in ("--help", "list"):
        ratio = in_turn(
            lambda option=option: command_cost([COUPLER, option], scratch).elapsed,
            lambda: command_cost([sys.executable, "-c", "import numpy"], scratch).elapsed,
            15,
        )
        show(f"coupler {option}, over importing numpy", ratio)


def scaling(baseline: Baseline, scratch: Path) -> None:
    """Ten times the work."""
    usual = simulation("reference", {"vpa.enabled": False})
    longer = simulation("reference", {"vpa.enabled": False, "years": 200})

    def mean_of_ten() -> float:
        return sum(usual() for _ in range(10)) / 10

    show("200 years over 20", in_turn(longer, mean_of_ten))
    finer = simulation("reference", {"vpa.enabled": False, **FINER_GRIDS})
    show("Ten times the length groups", in_turn(finer, mean_of_ten))
    short, long = (peak_megabytes([*LAUNCH, "--years", years], scratch) for years in ("20", "200"))
    show("MB more memory for 200 years than for 20", long - short)
    show("MB of results in 200 years", (scratch / "out/results.nc").stat().st_size / 2**20)


MEASURES: dict[str, Callable[[Baseline, Path], object]] = {
    "headline": headline,
    "in-process": in_process,
    "processes": processes,
    "start-up": start_up,
    "scaling": scaling,
    "ensemble": lambda *_: show("Ensemble, 2 workers against 1", ensemble.speed_up()),
    "assessment": lambda *_: assessment.main(),
    "gadget": lambda _, scratch: gadget.main(scratch),
    "catch-limit": lambda *_: catch_limit.main(),
    "osmose": lambda _, scratch: osmose.main(scratch),
}


def main(names: list[str]) -> None:
    """Run the named measures, or all."""
    if unknown := set(names) - MEASURES.keys():
        sys.exit(f"No measure '{min(unknown)}'. There are: {', '.join(MEASURES)}.")
    with tempfile.TemporaryDirectory() as scratch:
        baseline = Baseline(Path(scratch))
        print(f"The baseline is {baseline.description}.\n")
        for name in names or MEASURES:
            MEASURES[name](baseline, Path(scratch))


if __name__ == "__main__":
    main(sys.argv[1:])
