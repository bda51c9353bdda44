"""The warnings that a run draws before it starts: of idle keys, unlikely values and programs."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path

from coupler.doubts import in_words
from coupler.errors import InputError
from coupler.plausibility import implausible
from coupler.runfile.keys import Keys
from coupler.runfile.layers import OwnValue
from coupler.runfile.run import Run, load_run, program_warnings

_MOST_KEYS_NAMED = 4


def run_warnings(run: Run) -> list[str]:
    """What the run is allowed to do, but may not be meant to."""
    keys = Keys(run)
    own = dict(_changed_by_user(keys))
    idle = {key: cause for key in own if (cause := keys.why_idle(key))}
    acting = {key: value for key, value in own.items() if key not in idle}
    idle = {key: cause for key, cause in idle.items() if _was_idle_when_set(key, own[key])}
    grouped = defaultdict(list)
    for key, cause in (idle | dict(_switched_off(run, own))).items():
        grouped[own[key].origin, cause].append(key)
    warnings = [f"{origin}: {_listed(each)}: {cause}" for (origin, cause), each in grouped.items()]
    return [*warnings, *_unlikely(keys, acting), *program_warnings(run)]


def warnings_of_runs(runs: Mapping[str, Run]) -> Iterator[str]:
    """Each warning once. One that only some of the runs draw names the first of them."""
    labels = defaultdict(list)
    for label, run in runs.items():
        for warning in run_warnings(run):
            labels[warning].append(label)
    for warning, drawn_by in labels.items():
        others = f" and {len(drawn_by) - 1} more" * (len(drawn_by) > 1)
        yield warning if len(drawn_by) == len(runs) else f"{drawn_by[0]}{others}: {warning}"


def _changed_by_user(keys: Keys) -> Iterator[tuple[str, OwnValue]]:
    """A file that only repeats a default changes nothing."""
    for key, own in keys.run.own_values.items():
        declared = keys.described.get(key)
        if not (own.replaces_default and declared and declared.value == declared.default):
            yield key, own


def _was_idle_when_set(key: str, own: OwnValue) -> bool:
    """A file may change the law of one that it extends, whose keys are then rightly idle."""
    if not own.is_inherited:
        return True
    try:
        return bool(Keys(load_run(Path(own.origin))).why_idle(key))
    except InputError:  # It is no run by itself.
        return True


def _switched_off(run: Run, own: Mapping[str, OwnValue]) -> Iterator[tuple[str, str]]:
    """The keys of a component that was switched off before they were set, or along with them."""
    for key, value in own.items():
        name, _, rest = key.partition(".")
        switch = own.get(f"{name}.enabled")
        is_off = name not in run.components and name not in type(run.settings).model_fields
        if is_off and rest not in ("enabled", "model") and value.layer >= (switch or value).layer:
            yield key, f"no effect, since {name}.enabled is false."


def _unlikely(keys: Keys, own: Mapping[str, OwnValue]) -> Iterator[str]:
    declared = {each.key: each for key in own if (each := keys.described_as(key))}
    for doubt in (*(d for each in declared.values() for d in implausible(each)), *keys.doubts):
        text = doubt.text.replace("`", "")
        blamed = [
            (own[key].origin, name)
            for name in (doubt.keys.split() if doubt.kind != "idle" else ())
            for key in own
            if f"{key}.".startswith(f"{name}.") and (doubt.kind != "converted" or own[key].has_unit)
        ]
        if blamed or not doubt.keys:
            yield ": ".join([*blamed[0], text]) if blamed else text


def _listed(keys: list[str]) -> str:
    more = len(keys) - _MOST_KEYS_NAMED
    return in_words([*keys[:_MOST_KEYS_NAMED], f"{more} more"] if more > 1 else keys)
