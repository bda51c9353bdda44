"""Apply the rule that a run file names, or the stated rule for when it cannot be applied."""

import math
from copy import deepcopy
from numbers import Real

import numpy as np

from coupler import RunError, load_code
from vpa.advice.agreed_rules import AGREED_RULES
from vpa.advice.capelin import CapelinOutlook, cod_consumption, escapement_quota
from vpa.advice.outlook import Outlook, first_zero
from vpa.advice.reference_points import REFERENCE_POINTS
from vpa.coupled.parameters import SurveyedParameters
from vpa.coupled.working_group import WorkingGroup

_LARGEST_DEFAULT_CHANGE = 0.2


def stock_quota(group: WorkingGroup, year: int) -> tuple[float | None, bool]:
    """The quota of an assessed stock for `year` in kt, if any, and whether its own rule gave it."""
    quota, by_rule = _unlimited_quota(group, year)
    if quota and group.own.largest_increase is not None and group.previous_quota > 0:
        quota = min(quota, (1 + group.own.largest_increase) * group.previous_quota)
    return quota, by_rule


def _unlimited_quota(group: WorkingGroup, year: int) -> tuple[float | None, bool]:
    if not group.has_estimate:
        return _default_quota(group), False
    rule, outlook = group.own.rule, group.outlook(year)
    if rule == "fixed_f":
        return outlook.catch(group.own.target_f), True
    if rule in REFERENCE_POINTS:
        f = REFERENCE_POINTS[rule](outlook)
        return outlook.catch(group.own.target_f if math.isnan(f) else f), not math.isnan(f)
    if rule == "escapement":
        f = _f_that_leaves(outlook, group.own.escapement or 0.0)
        return outlook.catch(np.fmin(f, group.own.target_f)), True
    if rule == "agreed":
        return AGREED_RULES[group.stock](outlook), True
    return _own_rule(rule, outlook), True


def _f_that_leaves(outlook: Outlook, escapement: float) -> float:
    """The mean F that leaves this spawning biomass a year on; NaN if any F leaves more."""
    left = np.vectorize(lambda f: outlook.next_year(f).spawning_biomass())
    return first_zero(lambda f: left(f[:, 0]) - escapement)


def _default_quota(group: WorkingGroup) -> float | None:
    """The last catch, changed as the survey's biomass has changed but by at most a fifth."""
    _, catch, survey, weight, _ = group.records.table[:, -2:]
    if not catch[-1].any():
        return group.own.start_quota
    before, now = (survey * weight)[:, group.ages[0] :].sum(axis=1)
    change = now / before - 1 if before > 0 and now > 0 else 0.0
    limited = min(max(change, -_LARGEST_DEFAULT_CHANGE), _LARGEST_DEFAULT_CHANGE)
    return float(catch[-1].sum() * (1 + limited))


def survey_quota(
    own: SurveyedParameters, predator: WorkingGroup | None, year: int, survey: float, last: float
) -> float:
    """The quota in kt for the season that follows the survey of `year`."""
    in_winter = None
    unfished = own.survival_without_cod_estimate * survey
    if predator is not None and predator.has_estimate:
        this_year = predator.outlook(year)
        in_winter = this_year.next_year(this_year.current_f)
        eaten = cod_consumption(in_winter, own.temperature, own.stomach_fullness, own.overlap_days)
        unfished = max(0.0, own.autumn_survival * survey - eaten)
    if own.rule in ("escapement", "agreed"):
        return escapement_quota(unfished, own.escapement, own.uncertainty * (own.rule == "agreed"))
    outlook = CapelinOutlook(
        year=year + 1,
        survey_biomass=survey,
        unfished_spawning_biomass=unfished,
        previous_quota=last,
        cod=in_winter,
    )
    return _own_rule(own.rule, outlook)


def _own_rule(reference: str, outlook: Outlook | CapelinOutlook) -> float:
    try:
        # A copy, so that a rule which changes its arrays changes nothing else.
        quota = load_code(reference)(deepcopy(outlook))
    except Exception as error:
        raise RunError(f"the rule {reference}: {type(error).__name__}: {error}") from error
    if not isinstance(quota, Real) or not 0 <= float(quota) < math.inf:
        raise RunError(f"the rule {reference} returned {quota!r:.40}, not a quota of 0 kt or more.")
    return float(quota)
