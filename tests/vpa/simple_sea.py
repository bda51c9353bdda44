"""A sea that follows the assessment's own equations, so that the right answers are known."""

import numpy as np
from scipy.optimize import brentq

from coupler import Component, Dimension, Input, Interface, Output, Phase, Variable
from coupler.parameters import Parameters

AGES = {"cod": np.arange(11), "herring": np.arange(16)}
M = {"cod": 0.2, "herring": 0.23}
SELECTION = {
    "cod": np.array([0, 0, 0, 0.3, 0.7, *[1.0] * 6]),
    "herring": np.array([0, 0, 0, 0, 0.5, *[1.0] * 11]),
}
WEIGHT = {"cod": 0.05 + 0.06 * AGES["cod"] ** 2, "herring": 0.02 + 0.03 * AGES["herring"]}
MATURITY = {"cod": (AGES["cod"] >= 7) * 1.0, "herring": (AGES["herring"] >= 5) * 1.0}
RECRUITS = {"cod": 1200.0, "herring": 30000.0}
F = {"cod": 0.5, "herring": 0.25}


class SeaParameters(Parameters):
    survey_noise: float = 0.0
    recruit_noise: float = 0.5
    f_noise: float = 0.2
    years_without_survey: list[int] = []
    years_missing_age_8: list[int] = []
    years_without_fishing: list[int] = []
    capelin: float = 3000.0


class Sea(Component):
    """Takes the quota, or else fishes at a varying F. The survey sees the mean numbers."""

    parameter_class = SeaParameters

    @classmethod
    def declare(cls, parameters):
        takes, state = {}, {}
        gives = {"capelin_survey_biomass": Output((), "kt", "Capelin", occasional=True)}
        for stock in AGES:
            age = (f"{stock}_age",)
            takes[f"{stock}_quota"] = Input(
                (), "kt", "Quota", optional=True, lagged=True, default=-1
            )
            state |= {stock: Variable(age, "millions", "N"), f"{stock}_f": Variable((), "1", "F")}
            for kind in ("stock", "catch"):
                gives[f"{stock}_{kind}_number"] = Output(age, "millions", kind)
                gives[f"{stock}_{kind}_biomass"] = Output(age, "kt", kind)
            for name, unit in (("survey", "1"), ("survey_weight", "kg"), ("survey_maturity", "1")):
                gives[f"{stock}_{name}"] = Output(age, unit, name, occasional=True)
        dimensions = {f"{s}_age": Dimension(range(len(a)), "Age") for s, a in AGES.items()}
        return Interface([Phase(1, "live", takes, gives)], dimensions, state)

    def __init__(self, parameters, context):
        super().__init__(parameters, context)
        for stock in AGES:
            z = M[stock] + F[stock] * SELECTION[stock]
            setattr(self, stock, RECRUITS[stock] * np.exp(-np.cumsum(z)))
            setattr(self, f"{stock}_f", F[stock])

    def live(self, date, inputs):
        outputs = {"capelin_survey_biomass": self.parameters.capelin} if date.month == 9 else {}
        for stock in AGES:
            if date.month == 1:
                self.begin_year(stock, date.year, float(inputs[f"{stock}_quota"]))
            f = getattr(self, f"{stock}_f") * SELECTION[stock]
            z, number = f + M[stock], getattr(self, stock)
            catch = number * f / z * -np.expm1(-z / 12)
            number *= np.exp(-z / 12)
            for kind, fish in (("stock", number), ("catch", catch)):
                outputs[f"{stock}_{kind}_number"] = fish
                outputs[f"{stock}_{kind}_biomass"] = fish * WEIGHT[stock]
            if date.month == 6:
                noise = self.context.random(f"{stock} survey", date.year).normal(size=len(z))
                seen = 0.01 * (date.year not in self.parameters.years_without_survey)
                seen *= np.exp(self.parameters.survey_noise * noise)
                seen[8] *= 1e-12 if date.year in self.parameters.years_missing_age_8 else 1
                outputs[f"{stock}_survey"] = seen * number * np.sinh(z / 2) / (z / 2)
                outputs[f"{stock}_survey_weight"] = WEIGHT[stock]
                outputs[f"{stock}_survey_maturity"] = MATURITY[stock]
        return outputs

    def begin_year(self, stock, year, quota):
        noise = self.context.random(stock, year).normal(size=2)
        old = getattr(self, stock)
        recruits = RECRUITS[stock] * np.exp(self.parameters.recruit_noise * noise[0])
        number = np.array([recruits, *old[:-2], old[-2:].sum()])

        def excess(level):
            f = level * SELECTION[stock]
            return number * f / (f + M[stock]) * -np.expm1(-f - M[stock]) @ WEIGHT[stock] - quota

        if year in self.parameters.years_without_fishing:
            f = 0.0
        elif quota < 0:
            f = F[stock] * np.exp(self.parameters.f_noise * noise[1])
        else:
            f = brentq(excess, 0, 3) if excess(3) > 0 else 3.0
        setattr(self, stock, number)
        setattr(self, f"{stock}_f", f)
