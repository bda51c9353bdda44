"""The choices that a method leaves to its user."""

import re
from typing import Annotated, Any, Literal, TypeAlias

from pydantic import AfterValidator, BeforeValidator, Field

from coupler.parameters import NonNegative, Parameters, parameter

Method: TypeAlias = Literal["vpa", "laurec-shepherd", "xsa"]

MAX_AGE = 200


def one_or_many(value: Any) -> Any:
    """Let one number stand for a list of it."""
    return [value] if isinstance(value, int | float) else value


def middle_half(true_ages: range) -> range:
    """The ages of mean F, unless others are chosen."""
    quarter = len(true_ages) // 4
    return true_ages[quarter : len(true_ages) - quarter]


def _as_pair(value: Any) -> Any:
    """Let "2-4", "2:4" or "2,4" stand for [2, 4]."""
    written = isinstance(value, str) and re.fullmatch(r"(\d+) *(?:[-–:,]|\.\.) *(\d+)\+?", value)
    return [int(end) for end in written.groups()] if written else value


def _rising(pair: list[int]) -> list[int]:
    if pair[0] > pair[1]:
        raise ValueError(f"must be [first, last], but is {pair}.")
    return pair


Pair: TypeAlias = Annotated[
    list[Annotated[int, Field(ge=0, le=99_999)]], Field(min_length=2, max_length=2)
]
Span: TypeAlias = Annotated[Pair, BeforeValidator(_as_pair), AfterValidator(_rising)]
PlusGroup: TypeAlias = Annotated[
    int, BeforeValidator(lambda age: age.removesuffix("+") if isinstance(age, str) else age)
]
ByAge: TypeAlias = Annotated[list[NonNegative], BeforeValidator(one_or_many)]
Mortality: TypeAlias = Annotated[
    list[Annotated[float, Field(ge=0, le=20)]], Field(min_length=1), BeforeValidator(one_or_many)
]


class MethodSettings(Parameters):
    """How to estimate. The defaults of the taper and of F shrinkage are those of FLXSA."""

    equation: Literal["exact", "pope"] = parameter(
        "exact", "", "The step back along a cohort. XSA always takes Pope's."
    )
    plus_group_rule: Literal["same_f", "dynamic"] = parameter(
        "same_f", "", '"dynamic" also makes the plus group the sum of its survivors. Not for XSA.'
    )
    f_ratio: float = parameter(
        1.0, "1", "F of the plus group over F at the oldest true age.", ge=0.001, le=1000
    )
    oldest_age_f_ages: int = parameter(
        3, "1", "F at the oldest true age is the mean of this many ages below it.", ge=1, le=MAX_AGE
    )
    oldest_age_f_ratio: float = parameter(1.0, "1", "A factor on that mean.", ge=0.001, le=1000)
    taper_range: int = parameter(20, "years", "Older years get no weight.", ge=2, le=100_000)
    taper_power: float = parameter(3.0, "1", "3 is tricubic, and 0 no taper.", ge=0, le=100)
    power_model_up_to_age: int = parameter(
        -1, "years", "XSA: catchability depends on abundance up to this age.", ge=-1, le=MAX_AGE
    )
    q_plateau_age: int = parameter(
        MAX_AGE, "years", "XSA: older ages have this age's catchability.", ge=0, le=1000
    )
    population_shrinkage: bool = parameter(
        True, "", "XSA: pull the survivors of the power model's ages towards their mean."
    )
    f_shrinkage: bool = parameter(True, "", "XSA: pull each cohort's last F towards a mean F.")
    f_shrinkage_se: float = parameter(
        0.5, "1", "XSA: the standard error of that mean's log.", ge=1e-6, le=1e6
    )
    f_shrinkage_years: int = parameter(
        5, "years", "The years in that mean, and in the F of an untuned age.", ge=1, le=1000
    )
    f_shrinkage_ages: int = parameter(5, "1", "XSA: the ages in that mean.", ge=1, le=MAX_AGE)
    min_se: float = parameter(0.3, "1", "XSA: the least standard error of a fleet.", ge=0, le=1e6)
    iterations: int | None = parameter(
        None, "1", "Stop after this many plain iterations. Unset: converge.", ge=1, le=100_000
    )
    max_iterations: int = parameter(
        1000, "1", "When to give up converging, if `iterations` is unset.", ge=1, le=100_000
    )
    tolerance: float = parameter(
        1e-7, "1", "Converged when no cohort's log size changes by more.", gt=0, le=0.1
    )

    def conflict(self, method: Method, first_age: int) -> tuple[str, str] | None:
        """The key that does not suit the method, and why."""
        if method != "xsa":
            return None
        if self.plus_group_rule == "dynamic":
            return "plus_group_rule", 'XSA knows only "same_f".'
        if self.q_plateau_age < first_age:
            return "q_plateau_age", f"must be at least the first age, {first_age}."
        if self.q_plateau_age <= self.power_model_up_to_age:
            return "q_plateau_age", "must be above power_model_up_to_age."
        return None
