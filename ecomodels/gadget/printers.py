"""The tables of a run: `stock.csv`, and those that the model's print files ask for."""

from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np

from ecomodels.gadget.model import Model, blocks
from ecomodels.gadget.selection import Selection
from ecomodels.gadget.simulation import CENSUS, History
from ecomodels.gadget.words import Words
from popdyn.arrays import Array, ratio


class Printer:
    """A `stockprinter` or a `stockstdprinter`. Its file is written to `printed/` in the output."""

    def __init__(self, file: Words, model: Model) -> None:
        self._model, self._chosen, frame = model, None, model.frame
        if file.choice("type", ("stockprinter", "stockstdprinter"), "printer") == "stockprinter":
            self._chosen = Selection(file, model, "stock area age len")
        else:
            self._stock = file.choice("stockname", model.stocks)
        self.name = Path(file.word("printfile")).name
        self._digits = file.integer("precision", 1, 30) if file.peek() == "precision" else 8
        file.require_zero("printatstart")
        file.expect("yearsandsteps")
        wanted = np.zeros(frame.steps, bool)
        for _ in file.until("[component]"):
            in_year = file.accept("all") or frame.year == file.integer()
            wanted |= in_year & (file.accept("all") or frame.step_of_year == file.integer())
        self._printed = np.flatnonzero(wanted)
        self.steps = self._printed if self._chosen else self._printed[:0]

    def text(self, history: History) -> str:
        """Gadget's columns, with tabs between them."""
        frame, form = self._model.frame, f"%.{self._digits}g"
        dates = [f"{frame.year[step]}\t{frame.step_of_year[step]}" for step in self._printed]
        if self._chosen:
            number, kg = (self._chosen.alive(history, self.steps, layer) for layer in (0, 1))
            header, labels = ["length", "number", "mean_weight"], self._chosen.labels
            numbers = np.stack([number, ratio(kg, number)], axis=-1)
        else:
            header, (labels, numbers) = list(CENSUS), _census(self._model, history, self._stock)
            numbers = numbers[self._printed]
        rows = _rows(dates, labels, numbers, form, "\t")
        return f"; {'-'.join(['year-step-area-age', *header])}\n{''.join(rows)}"


def read_printers(model: Model) -> list[Printer]:
    """The printers of all the model's print files."""
    return [Printer(file, model) for file in blocks(model.print_files)]


def stock_table(model: Model, history: History) -> Iterator[str]:
    """`stock.csv` in pieces: each stock by step, area and age, after the step and before ageing."""
    yield ",".join(["stock,year,step,area,age", *CENSUS]) + "\n"
    dates = list(zip(model.frame.year, model.frame.step_of_year, strict=True))
    for name, stock in model.stocks.items():
        starts = [f"{stock.name},{year},{step}" for year, step in dates]
        yield from _rows(starts, *_census(model, history, name), "%.9g", ",")


def _census(model: Model, history: History, name: str) -> tuple[list[list[str]], Array]:
    stock = model.stocks[name]
    labels = [[str(model.frame.areas[area]) for area in stock.areas], [*map(str, stock.ages)]]
    return labels, history.census[name][:, stock.areas]


def _rows(
    starts: list[str], labels: list[list[str]], numbers: Array, form: str, gap: str
) -> Iterator[str]:
    """For each of the `starts`, one line for each combination of `labels`, with its `numbers`."""
    keys = [gap.join(key).replace("%", "%%") for key in product(*labels)]
    lines = ["", *(f"{gap}{key}{(gap + form) * numbers.shape[-1]}\n" for key in keys)]
    for start, block in zip(starts, numbers, strict=True):
        yield start.replace("%", "%%").join(lines) % tuple(block.ravel().tolist())
