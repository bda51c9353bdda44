"""The data that a coupled run gave its assessment, for any other program to assess."""

from pathlib import Path

import numpy as np
import tomli_w

from coupler import Array, InputError, Results
from coupler.errors import suggest
from coupler.output.summary import csv_text
from coupler.report import open_run
from popdyn.arrays import ratio
from vpa.assessment.output import age_table_text
from vpa.coupled.calendar_years import ages_along, every_step, new_year_numbers, year_total
from vpa.coupled.parameters import AssessmentParameters
from vpa.coupled.working_group import SERIES, SURVEY_TIME
from vpa.formats.writer import lowestoft_files
from vpa.stock import AgeTable, Fleet, Stock

OTHER_FILES = ("settings.toml", "history.csv", "true_n.csv")
_THOUSAND = 1000.0


def open_coupled_run(folder: Path) -> tuple[str, Results, AssessmentParameters]:
    """A finished run's name, its results, and its assessment's parameters or else the defaults."""
    finished = open_run(folder, observations="")
    if finished.run is None:
        raise InputError(finished.load_fault)
    stated = (spec.parameters for spec in finished.run.components.values())
    found = (each for each in stated if isinstance(each, AssessmentParameters))
    return finished.name, finished.results, next(found, AssessmentParameters())


def choose_stock(folder: Path, wanted: str, stocks: list[str], role: str) -> str:
    """The stock that is named, or else the first."""
    if not stocks:
        raise InputError(f"{folder}: the run has no stock that is {role}.")
    if wanted and wanted not in stocks:
        raise InputError(
            f"--stock: '{wanted}' is not {role} in {folder}. {suggest(wanted, stocks)}"
        )
    return wanted or stocks[0]


def yearly_series(folder: Path, results: Results, stock: str) -> tuple[range, dict[str, Array]]:
    """The complete calendar years, and each of the records' series by year and age from 0."""
    if missing := [f"{stock}_{name}" for name in SERIES if f"{stock}_{name}" not in results]:
        raise InputError(f"{folder}: the results have no '{missing[0]}'.")
    calendar = results.calendar
    years = calendar.year_labels[: calendar.years - (calendar.start_month > 1)]
    if not years:
        raise InputError(f"{folder}: the run has no complete calendar year.")
    return years, {
        name: year_total(results, f"{stock}_{name}")[: len(years)]
        if name.startswith("catch")
        else np.fmax.reduce(every_step(results, f"{stock}_{name}"))[: len(years)]
        for name in SERIES
    }


def exported_files(folder: Path, stock: str = "") -> dict[str, str]:
    """A Lowestoft suite in thousands, kg and tonnes, and the `OTHER_FILES`, by file name."""
    name, results, parameters = open_coupled_run(folder)
    surveyed = [each for each in parameters.stocks if f"{each}_survey" in results]
    stock = choose_stock(folder, stock, surveyed, "assessed")
    years, series = yearly_series(folder, results, stock)
    ages, own = ages_along(results, f"{stock}_age"), parameters.stocks[stock]

    def table(
        values: Array | list[float], *, by_year: bool = True, by_age: bool = True
    ) -> AgeTable:
        shape = len(years) if by_year else 1, len(ages) if by_age else 1
        filled = np.broadcast_to(values, shape)
        return AgeTable(
            source=name, years=years, ages=ages, values=filled, by_year=by_year, by_age=by_age
        )

    landings = series["catch_biomass"].sum(axis=1, keepdims=True)
    tables = {
        "landings": table(_THOUSAND * landings, by_age=False),
        "catch_number": table(_THOUSAND * series["catch_number"]),
        "catch_weight": table(ratio(series["catch_biomass"], series["catch_number"])),
        "stock_weight": table(series["survey_weight"]),
        "natural_mortality": table(own.natural_mortality, by_year=False),
        "maturity": table(series["survey_maturity"]),
        "f_before_spawning": table([0.0], by_year=False, by_age=False),
        "m_before_spawning": table([0.0], by_year=False, by_age=False),
    }
    survey = Fleet(
        name="June survey",
        catch=table(series["survey"]),
        effort=np.ones(len(years)),
        start=SURVEY_TIME,
        end=SURVEY_TIME,
    )
    files = lowestoft_files(Stock(f"Simulated {stock} of {name}", name, tables, [survey]))
    settings = {
        "method": parameters.method,
        "first_year": years[-parameters.window_years :][0],
        "first_age": own.first_age,
        "plus_group": min(own.ages[-1], ages[-1]),
        "mean_f_ages": [own.f_ages[0], own.f_ages[-1]],
        **own.tuning.model_dump(exclude_none=True),
    }
    files["settings.toml"] = f"# As the run assessed its last year.\n{tomli_w.dumps(settings)}"
    rows = (
        [year, age, *(values[row, age] for values in series.values())]
        for row, year in enumerate(years)
        for age in ages
    )
    files["history.csv"] = csv_text(["year", "age", *series], rows)
    if f"{stock}_stock_number" in results:
        true = _THOUSAND * new_year_numbers(results, stock)[: len(years), 1:]
        files["true_n.csv"] = age_table_text(years, ages[1:], true)
    return files
