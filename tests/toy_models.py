"""Two tiny components, for tests of the coupler that need no sea."""

import numpy as np

from coupler import Component, Dimension, Input, Interface, Output, Phase, Variable
from coupler.parameters import Parameters, parameter

FIELDS = {"field": Dimension([1, 2], "Field")}


class GrassParameters(Parameters):
    growth: float = parameter(10.0, "kt", "Growth in each field and step", symbol="G1", ge=0, le=99)
    noise: float = parameter(0.0, "1", "Standard deviation of log growth", ge=0)


class Grass(Component):
    """Grows in phase 1, and loses what was grazed in phase 3."""

    parameter_class = GrassParameters

    @classmethod
    def declare(cls, parameters):
        standing = Output(("field",), "kt", "Grass before grazing", extinct_below=1e-6)
        grazed = Input(("field",), "kt", "Grass grazed", optional=True)
        return Interface(
            dimensions=FIELDS,
            state={"grass": Variable(("field",), "kt", "Grass")},
            phases=[
                Phase(1, "grow", gives={"standing": standing}),
                Phase(3, "lose", {"grazed": grazed}, {"left": Output((), "kt", "Grass left")}),
            ],
        )

    def __init__(self, parameters, context):
        super().__init__(parameters, context)
        self.grass = np.array([100.0, 200.0])

    def grow(self, date, inputs):
        noise = self.context.random("rain", date.step).normal(0, self.parameters.noise)
        self.grass += self.parameters.growth * np.exp(noise)
        return {"standing": self.grass}

    def lose(self, date, inputs):
        self.grass -= inputs["grazed"]
        return {"left": self.grass.sum()}


class SheepParameters(Parameters):
    appetite: float = parameter(0.1, "1", "Share of the grass eaten in a step", ge=0, le=1)


class Sheep(Component):
    """Grazes in phase 2, and in December reports what was left in November."""

    parameter_class = SheepParameters

    @classmethod
    def declare(cls, parameters):
        takes = {
            "standing": Input(("field",), "kt", "Grass before grazing"),
            "left": Input((), "kt", "Grass left a step ago", lagged=True, default=7.0),
        }
        gives = {
            "grazed": Output(("field",), "kt", "Grass grazed", over_step="sum"),
            "remembered": Output((), "kt", "Grass left a step ago"),
            "census": Output((), "kt", "Grass left in November", occasional=True),
        }
        return Interface(dimensions=FIELDS, phases=[Phase(2, "graze", takes, gives)])

    def graze(self, date, inputs):
        outputs = {
            "grazed": self.parameters.appetite * inputs["standing"],
            "remembered": inputs["left"],
        }
        return outputs | ({"census": inputs["left"]} if date.month == 12 else {})
