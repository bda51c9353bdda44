"""Make targets of a table of summary columns, of tables of observations, and of differences."""

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import numpy as np

from coupler.declarations import Array
from coupler.errors import InputError, did_you_mean, suggest
from coupler.fitting.quantities import (
    Contents,
    Indices,
    Place,
    Quantity,
    is_called,
    matches,
    variant_changes,
)
from coupler.fitting.targets import Target, Targets
from coupler.references import data_path
from coupler.runfile.fit import Difference, Observations, Scale, TargetColumn, whole_numbers
from coupler.runfile.run import Run
from coupler.tables import Table, read_table


def read_targets(
    run: Run, contents: Contents, to: Path | None, until: float = math.inf
) -> tuple[Targets, dict[str, dict[str, Any]]]:
    """All targets up to the year `until`, and the changes that make each variant of the run."""
    settings = run.settings.fit
    targets = [] if to is None else list(_columns(to, run, contents, until))
    variants: dict[str, dict[str, Any]] = {}
    for table in ("observations", "differences"):
        for name, rule in getattr(settings, table).items():
            try:
                if any(target.name == name for target in targets):
                    raise ValueError("another target has this name.")
                if isinstance(rule, Observations):
                    if rule.weight or all(map(contents.has, rule.output)):
                        targets += _observed(name, rule, contents, until)
                elif rule.weight:
                    changes = variant_changes(rule.run, rule.set)
                    variant = next((key for key in variants if variants[key] == changes), name)
                    variants[variant] = changes
                    contents.variable(rule.column)
                    if variant == name:
                        run.changed(changes)
                    targets += _difference(name, rule, variant, contents, until)
            except (ValueError, InputError) as error:
                cause = str(error).removeprefix("--set: ")
                raise InputError(f"{run.name}: fit.{table}.{name}: {cause}") from None
    if not any(target.weight for target in targets):
        years = f"{contents.years[0]}-{min(contents.years[-1], until)}"
        advice = "" if to else " Give --to TABLE, or add [fit.observations] to the run."
        raise InputError(
            f"{to or run.name}: there is no target with a weight in the years {years}.{advice}"
        )
    return Targets(targets), variants


def _columns(path: Path, run: Run, contents: Contents, until: float) -> Iterator[Target]:
    """A table with a `year` column and columns of the run's summary. Cells may be empty."""
    table = read_table(path, ["year"])
    years = np.array(table.years(consecutive=False))
    rules = {name.lower(): rule for name, rule in run.settings.fit.columns.items()}
    names = {name.lower(): name for name in contents.summary}
    # A rule for a column that is not there may be inherited. It is a slip if it nearly names one.
    without_rule = [name for name in table.columns if name not in rules and name != "year"]
    for name in rules:
        nearest = get_close_matches(name, without_rule, n=1, cutoff=0.85)
        if nearest and name not in names and name not in table.columns:
            hint = did_you_mean(nearest)
            raise InputError(f"{run.name}: fit.columns: the summary has no '{name}'. {hint}")
    for name in table.columns:
        rule = rules.get(name, TargetColumn())
        if name == "year" or (name not in names and not rule.weight and not rule.mean_weight):
            continue
        if name not in names:
            raise InputError(
                f"{path}, column '{name}': the run's summary has no such column. "
                f"{suggest(name, contents.summary)} To leave it out, give it weight = 0 in "
                "[fit.columns]."
            )
        values = table.numbers(name, low=-np.inf, allow_empty=True)
        _check_scale(table, name, values, rule.scale, rule.offset)
        kept = np.isin(years, contents.years) & (years <= until) & ~np.isnan(values)
        if kept.any():
            yield from column_targets(names[name], years[kept], values[kept], rule, contents)


def column_targets(
    name: str, years: Indices, values: Array, rule: TargetColumn, contents: Contents
) -> Iterator[Target]:
    """The years of one summary column and, if it has a weight, their mean."""
    yearly = Quantity([contents.reading(name, [Place([year]) for year in years])])
    yield Target(
        name,
        yearly,
        values,
        years,
        [""] * len(years),
        unit=contents.variable(name).unit,
        scale=rule.scale,
        offset=rule.offset,
        size=_size(values + rule.offset),
        weight=rule.weight,
    )
    if rule.mean_weight:
        mean = Quantity([contents.reading(name, [Place(sorted(years))])])
        weight = rule.mean_weight * math.sqrt(len(years))
        rows = values.mean(keepdims=True), years.max(keepdims=True), [""]
        yield Target(name, mean, *rows, kind="mean", size=_size(values), weight=weight)


def _observed(name: str, rule: Observations, contents: Contents, until: float) -> Iterator[Target]:
    """A table with one observation in each row."""
    table = read_table(data_path(rule.file), ["year", rule.column])
    scale = rule.scale or ("root" if rule.kind == "composition" else "log")
    places = _places(table, rule, contents)
    values = table.numbers(rule.column, -np.inf if scale == "linear" else 0, allow_empty=True)
    rows = [
        row
        for row, place in places.items()
        if not np.isnan(values[row]) and place.years[-1] <= until and contents.covers(place)
    ]
    zeros = [row for row in rows if scale == "log" and values[row] + rule.offset == 0]
    if not (rows := [row for row in rows if row not in zeros]):
        return
    kept, values = [places[row] for row in rows], values[rows]
    years = np.array([place.years[-1] for place in kept])
    columns = [c for c in table.columns if c == "month" or _is_dimension(c, rule, contents)]
    wholes = catchabilities = None
    if rule.kind == "composition":
        wholes = _numbered([(*place.years, None, *place.months) for place in kept])
        if not (totals := np.bincount(wholes, values)[wholes]).all():
            cause = "the composition of this year sums to 0. Leave its cells empty."
            raise table.error(rows[int(totals.argmin())], rule.column, cause)
        values = values / totals
    elif rule.kind == "index":
        by = columns if rule.catchability_by is None else rule.catchability_by
        periods = np.searchsorted(sorted(rule.break_years), years, side="right")
        catchabilities = _numbered(list(zip(periods, _series(table, by, rows), strict=True)))
    totalled = [p._replace(labels=_without(p.labels, rule.per_all)) for p in kept]
    quantity = Quantity(
        [contents.reading(output, kept) for output in rule.output],
        [contents.reading(output, totalled) for output in rule.per],
        rule.factor,
        wholes=wholes,
    )
    cv = table.numbers("cv", allow_empty=True) if "cv" in table.columns else np.zeros(len(table))
    variances = np.log1p(np.nan_to_num(cv[rows]) ** 2)
    if rule.sd == 0 and not variances.all():
        raise table.error(rows[int(variances.argmin())], "cv", "with sd = 0, each row needs a cv.")
    is_plain = rule.kind == "absolute" and not rule.per and rule.factor == 1
    yield Target(
        name,
        quantity,
        values,
        years,
        _series(table, columns, rows),
        unit=contents.variable(rule.output[0]).unit if is_plain else "",
        scale=scale,
        offset=rule.offset,
        size=_size(values + rule.offset),
        weight=rule.weight,
        sd=rule.sd,
        min_sd=rule.min_sd if rule.sd is None else rule.sd,
        variances=variances,
        catchabilities=catchabilities,
        zeros=len(zeros),
    )


def _places(table: Table, rule: Observations, contents: Contents) -> dict[int, Place]:
    """When and where each row that `where` lets through was observed."""
    for key in (*rule.select, *rule.per_all):
        if not _is_dimension(key, rule, contents):
            dims = {
                d for output in (*rule.output, *rule.per) for d in contents.variable(output).dims
            }
            raise ValueError(f"the output has no dimension '{key}'. {suggest(key, dims)}")
    labelled = {c: table.texts(c) for c in table.columns if _is_dimension(c, rule, contents)}
    wanted = [(text, table.texts(column)) for column, text in rule.where.items()]
    years = table.texts("year")
    months = table.texts("month") if "month" in table.columns else [""] * len(table)
    places: dict[int, Place] = {}
    seen: dict[str, int] = {}
    for row in range(len(table)):
        if not all(matches(text, cells[row]) for text, cells in wanted):
            continue
        labels = {column: cells[row] for column, cells in labelled.items() if cells[row]}
        try:
            times = whole_numbers(years[row]), whole_numbers(months[row] or rule.months)
            place = Place(*times, labels | _without(rule.select, list(labels)))
            if not place.years or not set(place.months) <= set(range(1, 13)):
                raise ValueError("expected a year, and months from 1 to 12.")
            for output in (*rule.output, *rule.per):
                contents.cells(output, place.labels)
            if (first := seen.setdefault(str(place), row)) != row:
                raise ValueError(
                    f"line {table.lines[first]} has the same year, month and labels. Name the "
                    "columns after the output's dimensions, or choose rows with `where`."
                )
        except ValueError as error:
            raise ValueError(f"{table.path}, line {table.lines[row]}: {error}") from None
        places[row] = place
    if not places:
        raise ValueError(f"where: no row of {table.path} has these labels.")
    return places


def _difference(
    name: str, rule: Difference, variant: str, contents: Contents, until: float
) -> Iterator[Target]:
    """One row for a mean, or one for each year of a statement of sign."""
    years = whole_numbers(rule.years) or list(contents.years)
    places = [Place([year]) for year in years] if rule.sign else [Place(years)]
    places = [place for place in places if place.years[-1] <= until and contents.covers(place)]
    if places:
        reading = contents.reading(rule.column, places)
        side = {"lower": 1, "higher": -1, None: 0}[rule.sign]
        target = Target(
            name,
            Quantity(reading.changed_by(variant), [reading] * rule.relative),
            np.full(len(places), -side * rule.margin if rule.mean is None else rule.mean),
            np.array([place.years[-1] for place in places]),
            [rule.sign or "mean"] * len(places),
        )
        yield replace(
            target, kind="difference", sd=rule.sd, min_sd=rule.sd, weight=rule.weight, side=side
        )


def _is_dimension(word: str, rule: Observations, contents: Contents) -> bool:
    dims = (dim for output in (*rule.output, *rule.per) for dim in contents.variable(output).dims)
    return word not in ("year", "month") and any(is_called(dim, word) for dim in dims)


def _without(labels: Mapping[str, str], words: Sequence[str]) -> dict[str, str]:
    """The labels of the other dimensions, whichever way each is named."""
    named = {key for key in labels for w in words if is_called(key, w) or is_called(w, key)}
    return {key: text for key, text in labels.items() if key not in named}


def _series(table: Table, columns: Sequence[str], rows: Sequence[int]) -> list[str]:
    cells = {column: table.texts(column) for column in columns}
    return [", ".join(f"{c} {cells[c][row]}" for c in columns if cells[c][row]) for row in rows]


def _numbered(keys: Sequence[Hashable]) -> Indices:
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys])


def _size(values: Array) -> float:
    return float(np.abs(values).mean()) or 1.0


def _check_scale(table: Table, name: str, values: Array, scale: Scale, offset: float) -> None:
    bad = values + offset <= 0 if scale == "log" else values + offset < 0
    if scale != "linear" and bad.any():
        row = int(bad.argmax())
        cause = f"{values[row]:g} has no {scale}. Give the column an `offset` or another scale."
        raise table.error(row, name, cause)
