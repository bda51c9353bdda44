"""One month of the fish model against Appendix 1 of the 1997 paper, written out in plain loops.

The numbers here are retyped from Appendix 2, so this checks the defaults as well as the kernels.
"""

import itertools
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import RegularGridInterpolator

from coupler import load_run
from coupler.engine.local import LocalTransport
from coupler.engine.simulation import Simulation

AREA_SIZE = [14e3, 21e3, 50e3, 34e3, 90e3, 60e3, 90e3]
PLANKTON_PEAK_MONTH = [6.5, 6.5, 7, 7, 8, 8, 8]
LENGTHS = [0.25 + 0.5 * np.arange(50), 4.5 + np.arange(42), 2.5 + 5 * np.arange(20)]
SUITABILITY = [
    ([5, 10, 15, 20], [10, 20, 30, 40, 50],
     ".1 .5 1 1 1  0 .1 1 1 1  0 0 1 1 1  0 0 1 1 1"),
    ([5, 15, 25, 35], [12, 25, 40, 55, 70],
     "0 .2 .2 .2 .2  0 0 .2 .2 .2  0 0 0 .2 .2  0 0 0 0 .2"),
    ([5, 15, 25, 40], [15, 30, 40, 50, 70],
     "0 .05 .15 .25 .25  0 0 .08 .25 .25  0 0 0 .13 .25  0 0 0 0 0"),
]  # fmt: skip


def suitability(prey):
    rows, columns, values = SUITABILITY[prey]
    table = RegularGridInterpolator((rows, columns), np.array(values.split(), float).reshape(4, 5))
    prey_length = np.clip(LENGTHS[prey], rows[0], rows[-1])[:, None]
    return table((prey_length, np.clip(LENGTHS[2], columns[0], columns[-1])))


class Month:
    """The fish before and after the feeding phase of one month, and what the model reported."""

    def __init__(self, step):
        run = load_run("reference", {"vpa.enabled": False, "multspec.record_diet": True})
        transport = LocalTransport(run)
        simulation = Simulation(run, transport)
        for _ in range(step):
            simulation.advance()
        self.date, ports = run.settings.calendar.date(step), simulation.ports
        model = transport.components["multspec"]
        stocks = list(model.stocks.values())
        for call in run.schedule.calls[:5]:
            self.number = [stock.number.copy() for stock in stocks]
            self.biomass = [stock.biomass.copy() for stock in stocks]
            self.inputs = ports.inputs(call)
            (self.outputs,) = transport.act(self.date, [call], [self.inputs])
            ports.post(call, self.date, self.outputs)
        self.after = stocks
        self.temperature = self.outputs["temperature"]
        self.granted = [np.ones((7, len(lengths))) for lengths in LENGTHS]
        self._feed_cod()
        self.granted = [0.95 / np.maximum(self._asked(prey), 0.95) for prey in range(3)]
        self._feed_cod()

    def _feed_cod(self):
        """Eq. 16 and 17, less what is not granted where more than 95% of a size is asked for."""
        tastes = [suitability(prey) for prey in range(3)]
        self.level = np.zeros(self.number[2].shape)
        self.by_cod = [np.zeros((7, len(lengths))) for lengths in LENGTHS]
        self.other = np.zeros(7)
        for area, age, length in np.argwhere(self.number[2] > 0):
            warmth, fish = self.temperature[area], self.number[2][area, age, length]
            food = [
                taste[:, length] * biomass[area].sum(axis=0) / AREA_SIZE[area]
                for taste, biomass in zip(tastes, self.biomass, strict=True)
            ]
            if area == 0 and self.date.month not in (2, 3, 4):
                food[1] = 0 * food[1]
            other = 0.007 - 0.0005 * age
            total = sum(map(np.sum, food)) + other
            level = total / (0.0054 + total)
            food = [
                sizes * granted[area] for sizes, granted in zip(food, self.granted, strict=True)
            ]
            self.level[area, age, length] = level * (sum(map(np.sum, food)) + other) / total
            weight = self.biomass[2][area, age, length] / fish
            most = 0.27 * math.exp(0.104 * warmth - 0.000112 * warmth**3) * weight**0.802
            for prey in range(3):
                self.by_cod[prey][area] += fish * most * level * food[prey] / total
            self.other[area] += fish * most * level * other / total

    def _asked(self, prey):
        """The share of each size that cod and mammals take, given what is granted so far."""
        there = self.biomass[prey].sum(axis=1) + 1e-300
        demand = self.inputs["whale_demand"][:, prey] + self.inputs["seal_demand"][:, prey]
        edible = LENGTHS[prey] > 5
        by_mammals = np.outer(demand / there.dot(edible), edible)
        return self.by_cod[prey] / there + by_mammals * self.granted[prey]

    def survival(self, prey):
        """The share of each cell that predators and other deaths leave."""
        eaten = self._asked(prey)
        survival = np.ones(self.number[prey].shape) * (1 - eaten[:, None])
        if prey == 0:
            herring = (self.number[1] * self.survival(1))[:, :4].sum(axis=2)
            survival[:, ::6] *= np.exp(-herring @ [1e-5, 6e-5, 6e-5, 6e-5])[:, None, None]
        return survival * math.exp(-[0, 0.01, 0.012][prey])

    def plankton_level(self, area, half_saturation):
        """Eq. 2, 5 and 9."""
        bell = math.exp(-4 * math.log(2) * (PLANKTON_PEAK_MONTH[area] - self.date.month) ** 2 / 16)
        feeders = self.biomass[0][area].sum() + self.biomass[1][area].sum()
        plankton = 15 * bell * 3.429904e-3 * AREA_SIZE[area]
        return plankton / (half_saturation * feeders + plankton)


@pytest.fixture(scope="module", params=[4, 10], ids=["February 1993", "August 1993"])
def month(request):
    return Month(request.param)


def test_cod_eat_by_eq_16_and_17(month):
    expected = np.transpose([eaten.sum(axis=1) for eaten in month.by_cod])
    assert_allclose(month.outputs["cod_consumption"], expected, rtol=1e-9, atol=1e-12)
    assert_allclose(month.outputs["cod_other_food"], month.other, rtol=1e-9)
    for prey, name in enumerate(["capelin", "herring", "cod"]):
        assert month.outputs[f"cod_diet_{name}"].sum() == pytest.approx(expected[:, prey].sum())


def test_the_feeding_levels_are_given(month):
    for name, half_saturation in (("capelin", 1.2), ("herring", 0.2)):
        expected = [month.plankton_level(area, half_saturation) for area in range(7)]
        assert_allclose(month.outputs[f"{name}_feeding_level"], expected, rtol=1e-6)
    ration = month.number[2] ** (1 - 0.802) * month.biomass[2] ** 0.802
    expected = (month.level * ration).sum(axis=2) / (ration.sum(axis=2) + 1e-300)
    assert_allclose(month.outputs["cod_feeding_level"], expected, rtol=1e-9, atol=1e-12)


def test_mammals_get_what_they_ask_for_as_far_as_there_is_enough(month):
    for prey, granted in enumerate(month.granted):
        there = (month.biomass[prey].sum(axis=1) + 1e-300) * (LENGTHS[prey] > 5)
        share = (granted * there).sum(axis=1) / there.sum(axis=1)
        for mammal in ("whale", "seal"):
            asked = month.inputs[f"{mammal}_demand"][:, prey]
            assert_allclose(month.outputs[f"{mammal}_consumption"][:, prey], asked * share)


@pytest.mark.parametrize("prey", range(3), ids=["capelin", "herring", "cod"])
def test_survivors_grow_by_eq_6_7_10_11_18_and_19(month, prey):
    survival, after = month.survival(prey), month.after[prey]
    number, biomass, length = month.number[prey] * survival, month.biomass[prey], LENGTHS[prey]
    for area, group in itertools.product(*map(range, number.shape[:2])):
        male, fed = group // 6 % 2, month.plankton_level
        rate, power, weight_rate, weight_power, maintenance, level = [
            (0.285 + 0.02 * male, -0.1, 0.0133 + 0.0009 * male, 0.67, 0, fed(area, 1.2)),
            (0.23, -0.1, 0.011, 0.67, 0, fed(area, 0.2)),
            (0.86, -0.3, 0.018, 0.48, 0.03, month.level[area, group % 11]),
        ][prey]  # fmt: skip
        warmth, fish = month.temperature[area] + 1.9, number[area, group]
        weight = biomass[area, group] / (month.number[prey][area, group] + 1e-300)
        weight += weight_rate * weight**weight_power * (level - maintenance) * warmth
        longer = np.minimum(length + rate * length**power * level * warmth, length[-1])
        found = after.number[area, group]
        assert found.sum() == pytest.approx(fish.sum(), rel=1e-9, abs=1e-12)
        assert after.biomass[area, group].sum() == pytest.approx(fish @ weight, rel=1e-9, abs=1e-12)
        # Cells with less than one fish keep their length.
        assert found @ length == pytest.approx(fish @ longer, rel=1e-9, abs=1e-4)
