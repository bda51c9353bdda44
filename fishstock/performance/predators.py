"""The change in a catch for each extra predator, from what policies do to both.

Only differences between policies count. Within one policy a good year may raise both predators
and catches, which says nothing of what a predator costs. And only policies that agree in every
key but the predators' own are set against each other, so that a change of harvest rule is never
put down to a predator. Over those, the mean catch is fitted by least squares to the mean numbers
of all the predators whose keys differ, so that each slope is for the others held still.
"""

import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from coupler import Array
from coupler.ensemble.statistics import Estimate, Picks, bootstrap

PER_PREDATOR = "catch_per_extra_"
# The share of a predator's change that must be unexplained by the changes in the others.
MIN_INDEPENDENT_SHARE = 0.2
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Contrasts:
    """Groups of policies, by place, that differ only in predators; and the predators moved."""

    groups: list[list[int]]
    moved: list[str]


def find_contrasts(
    assumptions: Sequence[Mapping[str, Any]], predators: Mapping[str, Sequence[str]]
) -> Contrasts:
    """Sort policies, each given as its values by dotted key, by what they differ in.

    `predators` has the keys by which a policy changes each.
    """
    their_keys = [key for keys in predators.values() for key in keys]
    alike = defaultdict(list)
    for place, values in enumerate(assumptions):
        alike[_text(values, their_keys, inside=False)].append(place)
    groups = [group for group in alike.values() if len(group) > 1]
    moved = [
        name
        for name, keys in predators.items()
        if any(
            len({_text(assumptions[place], keys, inside=True) for place in group}) > 1
            for group in groups
        )
    ]
    return Contrasts(groups, moved)


def catch_per_predator(
    catch: Array, numbers: Mapping[str, Array], groups: Sequence[Sequence[int]]
) -> dict[str, tuple[Estimate, str]]:
    """Each predator's slope, or why there is none. Arrays are means by policy and replicate."""
    places = [place for group in groups for place in group]
    series = np.stack([catch, *numbers.values()])[:, places]
    usable = np.flatnonzero(~np.isnan(series).any(axis=(0, 1)))
    if not len(usable):
        return dict.fromkeys(numbers, (Estimate(), "no replicate has values in all the runs"))
    level = np.abs(series[1:, :, usable]).max(axis=(1, 2))
    for start, size in zip(np.cumsum([0, *map(len, groups)]), map(len, groups), strict=False):
        series[:, start : start + size] -= series[:, start : start + size].mean(1, keepdims=True)
    changes = np.linalg.norm(series[1:, :, usable].mean(axis=-1), axis=1)
    changed = changes > _ROUNDING * level
    # On one scale, thousands of whales and millions of seals count alike in the pseudo-inverse.
    series[1:] *= np.divide(1.0, changes, out=np.zeros_like(changes), where=changed)[:, None, None]

    def slope(column: int, picks: Picks) -> Array:
        means = np.moveaxis(series[:, :, picks].mean(axis=-1), (0, 1), (-1, -2))
        fit = np.linalg.pinv(means[..., 1:], rcond=_ROUNDING) @ means[..., :1]
        return np.asarray(fit[..., column, 0] / changes[column])

    design = series[1:, :, usable].mean(axis=-1).T
    slopes = {}
    for column, name in enumerate(numbers):
        if not changed[column]:
            slopes[name] = Estimate(), "the runs do not differ in its numbers"
        elif _independent_share(design, column) < MIN_INDEPENDENT_SHARE:
            slopes[name] = Estimate(), "it changes with another predator: add a run for it alone"
        else:
            estimate = bootstrap(partial(slope, column), usable)
            slopes[name] = estimate, _doubt(series[1 + column][:, usable])
    return slopes


def _independent_share(design: Array, column: int) -> float:
    own, others = design[:, column], np.delete(design, column, axis=1)
    explained = others @ np.linalg.lstsq(others, own, rcond=_ROUNDING)[0]
    return float(np.linalg.norm(own - explained))


def _doubt(change: Array) -> str:
    """A ratio whose divisor may be zero has no useful error. `change` has a mean of length 1."""
    count = change.shape[1]
    unsure = count > 1 and change.var(axis=1, ddof=1).sum() / count > 1 / 3**2
    return "doubtful: the change in its numbers is within three errors of zero" if unsure else ""


def _text(values: Mapping[str, Any], keys: Sequence[str], *, inside: bool) -> str:
    prefixes = tuple(f"{key}." for key in keys)
    chosen = {key: item for key, item in values.items() if f"{key}.".startswith(prefixes) == inside}
    return json.dumps(chosen, sort_keys=True)
