"""The `[vpa]` table of a run file."""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import Annotated, Any, Literal, Self, TypeAlias, cast

from pydantic import BeforeValidator, model_validator

from coupler import DataFile, InputError, load_code
from coupler.doubts import (
    Doubt,
    Surroundings,
    idle,
    unchosen,
)
from coupler.errors import suggest
from coupler.parameters import (
    BadKeyError,
    Month,
    Parameters,
    Share,
    assumed,
    parameter,
    published,
    restated,
    stated_table,
    with_default,
    with_keys,
    with_tables,
    within,
)
from coupler.references import code_reference
from vpa.advice.agreed_rules import AGREED_RULES
from vpa.methods.settings import (
    MAX_AGE,
    ByAge,
    MethodSettings,
    Mortality,
    PlusGroup,
    Span,
    middle_half,
)

_SCENARIO_C = "Hagen and Schweder (2005), section 7"
_AS_WORKING_GROUP = assumed("As the working groups of the 1990s did")
_USUAL_CATCH = assumed("A usual catch of the stock")
_BASIS = '"ages" assesses the stock by VPA. "survey" goes by one survey of its maturing part.'
_BARENTS_AREAS = tuple(range(1, 8))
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


_RULES = ("none", "fixed_f", "f0.1", "fmax", "fmed", "escapement", "agreed")
_Rule: TypeAlias = Annotated[str, _rule_among(*_RULES)]
_SurveyRule: TypeAlias = Annotated[str, _rule_among("none", "escapement", "agreed")]
_OF_ANY_RULE = "start_quota largest_increase catch_weight"
_OF_PREDATOR = "autumn_survival temperature stomach_fullness overlap_days"
_KEYS_OF_METHODS = {
    "laurec-shepherd": "equation plus_group_rule oldest_age_f_ages oldest_age_f_ratio",
    "xsa": (
        "f_shrinkage_se q_plateau_age power_model_up_to_age population_shrinkage f_shrinkage "
        "f_shrinkage_ages min_se"
    ),
}


class Tuning(MethodSettings):
    """The method's settings, with defaults that keep XSA steady and a hopeless year short."""

    q_plateau_age: int = restated(7)
    f_shrinkage_se: float = restated(1.5)
    max_iterations: int = restated(200)

    def doubts_under(self, method: str) -> Iterator[Doubt]:
        """The keys of the other method, and of what is switched off."""
        yield from unchosen("method", method, _KEYS_OF_METHODS)
        if self.iterations is not None:
            yield idle("max_iterations", "`iterations` is set", "iterations")
        if not self.f_shrinkage:
            yield idle("f_shrinkage_se f_shrinkage_ages", "`f_shrinkage` is false", "f_shrinkage")


class StockParameters(Parameters):
    """How one stock is assessed from its catches and survey by age, and managed."""

    main_keys = "rule target_f escapement"

    basis: Literal["ages", "survey"] = parameter("ages", "", _BASIS)
    oldest_age: int = parameter(
        10, "years", "The last age in the data. The fish model states it.", ge=2, le=MAX_AGE
    )
    first_age: int = parameter(1, "years", "The youngest age that is assessed.", ge=0, le=MAX_AGE)
    plus_group: PlusGroup | None = parameter(
        None, "years", "Older ages are summed into this. Unset: the oldest age.", ge=2, le=MAX_AGE
    )
    natural_mortality: Mortality = parameter(
        [0.2],
        "1/year",
        "The M that is assumed: one value, or one for each age from 0.",
        _AS_WORKING_GROUP,
        symbol="M",
        plausible=(0.03, 3),
    )
    mean_f_ages: Span | None = parameter(
        None, "years", "The first and last age of mean F. Unset: the middle half of the true ages."
    )
    history: DataFile = parameter(
        "",
        "",
        "A table of catches and surveys before the run.",
        plausible={
            "catch_number": (0, 1e6),
            "catch_biomass": (0, 20_000),
            "survey_weight": (0, 100),
        },
    )
    estimate: Literal["own", "outside"] = parameter(
        "own", "", '"outside" takes the numbers and F from another component, such as a program.'
    )
    rule: _Rule = parameter("none", "", f'One of {", ".join(_RULES)}, or "file.py:function".')
    target_f: float = parameter(
        0.2,
        "1/year",
        'Mean F of "fixed_f" and of a year without its reference point; the cap of "escapement".',
        assumed("Equal to the assumed natural mortality"),
        symbol="F",
        ge=0,
        le=5,
        plausible=(0.02, 2),
    )
    escapement: float | None = parameter(
        None,
        "kt",
        'The spawning biomass that "escapement" leaves after the quota year.',
        ge=0,
        plausible=(0, 50_000),
    )
    start_quota: float | None = parameter(
        None,
        "kt",
        "The quota with no assessment or catch to go by. Unset: no new quota.",
        ge=0,
        plausible=(0, 20_000),
    )
    largest_increase: float | None = parameter(
        None,
        "1",
        "The share by which a quota may exceed the one before. Unset: any.",
        ge=0,
        plausible=(0, 3),
    )
    selection: ByAge = parameter(
        [],
        "1",
        "Relative F for each age from 0. Empty: as estimated.",
        symbol="S",
        plausible=(0, 100),
    )
    catch_weight: ByAge = parameter(
        [],
        "kg",
        "Weight in the catch for each age from 0. Empty: as reported.",
        symbol="w",
        plausible=(0, 200),
    )
    tuning: Tuning = Tuning()

    @property
    def ages(self) -> range:
        """The ages that are assessed. The last is a plus group."""
        return range(self.first_age, (self.plus_group or self.oldest_age) + 1)

    @property
    def f_ages(self) -> range:
        """The ages of mean F."""
        stated = self.mean_f_ages
        return range(stated[0], stated[1] + 1) if stated else middle_half(self.ages[:-1])

    @model_validator(mode="after")
    def _check_ages(self) -> Self:
        if (self.plus_group or 0) > self.oldest_age:
            raise BadKeyError("plus_group", f"must be at most oldest_age, {self.oldest_age}.")
        if len(self.ages) < 3:
            raise BadKeyError("first_age", "must be at least two below the plus group.")
        if not all(age in self.ages for age in self.f_ages):
            span = f"{self.ages[0]} to {self.ages[-1]}"
            raise BadKeyError("mean_f_ages", f"must lie within the assessed ages, {span}.")
        for key in ("natural_mortality", "selection", "catch_weight"):
            if (count := len(getattr(self, key))) not in (0, 1, self.oldest_age + 1):
                wanted = f"one value, or {self.oldest_age + 1} for the ages 0 to {self.oldest_age}"
                raise BadKeyError(key, f"needs {wanted}, but has {count}.")
        first, last = self.f_ages[0], self.f_ages[-1]
        if self.selection and not any(self.selection[first : last + 1] or self.selection):
            raise BadKeyError("selection", "is 0 at all of mean_f_ages.")
        if self.rule == "escapement" and self.escapement is None:
            raise BadKeyError("rule", "needs escapement, the spawning biomass to leave.")
        return self

    def doubts(self, run: Surroundings) -> Iterator[Doubt]:
        """The keys of the other rules."""
        by_f = dict.fromkeys(("fixed_f", "f0.1", "fmax", "fmed"), "target_f")
        if self.rule == "none":
            yield idle(f"target_f escapement {_OF_ANY_RULE}", '`rule` is "none"', "rule")
        yield from unchosen("rule", self.rule, by_f | {"escapement": "escapement target_f"})
        if self.rule in by_f and self.rule != "fixed_f":
            cause = (
                f'`rule` is "{self.rule}", so it acts only in a year without that reference point.'
            )
            yield Doubt("target_f", cause)


class CodParameters(StockParameters):
    """The same keys, with the defaults of cod."""

    first_age: int = restated(3)
    mean_f_ages: Span = restated([5, 10])
    target_f: float = restated(0.45, published(_SCENARIO_C), symbol="F")
    start_quota: float = restated(500.0, _USUAL_CATCH)


class HerringParameters(StockParameters):
    """The same keys, with the defaults of herring."""

    oldest_age: int = restated(15)
    first_age: int = restated(4)
    natural_mortality: Mortality = restated([0.23], _AS_WORKING_GROUP, symbol="M")
    mean_f_ages: Span = restated([5, 12])
    target_f: float = restated(0.20, published(_SCENARIO_C), symbol="F")
    start_quota: float = restated(700.0, _USUAL_CATCH)


class SurveyedParameters(Parameters):
    """How a quota is set from a survey of the maturing stock. The defaults are those of capelin."""

    main_keys = "rule escapement"

    basis: Literal["survey"] = parameter("survey", "", _BASIS)
    month: Month = parameter(9, "", "The month of the survey, in which the quota is set.")
    predator: str = parameter("cod", "", "The assessed stock whose immature fish eat this one.")
    rule: _SurveyRule = parameter(
        "none", "", '"none", "escapement", "agreed" or "file.py:function".'
    )
    escapement: float = parameter(
        200.0,
        "kt",
        "The stock to be left to spawn.",
        published("ICES advice on capelin"),
        ge=0,
        plausible=(0, 50_000),
    )
    autumn_survival: Share = parameter(
        0.84, "1", "The share of the surveyed stock alive on 1 January.", assumed(_STAND_IN)
    )
    survival_without_cod_estimate: Share = parameter(
        0.61, "1", "The share alive at spawning, if no predator is assessed.", assumed(_STAND_IN)
    )
    uncertainty: float = parameter(
        0.416,
        "1",
        '"agreed": the deviation of log spawning stock.',
        assumed(_STAND_IN),
        ge=0,
        le=5,
        plausible=(0, 2),
    )
    temperature: float = parameter(
        3.0,
        "degC",
        "Where the predator meets the stock.",
        assumed("Usual in the southern Barents Sea in late winter"),
        symbol="T",
        ge=-2,
        le=20,
    )
    stomach_fullness: Share = parameter(
        0.03, "1", "A predator's stomach content by weight.", published(_SCENARIO_C), symbol="r"
    )
    overlap_days: float = parameter(
        60.0,
        "days",
        "How long they meet.",
        published(_SCENARIO_C),
        symbol="D",
        ge=0,
        le=366,
        plausible=(5, 366),
    )

    def doubts(self, run: Surroundings) -> Iterator[Doubt]:
        """The keys of the other rules."""
        if self.rule == "none":
            keys = " ".join(type(self).model_fields.keys() - {"basis", "rule"})
            yield idle(keys, '`rule` is "none"', "rule")
        rules = {"escapement": "escapement", "agreed": "escapement uncertainty"}
        yield from unchosen("rule", self.rule, rules)


class AssessmentParameters(Parameters):
    """The assessment and the quotas. A table `[vpa.NAME]` adds any other stock of the run."""

    method: Literal["laurec-shepherd", "xsa"] = parameter(
        "laurec-shepherd", "", "How the stocks are assessed."
    )
    perfect_information: bool = parameter(
        False, "", "Take the true numbers in place of an assessment."
    )
    min_years: int = parameter(6, "years", "Complete years needed to assess.", ge=3, le=200)
    window_years: int = parameter(20, "years", "Older data are forgotten.", ge=3, le=200)
    mean_years: int = parameter(
        3, "years", "Recent years whose selection and weights a quota assumes.", ge=1, le=200
    )
    cod: CodParameters = CodParameters()
    herring: HerringParameters = HerringParameters()
    capelin: SurveyedParameters = SurveyedParameters()

    @classmethod
    def for_run(cls, table: Mapping[str, Any], shared: Mapping[str, Any]) -> type[Self]:
        """A table for each stock that is stated, and for the built-in ones that the sea has."""
        oldest_ages = shared.get("oldest_ages", {})
        is_barents = tuple(shared.get("areas", _BARENTS_AREAS)) == _BARENTS_AREAS
        built_in = BUILT_IN if is_barents else {}
        is_own = not is_barents or not oldest_ages.keys() <= BUILT_IN.keys()
        kinds: dict[str, type[Parameters] | None] = {}
        for name in {**BUILT_IN, **table}:
            own, usual = stated_table(table, name), built_in.get(name)
            if name not in table and is_own and not (usual and name in oldest_ages):
                kinds[name] = None
            elif name in BUILT_IN or name in oldest_ages or own.keys() & {"oldest_age", "basis"}:
                by_survey = own.get("basis", usual is SurveyedParameters and "survey") == "survey"
                kinds[name] = _table_class(usual, by_survey, oldest_ages.get(name))
        return cls if kinds == BUILT_IN else cast(type[Self], _with_stocks(*kinds.items()))

    @property
    def stocks(self) -> dict[str, StockParameters]:
        """The stocks that are assessed, by name."""
        return {name: table for name, table in self if isinstance(table, StockParameters)}

    @property
    def surveyed(self) -> dict[str, SurveyedParameters]:
        """The stocks that are managed by a survey alone, by name."""
        return {name: table for name, table in self if isinstance(table, SurveyedParameters)}

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if self.min_years > self.window_years:
            raise BadKeyError("min_years", f"must be at most window_years, {self.window_years}.")
        for name, stock in self.stocks.items():
            if conflict := stock.tuning.conflict(self.method, stock.first_age):
                raise BadKeyError(f"{name}.tuning.{conflict[0]}", conflict[1])
            if stock.rule == "agreed" and name not in AGREED_RULES:
                known = " and ".join(AGREED_RULES)
                raise BadKeyError(f"{name}.rule", f"only {known} have an agreed rule.")
        for name, prey in self.surveyed.items():
            if prey.predator not in ("", "cod", *self.stocks):
                cause = f"'{prey.predator}' is not assessed. {suggest(prey.predator, self.stocks)}"
                raise BadKeyError(f"{name}.predator", cause)
        return self

    def doubts(self, run: Surroundings) -> Iterator[Doubt]:
        """What no assessment uses, and the quotas that no fishery follows."""
        assessed = [name for name in self.stocks if f"{name}_survey" in run.givers]
        advised = {name: own for name, own in self.surveyed.items() if own.rule != "none"}
        for name in self.stocks.keys() - assessed:
            yield idle(name, f"no component gives a survey of {name}")
        for name in assessed:
            yield from self._doubts_of_assessment(name, run)
            if self.stocks[name].rule == "none" and name not in (
                own.predator for own in advised.values()
            ):
                yield idle(f"{name}.selection", f'`{name}.rule` is "none"', f"{name}.rule")
        if not advised and all(self.stocks[name].rule == "none" for name in assessed):
            yield idle("mean_years", "no stock has a rule")
        if self.perfect_information:
            yield idle("method min_years", "`perfect_information` is true")
        for name, own in advised.items():
            if own.predator not in assessed:
                keys = " ".join(f"{name}.{key}" for key in _OF_PREDATOR.split())
                yield idle(
                    keys, "its predator is not assessed", f"{name}.survival_without_cod_estimate"
                )
            key, fish = _stock_table(name, run)
            if (month := getattr(getattr(fish, "survey", None), "month", own.month)) != own.month:
                both = (
                    f"the survey is made in month {month} by `{key}.survey.month`, but the quota "
                    f"is set in month {own.month} by `{name}.month`."
                )
                yield Doubt(f"{name}.month {key}.survey.month", both)
        for name, table in (self.stocks | self.surveyed).items():
            if table.rule != "none" and f"{name}_quota" not in run.takers:
                fishing = f"{_stock_table(name, run)[0]}.fishing"
                keys = " ".join(
                    f"{name}.{key}"
                    for key in f"rule target_f escapement uncertainty {_OF_ANY_RULE}".split()
                )
                yield Doubt(
                    keys,
                    f'no effect on the catch, since `{fishing}.control` is not "quota". The '
                    "quota is only advice.",
                )

    def _doubts_of_assessment(self, name: str, run: Surroundings) -> Iterator[Doubt]:
        stock, tuning = self.stocks[name], f"{name}.tuning"
        if self.perfect_information:
            yield idle(tuning, "`perfect_information` is true")
        elif stock.estimate == "outside":
            yield idle(tuning, f'`{name}.estimate` is "outside"')
        elif (
            years := run.calendar.years - (run.calendar.start_month > 1)
        ) < self.min_years and not stock.history:
            keys = " ".join(
                f"{name}.{key}"
                for key in (
                    "tuning",
                    "natural_mortality",
                    "target_f",
                    "escapement",
                    "selection",
                    "catch_weight",
                )
            )
            cause = (
                f"the run's {years} whole years are fewer than `min_years`, so {name} is "
                "never assessed"
            )
            yield idle(keys, cause, f"min_years {name}.history")
        if run.calendar.start_month == 1 and f"{name}_quota" in run.takers:
            first = f"The first year's quota is `{_stock_table(name, run)[0]}.fishing.first_quota`."
            yield Doubt(f"{name}.start_quota", f"acts only after a year without a catch. {first}")
        yield from within(tuning, stock.tuning, stock.tuning.doubts_under(self.method))


def _stock_table(stock: str, run: Surroundings) -> tuple[str, Any]:
    """The dotted key and the table of a stock in the model that owns it."""
    owner = run.givers.get(f"{stock}_catch_biomass", stock)
    whole = run.parameters.get(owner)
    return (f"{owner}.{stock}", getattr(whole, stock)) if hasattr(whole, stock) else (owner, whole)


BUILT_IN: dict[str, type[Parameters]] = {
    "cod": CodParameters,
    "herring": HerringParameters,
    "capelin": SurveyedParameters,
}
"""The stocks that need no table in the Barents Sea, since they have defaults of their own."""


@cache
def _table_class(
    usual: type[Parameters] | None, by_survey: bool, oldest_age: int | None
) -> type[Parameters]:
    if by_survey:
        if usual is SurveyedParameters:
            return usual
        return with_default(with_default(SurveyedParameters, "escapement", ...), "predator", "")
    kind = usual if usual and usual is not SurveyedParameters else StockParameters
    if oldest_age in (None, kind.model_fields["oldest_age"].default):
        return kind
    return with_default(kind, "oldest_age", oldest_age)


@cache
def _with_stocks(*kinds: tuple[str, type[Parameters] | None]) -> type[AssessmentParameters]:
    absent = with_keys(AssessmentParameters, {name: None for name, kind in kinds if not kind})
    return with_tables(absent, tuple((name, kind) for name, kind in kinds if kind))
