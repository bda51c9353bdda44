"""What the `vpa` component takes, gives and remembers."""

from coupler import Dimension, Input, Interface, Output, Phase, Variable
from vpa.coupled.parameters import AssessmentParameters
from vpa.coupled.records import SERIES

PHASE = 6


def interface(parameters: AssessmentParameters) -> Interface:
    """The declarations. The truth is an input, and a quota an output, only when asked for."""
    window = range(1 - parameters.window_years, 1)
    dimensions = {"vpa_window": Dimension(window, "Years from the last one on file", "years")}
    takes: dict[str, Input] = {}
    gives: dict[str, Output] = {}
    state: dict[str, Variable] = {}
    for name, stock in parameters.stocks.items():
        age, assessed, managed = f"{name}_age", f"{name}_assessed_age", stock.rule != "none"
        first, last = stock.mean_f_ages
        dimensions |= {
            age: Dimension(range(stock.oldest_age + 1), "Age; the last is a plus group", "years"),
            assessed: Dimension(stock.ages, "Assessed age; the last is a plus group", "years"),
            f"{name}_mean_f_age": Dimension(range(first, last + 1), "Age in mean F", "years"),
        }
        for series, (unit, meaning) in SERIES.items():
            takes[f"{name}_{series}"] = Input((age,), unit, meaning, optional=not managed)
            state[f"{name}_filed_{series}"] = Variable(("vpa_window", age), unit, meaning)
        if parameters.perfect_information:
            truth = Input((age,), "millions", "The true stock", optional=not managed)
            takes[f"{name}_stock_number"] = truth
        gives |= {
            f"{name}_estimated_number": Output(
                (assessed,), "millions", f"Estimated {name} on 31 December", occasional=True
            ),
            f"{name}_estimated_f": Output(
                (assessed,), "1/year", f"Estimated F of {name} in the year", occasional=True
            ),
            f"{name}_estimated_f_of_mean_ages": Output(
                (f"{name}_mean_f_age",),
                "1/year",
                "The same, at the ages of mean F",
                occasional=True,
            ),
            f"{name}_assessment_failed": Output(
                (), "1", f"1 if the assessment of {name} failed, else 0", occasional=True
            ),
        }
        if managed:
            gives |= {
                f"{name}_quota": Output((), "kt", f"Next year's {name} quota", occasional=True),
                f"{name}_quota_fell_back": Output(
                    (), "1", "1 if it rests on a default or a fallback, else 0", occasional=True
                ),
            }
        state |= {
            f"{name}_years_filed": Variable((), "years", "Years on file"),
            f"{name}_number_caught": Variable((age,), "millions", "Catch since January"),
            f"{name}_biomass_caught": Variable((age,), "kt", "Catch since January"),
            f"{name}_past_number": Variable(("vpa_window", assessed), "millions", "Estimated N"),
            f"{name}_past_f": Variable(("vpa_window", assessed), "1/year", "Estimated F"),
            f"{name}_survivors": Variable((assessed,), "millions", "Estimate for 31 December"),
            f"{name}_incoming": Variable((), "millions", "Recruits expected on 1 January"),
            f"{name}_last_quota": Variable((), "kt", "The last quota given"),
        }
    if parameters.capelin.rule != "none":
        takes["capelin_survey_biomass"] = Input((), "kt", "Maturing capelin in September")
        gives["capelin_quota"] = Output((), "kt", "Quota for October to March", occasional=True)
    state["capelin_last_quota"] = Variable((), "kt", "The last quota given")
    return Interface([Phase(PHASE, "advise", takes, gives)], dimensions, state)
