"""Krill and their predators, after Mori and Butterworth (2006). All numbers are illustrative."""

import numpy as np

from coupler import Component, Dimension, Input, InputError, Interface, Output, Phase, Variable
from coupler.parameters import NonNegative, Parameters, assumed, parameter

ILLUSTRATIVE = assumed("illustrative, and not fitted to any data")
Pair = tuple[NonNegative, NonNegative]


class KrillParameters(Parameters):
    """The keys of the run file's table. The lists hold whales and then seals."""

    krill: float = parameter(100_000.0, "kt", "Krill at the start", ILLUSTRATIVE, ge=0)
    growth_rate: float = parameter(0.4, "1/year", "Of krill, r", ILLUSTRATIVE, ge=0, le=2)
    capacity: float = parameter(200_000.0, "kt", "Of krill, K", ILLUSTRATIVE, gt=0)
    exponent: float = parameter(2.0, "1", "1 is type II, 2 type III, n", ILLUSTRATIVE, ge=1)
    predators: Pair = parameter((50_000, 4_000_000), "animals", "At the start", ILLUSTRATIVE)
    half_saturation: Pair = parameter((100_000, 50_000), "kt", "Krill at half ration", ILLUSTRATIVE)
    ration: Pair = parameter((0.4, 0.002), "kt/year", "Largest ration, lambda", ILLUSTRATIVE)
    birth_rate: Pair = parameter((0.16, 0.25), "1/year", "Largest birth rate, mu", ILLUSTRATIVE)
    mortality: Pair = parameter((0.04, 0.1), "1/year", "In a small stock, M", ILLUSTRATIVE)
    crowding: Pair = parameter((4e-7, 2.5e-8), "1/year", "Deaths per animal, eta", ILLUSTRATIVE)
    catch: Pair = parameter((0, 0), "animals", "Yearly catch, C", ILLUSTRATIVE)


class KrillModel(Component):
    """One region of the Southern Ocean, with a yearly step."""

    parameter_class = KrillParameters

    @classmethod
    def declare(cls, parameters):
        """What the model remembers, takes and gives."""
        takes = {"krill_catch": Input((), "kt", "Krill fished", optional=True, lagged=True)}
        gives = {
            "krill": Output((), "kt", "Krill at the year's end", extinct_below=1.0),
            "krill_eaten": Output((), "kt", "Krill eaten by predators", over_step="sum"),
            "whales": Output((), "animals", "Whales at the year's end"),
            "seals": Output((), "animals", "Seals at the year's end"),
        }
        return Interface(
            dimensions={"predator": Dimension(["whales", "seals"], "Predator")},
            state={
                "biomass": Variable((), "kt", "Krill"),
                "number": Variable(("predator",), "animals", "Predators"),
            },
            phases=[Phase(1, "live", takes, gives)],
        )

    def __init__(self, parameters, context):
        super().__init__(parameters, context)
        if context.calendar.steps_per_year != 1:
            raise InputError('the rates are yearly, so the run needs step = "year".')
        self.biomass = parameters.krill
        self.number = np.array(parameters.predators, dtype=float)

    def live(self, date, inputs):
        """One year: Plagányi (2007), eq. 32 for the krill and eq. 33 for the predators."""
        p, krill, number = self.parameters, self.biomass, self.number
        fed = krill**p.exponent / (np.power(p.half_saturation, p.exponent) + krill**p.exponent)
        available = max(krill + p.growth_rate * krill * (1 - krill / p.capacity), 0.0)
        eaten = min(np.sum(p.ration * fed * number), available)
        self.biomass = max(available - eaten - inputs["krill_catch"], 0.0)
        change = p.birth_rate * fed - p.mortality - p.crowding * number
        self.number = np.maximum(number + change * number - p.catch, 0.0)
        whales, seals = self.number
        return {"krill": self.biomass, "krill_eaten": eaten, "whales": whales, "seals": seals}
