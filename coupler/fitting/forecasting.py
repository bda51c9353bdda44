"""The forecast test: refit with nothing known after an origin, and score the years that follow."""

import math
import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from coupler.cluster import Pool
from coupler.declarations import Array
from coupler.errors import InputError, RunError, suggest
from coupler.fitting.calibration import Problem, quick_run
from coupler.fitting.evaluation import JOURNAL, Job, Journal, Trial, started
from coupler.fitting.observations import read_targets
from coupler.fitting.outcome import Fit
from coupler.fitting.search import Tally
from coupler.fitting.space import Space, chosen_entries, share_of, value_at, width
from coupler.fitting.targets import Target, Targets
from coupler.output.atomic import write_atomically
from coupler.output.console import without_warnings
from coupler.output.folder import reserve_folder
from coupler.output.summary import csv_text
from coupler.references import data_path
from coupler.runfile.fit import FreeParameter
from coupler.runfile.run import Run, load_run

PLOT = "forecast.png"
_FILES = ("scores.csv", "forecasts.csv", "parameters.csv", PLOT)
_SHORT_WAY = 0.01
_NOISE = ndtri((np.arange(200) + 0.5) / 200)  # Evenly spread values of a standard normal.


class Forecast(NamedTuple):
    """One value, foretold from one origin. The errors are on the target's scale.

    `change_error` is that of the change since the value that persistence takes.
    """

    target: str
    series: str
    origin: int
    year: int
    observed: float
    persistence: float
    forecast: float
    low_90: float
    high_90: float
    error: float
    persistence_error: float
    change_error: float


class Score(NamedTuple):
    """Root mean square errors over all origins, and the share of values inside their intervals."""

    target: str
    years_ahead: int
    forecasts: int
    model_error: float
    persistence_error: float
    ratio: float
    coverage: float
    change_error: float


@dataclass(frozen=True)
class ForecastTest:
    """The fit at each origin, and what it foretold.

    `leaks` are the keys whose value, or whose start, came from a fit that may have seen later data.
    """

    folder: Path
    targets: list[Target]
    fits: dict[int, Fit]
    forecasts: list[Forecast]
    leaks: list[str]

    @property
    def scores(self) -> list[Score]:
        """One for each target and number of years ahead."""
        groups: dict[tuple[str, int], list[Forecast]] = defaultdict(list)
        for each in self.forecasts:
            groups[each.target, each.year - each.origin].append(each)
        scores = []
        for key, group in sorted(groups.items()):
            errors = np.array([(f.error, f.persistence_error, f.change_error) for f in group])
            ours, naive, change = map(float, np.sqrt(np.mean(errors**2, axis=0)))
            inside = float(np.mean([f.low_90 <= f.observed <= f.high_90 for f in group]))
            ratio = ours / naive if naive else math.nan
            scores.append(Score(*key, len(group), ours, naive, ratio, inside, change))
        return scores


def forecast(
    run: str | os.PathLike[str] | Run,
    origins: Iterable[int],
    *,
    to: str | os.PathLike[str] | None = None,
    out: str | os.PathLike[str] | None = None,
    score: Sequence[str] = (),
    horizon: int = 3,
    draws: int = 40,
    warm_start: bool = False,
    overrides: Mapping[str, Any] | None = None,
    workers: int | None = 1,
    scheduler: Any = None,
    force: bool = False,
    progress: Callable[[Tally], None] = lambda tally: None,
) -> ForecastTest:
    """Fit up to each origin, and compare the years after it with the targets and with persistence.

    Args:
        run: A bundled name, a run file or a loaded run.
        origins: The last years that the fits may use.
        to: Further targets, as for `fit`.
        out: The output folder. None makes a new one under `results/`.
        score: The names of the targets to score, also those of weight 0. By default all.
        horizon: The most years ahead.
        draws: The parameter draws at each origin.
        warm_start: Start the first fit from the run's values. That is quicker, but leaks.
        overrides: Values by dotted key, as `--set` gives them.
        workers: Processes, or None for one on each core.
        scheduler: The address of a Dask scheduler, or a cluster object, to use instead.
        force: Replace the results that the folder holds, and start afresh.
        progress: Called after each run of a fit.
    """
    whole = load_run(run, {**(overrides or {}), "fit.draws": draws, "fit.draw_corrections": 0})
    table = None if to is None else data_path(os.fspath(to))
    if not (years := sorted(set(origins))) or horizon < 1 or draws < 2:
        raise InputError("a forecast test needs an origin, a year ahead and two draws or more.")
    entries = chosen_entries(quick_run(whole))
    leaks = _leaks(whole, entries, warm_start)
    if not warm_start:
        entries = {key: _from_prior(entry) for key, entry in entries.items()}
    problem = Problem(whole, table, years[0], entries)
    problem.space.warn_of(whole)
    targets = _scored(problem, table, score, years[-1] + horizon)
    if years[-1] >= (last := max(target.years.max() for target in targets)):
        raise InputError(f"--origins: nothing follows {years[-1]}. The targets end in {last}.")
    fits: dict[int, Fit] = {}
    forecasts: list[Forecast] = []
    with reserve_folder(out, f"{whole.name}-forecast", force=force, writes=_FILES) as folder:
        if force:
            _remove_journals(folder)
        with started(workers, scheduler) as pool:
            for origin in years:
                if fits:
                    with without_warnings():  # Those of the start values have been shown.
                        problem = Problem(whole, table, origin, entries)
                    _start_from(problem.space, fits[max(fits)])
                journal, told = folder / f"{origin}-{JOURNAL}", partial(_tell, progress, origin)
                fits[origin], _ = problem.solve(pool, journal, told)
                ahead = _scored(problem, table, score, origin + horizon)
                runs = _runs_ahead(problem, fits[origin], ahead, origin, pool, folder)
                for target, models in Targets(ahead).split(runs.T):
                    forecasts += _foretold(target, models.T, origin)
        test = ForecastTest(folder, targets, fits, forecasts, leaks)
        _write(test)
        _remove_journals(folder)
    return test


def _leaks(run: Run, entries: Mapping[str, FreeParameter], warm_start: bool) -> list[str]:
    """Of the keys that an earlier fit found, those that are not started from something else."""
    fresh = [
        key.partition("[")[0] + "."
        for name, entry in entries.items()
        for key in (name, *entry.also)
        if entry.start is not None or (entry.prior is not None and not warm_start)
    ]
    found = [key for key in run.settings.fit.found if key.partition(".")[0] in run.components]
    return [key for key in found if not f"{key}.".startswith(tuple(fresh))]


def _from_prior(entry: FreeParameter) -> FreeParameter:
    if entry.start is not None or entry.prior is None:
        return entry
    return entry.model_copy(update={"start": min(max(entry.prior, entry.low), entry.high)})


def _start_from(space: Space, earlier: Fit) -> None:
    """The years that are new to this fit start from their prior."""
    for i, (key, free) in enumerate(space.free.items()):
        value = earlier.values.get(key)
        space.start[i] = np.clip(space.prior[i] if value is None else share_of(free, value), 0, 1)


def _tell(progress: Callable[[Tally], None], origin: int, tally: Tally) -> None:
    progress(replace(tally, stage=f"origin {origin}, {tally.stage}"))


def _scored(problem: Problem, to: Path | None, names: Sequence[str], until: int) -> list[Target]:
    every, _ = read_targets(problem.quick, problem.contents, to, until)
    series = {target.name: target for target in every.columns if target.kind == "series"}
    known = {*series, *problem.run.settings.fit.observations}
    for name in names:
        if name not in known:
            raise InputError(f"--score {name}: there is no such target. {suggest(name, known)}")
    if not (chosen := [series[name] for name in series if name in names or not names]):
        raise InputError(f"--score: there are no observations to score up to {until}.")
    return chosen


def _runs_ahead(
    problem: Problem, fit: Fit, targets: list[Target], origin: int, pool: Pool, folder: Path
) -> Array:
    """The predictions [draw, 2, row]: at the fitted values, and a short way from them to the draw.

    Both runs of a draw have the same later years. The whole way is not run, since decades of
    fixed catches can take a stock from there to extinction, which its surveys rule out.
    """
    space = problem.space
    random = np.random.default_rng([problem.run.settings.seed, origin])
    fitted = space.point(fit.values)
    trials = []
    for draw in fit.draws:
        future = _future(space, draw, random)
        for point in (fitted, fitted + _SHORT_WAY * (space.point(draw) - fitted)):
            trials.append(Trial(space.overrides(point, future)))
    job = Job(problem.run.name, space.table, [target.quantity for target in targets], {})
    journal = Journal(
        job, pool, folder / f"{origin}-ahead-{JOURNAL}", Trial(space.overrides(fitted))
    )
    answers = [answer for answer, _ in journal.answers(trials)]
    pairs = zip(answers[::2], answers[1::2], strict=True)
    runs = [pair for pair in pairs if not any(isinstance(answer, str) for answer in pair)]
    if len(runs) < 2:
        cause = next(answer for answer in answers if isinstance(answer, str))
        raise RunError(f"origin {origin}: only {len(runs)} of the draws gave a forecast. {cause}")
    return np.array(runs)


def _future(
    space: Space, draw: Mapping[str, float], random: np.random.Generator
) -> dict[str, float]:
    """Each later year of a table by year, normal with the mean and spread of the earlier ones."""
    values: dict[str, float] = {}
    rules = list(space.free.items())
    for name, by_year in space.by_year.items():
        past = [share_of(rules[i][1], draw[rules[i][0]]) for i in by_year.values()]
        entry = space.entries[name]
        assert entry.prior is not None and entry.prior_sd is not None
        if len(past) > 2:
            mean, spread = float(np.mean(past)), float(np.std(past, ddof=1))
        else:
            mean, spread = share_of(entry, entry.prior), entry.prior_sd / width(entry)
        for key in space.later:
            table, _, year = key.rpartition(".")
            if table == name:
                value = value_at(entry, float(random.normal(mean, spread)))
                values |= {f"{each}.{year}": value for each in (name, *entry.also)}
    return values


def _foretold(target: Target, models: Array, origin: int) -> Iterator[Forecast]:
    """The median at the fitted values, and an interval that adds the draws and the past errors."""
    known = target.years <= origin
    at_fit, near = (np.array([target.errors(model) for model in models[:, i]]) for i in (0, 1))
    for row in (*at_fit, *near):
        row += target.likelihood(np.where(known, row, np.nan)).log_catchability
    typical = np.median(at_fit, axis=0)
    errors = at_fit + (near - at_fit) / _SHORT_WAY
    if not (past := typical[known & np.isfinite(typical)]).size:
        return
    scaled, noise = target.scaled(target.values), _NOISE * np.sqrt(np.mean(past**2))
    for row in np.flatnonzero(~known & np.isfinite(typical)).tolist():
        earlier = np.flatnonzero(known & (np.array(target.series) == target.series[row]))
        if earlier.size:
            last = earlier[target.years[earlier].argmax()]
            interval = np.quantile(np.add.outer(errors[:, row], noise), [0.05, 0.95])
            told = target.unscaled(scaled[row] + np.append(typical[row], interval))
            misses = typical[row], scaled[last] - scaled[row], typical[row] - typical[last]
            figures = *target.values[[row, last]], *told, *misses
            year = int(target.years[row])
            yield Forecast(target.name, target.series[row], origin, year, *map(float, figures))


def _write(test: ForecastTest) -> None:
    keys = list(test.fits[max(test.fits)].values)
    fitted = [
        (origin, fit.misfit, fit.converged, len(fit.draws), *map(fit.values.get, keys))
        for origin, fit in test.fits.items()
    ]
    heading = ["origin", "misfit", "converged", "draws", *keys]
    write_atomically(test.folder / "parameters.csv", csv_text(heading, fitted))
    write_atomically(test.folder / "forecasts.csv", csv_text(Forecast._fields, test.forecasts))
    write_atomically(test.folder / "scores.csv", csv_text(Score._fields, test.scores))


def _remove_journals(folder: Path) -> None:
    for journal in folder.glob(f"*-{JOURNAL}"):
        journal.unlink()
