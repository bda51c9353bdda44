"""The `[vpa]` table of a run file."""

from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import BeforeValidator, model_validator

from coupler import DataFile, InputError, load_code
from coupler.errors import suggest
from coupler.parameters import (
    BadKeyError,
    Parameters,
    Share,
    assumed,
    parameter,
    published,
    restated,
)
from coupler.references import code_reference
from vpa.methods.settings import MAX_AGE, ByAge, MethodSettings, Mortality, Span

_SCENARIO_C = "Hagen and Schweder (2005), section 7"
_AS_WORKING_GROUP = assumed("As the working groups of the 1990s did")
_USUAL_CATCH = assumed("A usual catch of the stock")
_STAND_IN = "A stand-in for CapTool, matched to the capelin advice for 2024"


def _rule_among(*names: str) -> BeforeValidator:
    def check(text: Any) -> Any:
        if not isinstance(text, str) or text in names:
            return text
        if ":" not in text:
            raise ValueError(
                f"no rule '{text}'. {suggest(text, names)} Or name 'file.py:function'."
            )
        reference = code_reference(text)
        try:
            if not callable(load_code(reference)):
                raise ValueError(f"{reference} is not a function.")
        except InputError as error:
            raise ValueError(str(error)) from None
        return reference

    return BeforeValidator(check)


_Rule: TypeAlias = Annotated[str, _rule_among("none", "fixed_f", "f0.1", "fmax", "fmed", "agreed")]
_CapelinRule: TypeAlias = Annotated[str, _rule_among("none", "escapement", "agreed")]


class Tuning(MethodSettings):
    """The method's settings, with defaults that keep XSA steady and a hopeless year short."""

    q_plateau_age: int = restated(7)
    f_shrinkage_se: float = restated(1.5)
    max_iterations: int = restated(200)


class StockParameters(Parameters):
    """How one stock is assessed and managed. The defaults are those of cod."""

    oldest_age: int = parameter(
        10, "years", "The last age of the fish model's grid.", ge=2, le=MAX_AGE
    )
    first_age: int = parameter(3, "years", "The youngest age that is assessed.", ge=0, le=MAX_AGE)
    plus_group: int | None = parameter(
        None, "years", "Older ages are summed into this. Unset: the oldest age.", ge=2, le=MAX_AGE
    )
    natural_mortality: Mortality = parameter(
        [0.2],
        "1/year",
        "The M that is assumed: one value, or one for each age from 0.",
        _AS_WORKING_GROUP,
        symbol="M",
    )
    mean_f_ages: Span = parameter([5, 10], "years", "The first and last age of mean F.")
    history: DataFile = parameter("", "", "A table of catches and surveys before the run.")
    rule: _Rule = parameter(
        "none", "", '"none", "fixed_f", "f0.1", "fmax", "fmed", "agreed" or "file.py:function".'
    )
    target_f: float = parameter(
        0.45,
        "1/year",
        'The mean F of "fixed_f", and of a year without its reference point.',
        published(_SCENARIO_C),
        symbol="F",
        ge=0,
        le=5,
    )
    start_quota: float = parameter(
        500.0,
        "kt",
        "The quota while there is neither an assessment nor a catch to go by.",
        _USUAL_CATCH,
        ge=0,
    )
    largest_increase: float | None = parameter(
        None, "1", "The share by which a quota may exceed the one before. Unset: any.", ge=0
    )
    selection: ByAge = parameter(
        [], "1", "Relative F for each age from 0. Empty: as estimated.", symbol="S"
    )
    catch_weight: ByAge = parameter(
        [], "kg", "Weight in the catch for each age from 0. Empty: as reported.", symbol="w"
    )
    tuning: Tuning = Tuning()

    @property
    def ages(self) -> range:
        """The ages that are assessed. The last is a plus group."""
        return range(self.first_age, (self.plus_group or self.oldest_age) + 1)

    @model_validator(mode="after")
    def _check_ages(self) -> Self:
        if (self.plus_group or 0) > self.oldest_age:
            raise BadKeyError("plus_group", f"must be at most oldest_age, {self.oldest_age}.")
        if len(self.ages) < 3:
            raise BadKeyError("first_age", "must be at least two below the plus group.")
        if not all(age in self.ages for age in self.mean_f_ages):
            span = f"{self.ages[0]} to {self.ages[-1]}"
            raise BadKeyError("mean_f_ages", f"must lie within the assessed ages, {span}.")
        for key in ("natural_mortality", "selection", "catch_weight"):
            if (count := len(getattr(self, key))) not in (0, 1, self.oldest_age + 1):
                wanted = f"one value, or {self.oldest_age + 1} for the ages 0 to {self.oldest_age}"
                raise BadKeyError(key, f"needs {wanted}, but has {count}.")
        first, last = self.mean_f_ages
        if self.selection and not any(self.selection[first : last + 1] or self.selection):
            raise BadKeyError("selection", "is 0 at all of mean_f_ages.")
        return self


class HerringParameters(StockParameters):
    """The same keys, with the defaults of herring."""

    oldest_age: int = restated(15)
    first_age: int = restated(4)
    natural_mortality: Mortality = restated([0.23], _AS_WORKING_GROUP, symbol="M")
    mean_f_ages: Span = restated([5, 12])
    target_f: float = restated(0.20, published(_SCENARIO_C), symbol="F")
    start_quota: float = restated(700.0, _USUAL_CATCH)


class CapelinParameters(Parameters):
    """How the capelin quota is set from the September survey."""

    rule: _CapelinRule = parameter(
        "none", "", '"none", "escapement", "agreed" or "file.py:function".'
    )
    escapement: float = parameter(
        200.0, "kt", "The stock to be left to spawn.", published("ICES advice on capelin"), ge=0
    )
    autumn_survival: Share = parameter(
        0.84, "1", "The share of the surveyed stock alive on 1 January.", assumed(_STAND_IN)
    )
    survival_without_cod_estimate: Share = parameter(
        0.61, "1", "The share alive at spawning, while cod are not assessed.", assumed(_STAND_IN)
    )
    uncertainty: float = parameter(
        0.416, "1", '"agreed": the deviation of log spawning stock.', assumed(_STAND_IN), ge=0, le=5
    )
    temperature: float = parameter(
        3.0,
        "degC",
        "Where cod meet capelin.",
        assumed("Usual in the southern Barents Sea in late winter"),
        symbol="T",
        ge=-2,
        le=20,
    )
    stomach_fullness: Share = parameter(
        0.03, "1", "A cod's stomach content over its weight.", published(_SCENARIO_C), symbol="r"
    )
    overlap_days: float = parameter(
        60.0, "days", "How long cod eat capelin.", published(_SCENARIO_C), symbol="D", ge=0, le=366
    )


class AssessmentParameters(Parameters):
    """The assessment of cod and herring, and the quotas of all three stocks."""

    method: Literal["laurec-shepherd", "xsa"] = parameter(
        "laurec-shepherd", "", "How cod and herring are assessed."
    )
    perfect_information: bool = parameter(
        False, "", "Take the true numbers in place of an assessment."
    )
    min_years: int = parameter(6, "years", "Complete years needed to assess.", ge=3, le=200)
    window_years: int = parameter(20, "years", "Older data are forgotten.", ge=3, le=200)
    mean_years: int = parameter(
        3, "years", "Recent years whose selection and weights a quota assumes.", ge=1, le=200
    )
    cod: StockParameters = StockParameters()
    herring: HerringParameters = HerringParameters()
    capelin: CapelinParameters = CapelinParameters()

    @property
    def stocks(self) -> dict[str, StockParameters]:
        """The stocks that are assessed, by name."""
        return {"cod": self.cod, "herring": self.herring}

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if self.min_years > self.window_years:
            raise BadKeyError("min_years", f"must be at most window_years, {self.window_years}.")
        for name, stock in self.stocks.items():
            if conflict := stock.tuning.conflict(self.method, stock.first_age):
                raise BadKeyError(f"{name}.tuning.{conflict[0]}", conflict[1])
        return self
