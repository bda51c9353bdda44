"""Move every numeric key of two runs in turn. Each changes a result, or says why it cannot."""

from contextlib import suppress
from fnmatch import fnmatch

import numpy as np
import pytest

from coupler import InputError, load_run, simulate
from coupler.runfile.keys import Keys
from coupler.runfile.warnings import run_warnings

pytestmark = [pytest.mark.validation, pytest.mark.timeout(1800)]

# Most keys show in the first years. The others get a run that is long enough for assessments.
YEARS = (2, 15)
QUIET = {
    "*.start.largest_biomass": "only a guard against wrong units",
    "*.grid.*": "a stock of two models can only change in both",
    "vpa.*.oldest_age": "it must be that of the fish model",
    "minke.rmp.tuning": "it takes four values only",
    "*.fleets.*.share": "the shares must sum to 1",
    "*.cod.recruitment.cannibalism*": "only in years with more young cod than the first 15 have",
    "vpa.cod.plus_group": "in `reference` the ages of mean F allow only the oldest age",
    "vpa.window_years": "only in a run that is longer than the window",
    "vpa.*.tuning.max_iterations": "only if an assessment does not converge",
    "vpa.*.tuning.tolerance": "a small change ends at the same iteration",
    "vpa.*.tuning.f_shrinkage_years": "only for an age that the survey misses",
}


def scaled(value, factor, step):
    if isinstance(value, list | tuple):
        return [scaled(item, factor, step) for item in value]
    if isinstance(value, int):
        return value + (1 if factor > 1 else -1)
    return value * factor or step


def moves(value, step):
    """Nearby values, of which the first that the run accepts is tried."""
    if value is None:
        return [0.3, 8, 10, 13]
    nudged = [scaled(value, factor, step) for factor in (1.3, 0.7, 0.9)]
    return [*nudged, value[1:]] if isinstance(value, list) else nudged


def numeric_keys(keys):
    for key, each in keys.described.items():
        first = each.value
        while isinstance(first, list | tuple) and first:
            first = first[0]
        is_number = type(first) in (int, float) or (first is None and each.unit)
        if is_number and key.partition(".")[0] in keys.run.components:
            yield key, each.value


def moved(run, key, value):
    for other in moves(value, step=40 if key.endswith("discard_below") else 0.01):
        with suppress(InputError):
            return other, run.changed({key: other})
    return None, None


def differ(one, other):
    return any(not np.array_equal(one[name], other[name], equal_nan=True) for name in one.values)


@pytest.mark.parametrize("name", ["reference", "scenario-c"])
def test_every_key_acts_or_is_warned_of(name):
    run = load_run(name)
    keys = Keys(run)
    unmoved = {years: simulate(run, {"years": years}) for years in YEARS}
    idle, silent = {}, []
    for key, value in numeric_keys(keys):
        if any(fnmatch(key, pattern) for pattern in QUIET):
            continue
        other, changed = moved(run, key, value)
        if changed is None:
            silent.append(f"{key} cannot be moved")
        elif keys.why_idle(key):
            assert any(f"{key}: no effect" in warning for warning in run_warnings(changed))
            idle[key] = other
        elif not any(differ(unmoved[n], simulate(changed, {"years": n})) for n in YEARS):
            silent += [key] * (key not in " ".join(run_warnings(changed)))
    # What is said to have no effect has none. But an anomaly and its effect would wake each other.
    idle = {key: value for key, value in idle.items() if "temperature_effect" not in key}
    before, after = unmoved[YEARS[-1]].summary, simulate(run, idle | {"years": YEARS[-1]}).summary
    acting = [
        column
        for column in before
        if not np.array_equal(before[column].values, after[column].values, equal_nan=True)
    ]
    assert not silent, "\n".join(silent)
    assert not [column for column in acting if "temperature" not in column]
