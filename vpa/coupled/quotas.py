"""Apply the rule that a run file names, or the stated rule for when it cannot be applied."""

import math
from copy import deepcopy
from numbers import Real

from coupler import RunError, load_code
from vpa.advice.agreed_rules import AGREED_RULES
from vpa.advice.capelin import CapelinOutlook, cod_consumption, escapement_quota
from vpa.advice.outlook import Outlook
from vpa.advice.reference_points import REFERENCE_POINTS
from vpa.coupled.parameters import CapelinParameters
from vpa.coupled.working_group import WorkingGroup

_LARGEST_DEFAULT_CHANGE = 0.2


def stock_quota(group: WorkingGroup, year: int) -> tuple[float, bool]:
    """The quota of cod or herring for `year` in kt, and whether its own rule gave it."""
    quota, by_rule = _unlimited_quota(group, year)
    if group.own.largest_increase is not None and group.previous_quota > 0:
        quota = min(quota, (1 + group.own.largest_increase) * group.previous_quota)
    return quota, by_rule


def _unlimited_quota(group: WorkingGroup, year: int) -> tuple[float, bool]:
    if not group.has_estimate:
        return _default_quota(group), False
    rule, outlook = group.own.rule, group.outlook(year)
    if rule == "fixed_f":
        return outlook.catch(group.own.target_f), True
    if rule in REFERENCE_POINTS:
        f = REFERENCE_POINTS[rule](outlook)
        return outlook.catch(group.own.target_f if math.isnan(f) else f), not math.isnan(f)
    if rule == "agreed":
        return AGREED_RULES[group.stock](outlook), True
    return _own_rule(rule, outlook), True


def _default_quota(group: WorkingGroup) -> float:
    """The last catch, changed as the survey's biomass has changed but by at most a fifth."""
    _, catch, survey, weight, _ = group.records.table[:, -2:]
    if not catch[-1].any():
        return group.own.start_quota
    before, now = (survey * weight)[:, group.ages[0] :].sum(axis=1)
    change = now / before - 1 if before > 0 and now > 0 else 0.0
    limited = min(max(change, -_LARGEST_DEFAULT_CHANGE), _LARGEST_DEFAULT_CHANGE)
    return float(catch[-1].sum() * (1 + limited))


def capelin_quota(
    capelin: CapelinParameters, cod: WorkingGroup | None, year: int, survey: float, previous: float
) -> float:
    """The quota in kt for the season that begins in October of `year`."""
    winter_cod = None
    unfished = capelin.survival_without_cod_estimate * survey
    if cod is not None and cod.has_estimate:
        this_year = cod.outlook(year)
        winter_cod = this_year.next_year(this_year.current_f)
        eaten = cod_consumption(
            winter_cod, capelin.temperature, capelin.stomach_fullness, capelin.overlap_days
        )
        unfished = max(0.0, capelin.autumn_survival * survey - eaten)
    if capelin.rule == "escapement":
        return escapement_quota(unfished, capelin.escapement)
    if capelin.rule == "agreed":
        return escapement_quota(unfished, capelin.escapement, capelin.uncertainty)
    outlook = CapelinOutlook(
        year=year + 1,
        survey_biomass=survey,
        unfished_spawning_biomass=unfished,
        previous_quota=previous,
        cod=winter_cod,
    )
    return _own_rule(capelin.rule, outlook)


def _own_rule(reference: str, outlook: Outlook | CapelinOutlook) -> float:
    try:
        # A copy, so that a rule which changes its arrays changes nothing else.
        quota = load_code(reference)(deepcopy(outlook))
    except Exception as error:
        raise RunError(f"the rule {reference}: {type(error).__name__}: {error}") from error
    if not isinstance(quota, Real) or not 0 <= float(quota) < math.inf:
        raise RunError(f"the rule {reference} returned {quota!r:.40}, not a quota of 0 kt or more.")
    return float(quota)
