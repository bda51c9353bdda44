"""Which keys matter for a result, by the methods of Morris and Sobol."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
from SALib.analyze import morris as morris_analysis
from SALib.analyze import sobol as sobol_analysis
from SALib.sample import morris as morris_sample
from SALib.sample import sobol as sobol_sample

from coupler.declarations import Array
from coupler.errors import InputError, RunError
from coupler.fitting.evaluation import JOURNAL, Job, Journal, Trial, started
from coupler.fitting.quantities import Contents, Place, Quantity, variant_changes
from coupler.fitting.search import Tally
from coupler.fitting.space import Space, chosen_entries, share_of, value_at, width
from coupler.output.atomic import write_atomically
from coupler.output.folder import reserve_folder
from coupler.output.summary import csv_text
from coupler.runfile.fit import FreeParameter, whole_numbers
from coupler.runfile.layers import look_up
from coupler.runfile.run import Run, load_run

PLOT = "sensitivity.png"
_FILES = ("sensitivity.csv", "runs.csv", PLOT)
_SAMPLES = {"morris": 10, "sobol": 128}
_SPREAD = 0.2
# SALib's names, and ours. The first ranks the keys.
_INDICES = {
    "morris": {"mu_star": "size", "mu_star_conf": "size_error", "mu": "mean", "sigma": "sd"},
    "sobol": {"ST": "total", "ST_conf": "total_error", "S1": "alone", "S1_conf": "alone_error"},
}


class Influence(NamedTuple):
    """One key, its range, and the method's indices for it."""

    key: str
    low: float
    high: float
    indices: dict[str, float]


@dataclass(frozen=True)
class Sensitivity:
    """The keys, the most influential first. `results` has that of each run, NaN if it failed."""

    folder: Path
    method: str
    result: str
    influences: list[Influence]
    results: Array
    tally: Tally


def sensitivity(
    run: str | os.PathLike[str] | Run,
    column: str,
    *,
    out: str | os.PathLike[str] | None = None,
    keys: Mapping[str, tuple[float, float] | None] | None = None,
    spread: float | None = None,
    over: str = "",
    policy: str | Mapping[str, Any] | None = None,
    per: str = "",
    method: Literal["morris", "sobol"] = "morris",
    samples: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    workers: int | None = 1,
    scheduler: Any = None,
    force: bool = False,
    progress: Callable[[Tally], None] = lambda tally: None,
) -> Sensitivity:
    """Vary keys over their ranges, and rank them by their effect on the mean of a summary column.

    Args:
        run: A bundled name, a run file or a loaded run.
        column: The summary column.
        out: The output folder. None makes a new one under `results/`.
        keys: Low and high by dotted key, or None for a default range. By default the keys are
            those of `[fit.parameters]`, without tables by year.
        spread: A default range is then the run's value, give or take this share of it.
        over: The years of the mean, as "2000-2012". By default all.
        policy: A run's name, or values by key. The result is the change that it makes.
        per: Divide the result by this column, taken in the same way.
        method: "morris" screens many keys with few runs; "sobol" splits the variance.
        samples: Morris's trajectories, or Sobol's base sample, which is a power of 2.
        overrides: Values by dotted key, as `--set` gives them.
        workers: Processes, or None for one on each core.
        scheduler: The address of a Dask scheduler, or a cluster object, to use instead.
        force: Replace the results that the folder holds, and start afresh.
        progress: Called after each run.
    """
    whole = load_run(run, overrides)
    ranges = {whole.present_key(key): given for key, given in (keys or {}).items()}
    space = Space(whole, _entries(whole, ranges, spread), heading="keys")
    space.warn_of(whole)
    variant = variant_changes(policy, {}) if isinstance(policy, str) else dict(policy or {})
    whole.changed(variant)  # Refuses a bad policy before any run is made.
    quantity, result = _result(Contents(whole), column, per, over, bool(variant))
    job = Job(whole.name, space.table, [quantity], {"policy": variant})
    design = _Design(space, method, samples, whole.settings.seed)
    trials = [Trial(space.overrides(point)) for point in design.points]
    with reserve_folder(out, f"{whole.name}-sensitivity", force=force, writes=_FILES) as folder:
        if force:
            (folder / JOURNAL).unlink(missing_ok=True)
        with started(workers, scheduler) as pool:
            journal = Journal(job, pool, folder / JOURNAL, Trial({}))
            results, tally = _results(journal, trials, progress)
        influences = design.influences(results, tally.first_failure)
        pairs = zip(design.points, results, strict=True)
        runs = ([*space.values(point).values(), value] for point, value in pairs)
        write_atomically(folder / "runs.csv", csv_text([*space.free, "result"], runs))
        rows = ([*each[:3], *each.indices.values()] for each in influences)
        heading = [*Influence._fields[:3], *influences[0].indices]
        write_atomically(folder / "sensitivity.csv", csv_text(heading, rows))
        (folder / JOURNAL).unlink()
    return Sensitivity(folder, method, result, influences, results, tally)


class _Design:
    """A method's points in the unit box, and its analysis of their results."""

    def __init__(self, space: Space, method: str, samples: int | None, seed: int) -> None:
        samples = _SAMPLES[method] if samples is None else samples
        if samples < 2 or (method == "sobol" and samples & (samples - 1)):
            raise InputError(f"--samples {samples}: must be 2 or more, and for Sobol a power of 2.")
        self._free, self._method, self._samples, self._seed = space.free, method, samples, seed
        keys = list(space.free)
        self._box = {"num_vars": len(keys), "names": keys, "bounds": [[0, 1]] * len(keys)}
        if method == "morris":
            self.points = morris_sample.sample(self._box, samples, seed=seed)
        else:
            self.points = sobol_sample.sample(
                self._box, samples, calc_second_order=False, seed=seed
            )

    def influences(self, results: Array, first_failure: str) -> list[Influence]:
        """Both methods compare the runs of one sample, so a failed run takes those with it."""
        whole = np.isfinite(results).reshape(self._samples, -1).all(axis=1)
        if whole.sum() < 2:
            raise RunError(f"too many runs failed: narrow the ranges. The first: {first_failure}")
        kept = np.repeat(whole, len(results) // self._samples)
        if not np.ptp(results[kept]):
            raise InputError("--column: none of the keys changes the result.")
        box, seed, names = self._box, self._seed, _INDICES[self._method]
        if self._method == "morris":
            found = morris_analysis.analyze(box, self.points[kept], results[kept], seed=seed)
        else:
            found = sobol_analysis.analyze(box, results[kept], calc_second_order=False, seed=seed)
        influences = [
            Influence(key, free.low, free.high, {names[n]: float(found[n][i]) for n in names})
            for i, (key, free) in enumerate(self._free.items())
        ]
        return sorted(influences, key=lambda each: -next(iter(each.indices.values())))


def _entries(
    run: Run, keys: Mapping[str, tuple[float, float] | None], spread: float | None
) -> dict[str, FreeParameter]:
    """Each key's range: as given, or by `spread`, or as in the fit, or else a fifth either way."""
    fitted = {key: entry for key, entry in chosen_entries(run).items() if not entry.years}
    if not keys and not fitted:
        raise InputError(f"{run.name}: has no [fit.parameters]. Name the keys to vary with --key.")
    entries, table = {}, run.as_table()
    for key, given in (keys or dict.fromkeys(fitted)).items():
        entry = fitted.get(key)
        try:
            if given is not None:
                low, high = given
            elif entry is not None and spread is None:
                low, high = _likely_range(entry)
            else:
                if type(value := look_up(table, key)) not in (int, float):
                    raise ValueError("it is not a number.")
                low, high = (value + side * abs(value) * (spread or _SPREAD) for side in (-1, 1))
                if entry is not None:
                    low, high = max(low, entry.low), min(high, entry.high)
            if not -np.inf < low < high < np.inf:
                raise ValueError(
                    f"{low:g} to {high:g} is no range. Give one as --key {key}=LOW,HIGH."
                )
        except ValueError as error:
            raise InputError(f"{run.name}: keys: {key}: {error}") from None
        log, also = (entry.log and low > 0, entry.also) if entry else (False, [])
        entries[key] = FreeParameter(low=low, high=high, start=low, log=log, also=also)
    return entries


def _likely_range(entry: FreeParameter) -> tuple[float, float]:
    """The fit's range, cut to two standard deviations either side of a prior."""
    if entry.prior is None or entry.prior_sd is None:
        return entry.low, entry.high
    centre, reach = share_of(entry, entry.prior), 2 * entry.prior_sd / width(entry)
    return value_at(entry, centre - reach), value_at(entry, centre + reach)


def _result(
    contents: Contents, column: str, per: str, over: str, is_change: bool
) -> tuple[Quantity, str]:
    """The result to explain, and its description."""
    try:
        place = Place(whole_numbers(over) or contents.years)
        if not contents.covers(place):
            raise ValueError(f"the run's years are {contents.years[0]}-{contents.years[-1]}.")
    except ValueError as error:
        raise InputError(f"--over {over}: {error}") from None
    parts, words = [], []
    for option, name in {"--column": column, "--per": per}.items():
        try:
            if name or option == "--column":
                reading = contents.reading(name, [place])
                parts.append(reading.changed_by("policy") if is_change else [reading])
                words.append(f"{'change in ' * is_change}{name}")
        except ValueError as error:
            raise InputError(f"{option}: {error}") from None
    years = over or f"{place.years[0]}-{place.years[-1]}"
    return Quantity(parts[0], parts[1] if per else ()), f"{' per '.join(words)}, mean of {years}"


def _results(
    journal: Journal, trials: Sequence[Trial], progress: Callable[[Tally], None]
) -> tuple[Array, Tally]:
    results, tally = [], Tally(stage=f"{len(trials)} runs in all")
    for answer, recalled in journal.answers(trials):
        results.append(np.nan if isinstance(answer, str) else answer[0])
        failure = answer if isinstance(answer, str) else "no result." * bool(np.isnan(answer[0]))
        tally.count(failure, recalled)
        progress(tally)
    return np.array(results), tally
