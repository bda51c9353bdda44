"""The steps and areas of a Gadget model, and the values that its files state for them."""

from pathlib import Path

import numpy as np

from ecomodels.gadget.words import Positions, Table, Values, Words, complete, is_number


class Frame:
    """What every other file is read against. A step is counted from the model's first, as 0.

    Attributes:
        year, step_of_year, months: By step. The steps of a year are numbered from 1.
        areas: The numbers that the files give them.
        temperature: [step, area] in degrees C, and 0 where the file has none.
    """

    def __init__(self, main: Words) -> None:
        self.values = Values()
        self.zero, self.one = map(int, self.values.add([0.0, 1.0]))
        self._read_time(main.file("timefile"))
        self._read_areas(main.file("areafile"))

    def _read_time(self, file: Words) -> None:
        first_year, first_step = file.integer("firstyear"), file.integer("firststep", 1)
        last_year, last_step = file.integer("lastyear", first_year), file.integer("laststep", 1)
        self.steps_per_year = file.integer("notimesteps", max(first_step, last_step))
        self.step_months = [file.number() for _ in range(self.steps_per_year)]
        if abs(sum(self.step_months) - 12) > 1e-6 or min(self.step_months) <= 0:
            file.fail("the steps must be longer than 0, and add up to 12 months.")
        file.end()
        counted = np.arange(
            first_step - 1, (last_year - first_year) * self.steps_per_year + last_step
        )
        if not len(counted):
            file.fail("the last step comes before the first.")
        self.steps = len(counted)
        self.year = first_year + counted // self.steps_per_year
        self.step_of_year = counted % self.steps_per_year + 1
        self.months = np.array(self.step_months)[self.step_of_year - 1]

    def _read_areas(self, file: Words) -> None:
        self.areas = file.integers("areas")
        file.expect("size")
        for _ in self.areas:
            file.number()  # No equation that is supported uses an area's size.
        file.expect("temperature")
        table = Table(file, 4)
        step, area = self.steps_in(table), table.among(2, self.areas)
        rows = complete(step, area)
        stated, self.temperature = np.zeros((2, self.steps, len(self.areas)))
        stated[step[rows], area[rows]] = celsius = table.numbers(3)[rows]
        # Gadget 2.3.99 counts the dates as it meets them, and files all rows but a date's first
        # one step early. Models have been fitted with that, so their results need it.
        dates: dict[int, int] = {}
        for date, where, value in zip(step[rows].tolist(), area[rows], celsius, strict=True):
            early = date in dates
            if (filed := dates.setdefault(date, len(dates)) - early) >= 0:
                self.temperature[filed, where] = value
        self.temperature_is_shifted = not np.array_equal(stated, self.temperature)

    def date(self, step: int) -> str:
        """A step in words."""
        return f"{self.year[step]}, step {self.step_of_year[step]}"

    def steps_in(self, table: Table, column: int = 0) -> Positions:
        """The step of each row from its year and the next column, or -1 outside the model."""
        year, of_year = table.numbers(column), table.numbers(column + 1)
        for row in ((year != year.round()) | (of_year != of_year.round())).nonzero()[0]:
            table.fail(row, "the year and the step must be whole numbers.")
        step = (year - self.year[0]) * self.steps_per_year + of_year - self.step_of_year[0]
        inside = (of_year >= 1) & (of_year <= self.steps_per_year) & (step >= 0)
        return np.where(inside & (step < self.steps), step, -1).astype(np.intp)

    def read_steps(self, file: Words, keyword: str) -> list[int]:
        """Steps of the year."""
        return file.integers(keyword, 1, self.steps_per_year)

    def read_areas(self, file: Words, keyword: str = "livesonareas") -> list[int]:
        """The positions of the areas that are listed."""
        listed = file.integers(keyword)
        for area in set(listed) - set(self.areas):
            file.fail(f"area {area} is not in the area file.")
        return [self.areas.index(area) for area in listed]

    def read_amounts(self, file: Words, name: str, areas: list[int]) -> Positions:
        """The values [step, area] that a table of amounts has for a fleet or a food."""
        table = Table(file.file("amount"), 5)
        step, area = self.steps_in(table), table.among(2, [self.areas[at] for at in areas])
        rows = complete(step, area, table.labels(3, [name]))
        amounts = np.full(self.temperature.shape, self.zero)
        amounts[step[rows], np.array(areas)[area[rows]]] = table.values(4, rows, self.values)
        return amounts

    def read_formula(self, file: Words, keyword: str = "", *, optional: bool = False) -> int:
        """A value that holds for the whole run. An `optional` one is 1 if it is left out."""
        if optional and file.peek() != keyword:
            return self.one
        return int(self.read_formulas(file, keyword, 1)[0])

    def read_formulas(self, file: Words, keyword: str, count: int) -> Positions:
        """Several such values."""
        return self.values.add_words(file, file.skip(keyword, count))

    def read_values(self, file: Words, keyword: str, count: int) -> Positions:
        """Values of which any may be the name of a file that lets it change with time."""
        indices = file.skip(keyword, count)
        names = file.texts(indices)
        is_file = np.array([_is_file(name, file.folder) for name in names])
        positions = np.empty(count, np.intp)
        positions[~is_file] = self.values.add_words(file, indices[~is_file])
        for at in is_file.nonzero()[0]:
            positions[at] = self._read_series(Words(file.folder / names[at], file.folder))
        return positions

    def _read_series(self, series: Words) -> int:
        series.word()
        series.choice("", ("timedata", "data"), "keyword")
        table = Table(series, 3)
        step = self.steps_in(table)
        if 0 not in step:
            series.fail(f"no value is given for the first step, {self.date(0)}.")
        rows, (position,) = complete(step), self.values.add([np.nan])
        for at, source in zip(step[rows], table.values(2, rows, self.values), strict=True):
            self.values.changes.setdefault(int(at), []).append((position, source))
        return int(position)


def _is_file(word: str, folder: Path) -> bool:
    return not ("#" in word or "(" in word or is_number(word)) and (folder / word).is_file()
