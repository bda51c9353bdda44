"""A manager who sets next year's quota to a share of the stock."""

from coupler import Component, Input, Interface, Output, Phase
from coupler.parameters import Parameters, parameter


class Rule(Parameters):
    """The keys of the run file's table."""

    harvest_rate: float = parameter(0.2, "1", "The quota over the biomass", ge=0, le=1)
    first_year: int = parameter(2021, "year", "The first year with a quota")


class Manager(Component):
    """Acts after the stock's year."""

    parameter_class = Rule

    @classmethod
    def declare(cls, parameters):
        """It takes the biomass, and gives the quota."""
        takes = {"ling_stock_biomass": Input((), "kt", "Biomass of ling")}
        gives = {"ling_quota": Output((), "kt", "Next year's quota", occasional=True)}
        return Interface([Phase(2, "advise", takes, gives)])

    def advise(self, date, inputs):
        """Until the rule starts, the fleet keeps the landings of its file."""
        if date.year + 1 < self.parameters.first_year:
            return {}
        return {"ling_quota": self.parameters.harvest_rate * inputs["ling_stock_biomass"]}
