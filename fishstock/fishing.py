"""A fishery that takes a fixed mortality, or fleets that land a quota or a recorded catch."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from coupler import Array, DataFile, Date, Input, InputError, Inputs, data_path, year_and_month
from coupler.doubts import (
    CatchCheck,
    Doubt,
    Surroundings,
    idle,
    rescaled,
    years_outside,
)
from coupler.parameters import (
    BadKeyError,
    Month,
    NonNegative,
    Parameters,
    Share,
    YearMonth,
    parameter,
)
from coupler.tables import read_table
from fishstock.grid import Grid
from fishstock.stock import Stock
from popdyn.arrays import ratio
from popdyn.mortality import share_dying
from popdyn.quota import fill_quotas

# No fleet finds the last fish: this is the most that a month's quota takes from one group.
MOST_CAUGHT = 0.95


class LengthSelection(Parameters):
    """Selection by length: a line through points, and level beyond the first and the last."""

    lengths: list[NonNegative] = parameter(
        [], "cm", "Lengths of the selection curve's points", plausible=(0.1, 1000)
    )
    selection: list[Share] = parameter([], "1", "Selection at those lengths")

    @model_validator(mode="after")
    def _check_points(self) -> Self:
        if len(self.selection) != len(self.lengths):
            raise BadKeyError(
                "selection", f"needs {len(self.lengths)} values, one for each length."
            )
        if self.lengths != sorted(set(self.lengths)):
            raise BadKeyError("lengths", "must rise from one to the next.")
        return self

    def at(self, midpoints: Array) -> Array:
        """The selection of each length group: 1 if there are no points."""
        return np.interp(midpoints, self.lengths or [0.0], self.selection or [1.0])

    def check(self, key: str, grid: Grid) -> None:
        """Refuse a curve that lies wholly off the grid. `key` is this table's."""
        if len(self.lengths) > 1 and self.lengths[-1] < grid.longest:
            grid.check_length(f"{key}.lengths", self.lengths[-1])
        elif len(self.lengths) > 1:
            grid.check_length(f"{key}.lengths", self.lengths[0], least=0.0)


class Fleet(LengthSelection):
    """One fleet's part in a quota. With no points of its own it selects as the fishery does."""

    share: float = parameter(1.0, "1", "Its share of the quota", ge=0, le=1)
    season: list[NonNegative] = parameter(
        [],
        "1",
        "Relative catch in each month. Empty spreads it over the fishery's `months`",
        plausible=(0, 1e6),
    )
    overfishing: float = parameter(
        0.0, "1", "Unreported catch per tonne reported", ge=0, le=10, plausible=(0, 2)
    )
    discard_below: float = parameter(
        0.0, "cm", "Shorter fish die and go unreported", ge=0, plausible=(1, 200)
    )

    @model_validator(mode="after")
    def _check_season(self) -> Self:
        if self.season and (len(self.season) != 12 or not sum(self.season)):
            raise BadKeyError("season", "needs 12 values, not all 0.")
        return self

    def doubts(self, run: Surroundings) -> Iterator[Doubt]:
        """A season of shares that miss 1."""
        if max(self.season, default=1) < 1:
            yield from rescaled("season", [self.season])


class Fishing(LengthSelection):
    """The fishery on one stock. It is the same in all areas."""

    main_keys = "mortality catches"

    control: Literal["mortality", "quota"] = parameter("mortality", "", "What sets the catch")
    mortality: float = parameter(
        0.0, "1/month", "F at full selection", ge=0, le=10, plausible=(0, 0.3)
    )
    months: list[Month] = parameter(list(range(1, 13)), "1", "The months of fishing")
    opens: YearMonth = parameter("0001-01", "", "Nothing is caught before this month")
    age_selection: list[NonNegative] = parameter(
        [1.0],
        "1",
        "Selection from age 0 on. The last holds for older ages",
        min_length=1,
        plausible=(0, 10),
    )
    catches: DataFile = parameter(
        "",
        "",
        "A table `year,catch_kt`. In its years the fleets land that, whatever the `control`",
        plausible={"year": (0, 20_000), "*": (0, 20_000)},
    )
    first_quota: float = parameter(
        0.0, "kt", "Quota until the first is given", ge=0, plausible=(0, 20_000)
    )
    fleets: dict[str, Fleet] = parameter(
        {}, "", "Quota: the fleets that share it, by name. With none, one fleet takes all"
    )

    @model_validator(mode="after")
    def _check_shares(self) -> Self:
        shares = sum(fleet.share for fleet in self.fleets.values())
        if self.fleets and abs(shares - 1) > 1e-6:
            raise BadKeyError("fleets", f"their shares sum to {shares:g}, not 1.")
        cheating = any(fleet.overfishing or fleet.discard_below for fleet in self.fleets.values())
        if cheating and self.control == "mortality" and not self.catches:
            raise BadKeyError("fleets", 'overfishing and discards need control = "quota".')
        has_season = all(fleet.season for fleet in self.fleets.values()) and self.fleets
        if self.catches and not (self.months or has_season):
            raise BadKeyError("months", "is empty, so the recorded `catches` cannot be taken.")
        return self

    def inputs(self, stock: str) -> dict[str, Input]:
        """The quota, if the fishery has one."""
        quota = Input(
            (),
            "kt",
            f"Quota of {stock}, by `vpa.{stock}.rule`",
            lagged=True,
            optional=bool(self.catches),
            default=self.first_quota,
        )
        return {f"{stock}_quota": quota} if self.control == "quota" else {}

    def doubts_for(self, stock: str, run: Surroundings) -> Iterator[Doubt]:
        """What the control, the recorded catches and the fleets leave unused."""
        recorded: dict[int, float] = {}
        with suppress(InputError):
            recorded = _recorded_catches(self.catches, stock) if self.catches else {}
        yield from years_outside("catches", recorded, run.years(), self.catches)
        free = [year for year in run.years() if year not in recorded]
        giver, level = run.givers.get(f"{stock}_quota"), "mortality first_quota"
        last = run.calendar.date(run.calendar.steps - 1)
        if not free:
            yield idle(f"control opens {level}", "`catches` has every year of the run", "catches")
        elif self.opens > str(last):
            yield idle(f"control {level}", f"the run ends in {last}, before `opens`", "opens")
            yield Doubt("opens", f"the run ends in {last}, so the fishery never opens.")
        elif self.control == "quota" and giver is None:
            cause = f"no component gives a quota of {stock}, so in {free[0]} and any other year "
            yield Doubt(
                "",
                f"{cause}that `catches` lacks, the catch is `first_quota`: "
                f"{self.first_quota:g} kt.",
            )
        rule = " ".join(f"{giver}.{stock}.{key}" for key in ("target_f", "escapement", "rule"))
        if self.control == "quota":
            yield idle("mortality", '`control` is "quota"', f"{rule} first_quota")
        else:
            yield idle("first_quota", '`control` is "mortality"', "mortality")
        yield from self._season_doubts(self.control == "quota" or bool(recorded))

    def _season_doubts(self, has_fleets: bool) -> Iterator[Doubt]:
        fleets, selection = self.fleets.values(), "age_selection lengths selection"
        only_fleets = self.control == "quota" and self.fleets
        if not has_fleets:
            yield idle("fleets", '`control` is "mortality"', f"mortality {selection}")
            if not self.mortality and self.months:
                yield idle(f"months opens {selection}", "`mortality` is 0", "mortality")
        if only_fleets and all(fleet.lengths for fleet in fleets):
            yield idle(selection, "each fleet has its own selection", "fleets")
        if only_fleets and all(fleet.season for fleet in fleets):
            yield idle("months", "each fleet has its own season", "fleets")
        elif not self.months and not (has_fleets and any(fleet.season for fleet in fleets)):
            yield idle(f"mortality first_quota {selection}", "`months` is empty", "months")
        if (count := len(set(self.months))) < 12:
            yearly = f"so F is {self.mortality * count:.3g} a year"
            yield Doubt("mortality", f"acts in the {count} `months` only, {yearly}.", "converted")


class Fishery:
    """Takes each month's catch from a stock. `fished` [group] is 0 for groups that it spares."""

    def __init__(
        self, fishing: Fishing, stock: Stock, fished: Array | None = None, table: str = ""
    ) -> None:
        self._stock = stock
        self._quota = f"{stock.name}_quota"
        self._months = fishing.months
        self._opens = year_and_month(fishing.opens)
        # A rule that goes by one noisy survey of the spawners often asks for more than is there.
        self._rule_key = "control" if fished is None else ""
        groups = stock.number.shape[1]
        fished = np.ones(groups) if fished is None else fished
        by_age = np.resize(stock.grid.at_each_age(fishing.age_selection), groups)
        selection = (fished * by_age)[:, None] * fishing.at(stock.midpoints)
        self._share = share_dying(fishing.mortality * selection)
        self._has_quota = fishing.control == "quota"
        self._fleets = _Fleets(fishing, stock, fished, selection)
        self._first_quota = fishing.first_quota
        self._check = CatchCheck(f"{table or stock.name}.fishing", "kt")
        self._recorded = _recorded_catches(fishing.catches, stock.name) if fishing.catches else {}

    def fish(self, date: Date, inputs: Inputs) -> None:
        """Take this month's catch."""
        if date.year in self._recorded:
            self._land("catches", date, self._recorded[date.year])
        elif (date.year, date.month) < self._opens:
            return
        elif self._has_quota:
            quota = float(inputs[self._quota])
            self._land("first_quota" if quota == self._first_quota else self._rule_key, date, quota)
        elif date.month in self._months:
            self._stock.catch(self._share)

    def _land(self, key: str, date: Date, in_the_year: float) -> None:
        if (asked := self._fleets.fill(date.month, in_the_year)) and key:
            self._check.compare(key, date, asked, sum(self._stock.catch_biomass.tolist()))


def _recorded_catches(file: str, stock: str) -> dict[int, float]:
    """Kt by calendar year. A table for several stocks has a column `STOCK_kt` for each."""
    table = read_table(data_path(file), ("year",))
    column = f"{stock}_kt" if f"{stock}_kt" in table.columns else "catch_kt"
    table = read_table(data_path(file), ("year", column))
    catches = table.numbers(column, 0, 1e5, allow_empty=True).tolist()
    rows = zip(table.years(consecutive=False), catches, strict=True)
    return {year: catch for year, catch in rows if not np.isnan(catch)}


class _Fleets:
    """The fleets that share a quota. Those with no selection of their own have the fishery's."""

    def __init__(self, fishing: Fishing, stock: Stock, fished: Array, selection: Array) -> None:
        self._stock = stock
        fleets = list(fishing.fleets.values()) or [Fleet()]
        caught = np.array(
            [
                fished[:, None] * fleet.at(stock.midpoints) if fleet.lengths else selection
                for fleet in fleets
            ]
        )
        kept = np.array([stock.midpoints >= fleet.discard_below for fleet in fleets])
        self._landing = caught * kept[:, None]
        self._killing = caught * np.array([[[1 + fleet.overfishing]] for fleet in fleets])
        usual = [float(month in fishing.months) for month in range(1, 13)]
        seasons = np.array([fleet.season or usual for fleet in fleets]).T
        shares = ratio(seasons, seasons.sum(axis=0)) * [fleet.share for fleet in fleets]
        self._shares = {month: row for month, row in enumerate(shares, 1) if row.any()}
        self._landed, self._unreported = np.zeros((2, *selection.shape))

    def fill(self, month: int, quota: float) -> float:
        """Take this month's part of a `quota` in kt, as far as it can be had. Return that part."""
        if month not in self._shares or not quota:
            return 0.0
        stock, landed, unreported = self._stock, self._landed, self._unreported
        _, biomass, rows = stock.cells
        targets = quota * self._shares[month]
        fleets = targets, self._landing, self._killing
        is_cheating = fill_quotas(biomass, rows, *fleets, MOST_CAUGHT, landed, unreported)
        stock.catch(landed)
        if is_cheating:
            stock.kill("unreported", unreported)
        return float(sum(targets.tolist()))
