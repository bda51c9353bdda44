"""A pond whose catch is a known line in two predators, and which can fail on request."""

import logging
import os
import signal
import time
from pathlib import Path

from coupler import Column, Component, Interface, Output, Phase
from coupler.parameters import Parameters, parameter

KT_PER_OTTER = -0.02
KT_PER_HERON = -0.00005


class PondParameters(Parameters):
    otters: float = parameter(100.0, "animals", "Otters")
    herons: float = parameter(100_000.0, "animals", "Herons")
    effort: float = parameter(50.0, "kt", "The catch of a mean year without predators")
    raises_in: list[int] = parameter([], "", "Replicates that raise")
    crashes_in: list[int] = parameter([], "", "Replicates that kill their process")
    only_once: str = parameter("", "", "A file that is made by a crash, and prevents another")
    waits_from: int = parameter(10**9, "1", "Replicates from this one on wait for `go`")
    go: str = parameter("", "", "A file")


class Pond(Component):
    """A good year raises predators and catch alike, which hides what the predators cost."""

    parameter_class = PondParameters

    @classmethod
    def declare(cls, parameters):
        gives = {
            "otter": Output((), "animals", "Otters"),
            "heron": Output((), "animals", "Herons"),
            "caught": Output((), "kt", "Catch", over_step="sum"),
        }
        return Interface(phases=[Phase(1, "live", gives=gives)])

    def __init__(self, parameters, context):
        super().__init__(parameters, context)
        if context.replicate in parameters.raises_in:
            raise ZeroDivisionError("the pond ran dry")
        marker = Path(parameters.only_once) if parameters.only_once else None
        if context.replicate in parameters.crashes_in and not (marker and marker.exists()):
            if marker:
                marker.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        while context.replicate >= parameters.waits_from and not Path(parameters.go).exists():
            time.sleep(0.02)

    def live(self, date, inputs):
        if self.parameters.effort > 900:
            logging.getLogger(__name__).warning("overfished in %d", date.year)
        noise = self.context.random("weather", date.year).uniform(0.5, 1.5)
        otters, herons = self.parameters.otters * noise, self.parameters.herons * noise
        catch = self.parameters.effort * noise + KT_PER_OTTER * otters + KT_PER_HERON * herons
        return {"otter": otters, "heron": herons, "caught": catch}


def columns(results):
    return {
        "catch_kt": Column(results["caught"], "kt", "Catch"),
        "otters": Column(results["otter"], "animals", "Otters"),
        "herons": Column(results["heron"], "animals", "Herons"),
    }
