"""A component that misbehaves on request, for as long as the file `armed` exists."""

import logging
import os
import signal
import subprocess
import sys
import time
import warnings
from pathlib import Path

import numpy as np

from coupler import Component, Dimension, InputError, Interface, Output, Phase, Variable
from coupler.parameters import Parameters, parameter


class GoatParameters(Parameters):
    fault: str = parameter("", "", "What goes wrong")
    step: int = parameter(14, "1", "When")
    armed: str = parameter("", "", "The file")
    pens: int = parameter(2, "1", "The number of pens")


class Goat(Component):
    parameter_class = GoatParameters

    @classmethod
    def declare(cls, parameters):
        herd = Output(("pen",), "animals", "Goats", extinct_below=1)
        return Interface(
            dimensions={
                "pen": Dimension(range(1, parameters.pens + 1), "Pen"),
                "entry": Dimension([], "Entry"),
            },
            state={
                "mood": Variable((), "1", "A random walk", signed=True),
                "diary": Variable(("entry",), "1", "All moods so far", signed=True),
            },
            phases=[Phase(2, "browse", gives={"goats": herd})],
        )

    def __init__(self, parameters, context):
        super().__init__(parameters, context)
        self.mood, self.diary = -1.0, np.zeros(1)
        self.fault = parameters.fault if Path(parameters.armed).exists() else ""
        if self.fault == "bad input":
            raise InputError("hay.csv, line 3: no hay")

    def browse(self, date, inputs):
        self.mood += self.context.random("mood", date.step).normal()
        self.diary = np.append(self.diary, self.mood)
        goats = np.full(self.parameters.pens, 5 + abs(self.diary.mean()))
        print(f"browsing in {date}")
        return {"goats": self.misbehave(goats) if date.step >= self.parameters.step else goats}

    def misbehave(self, goats):
        match self.fault:
            case "raise":
                raise ZeroDivisionError("no hay left")
            case "exit":
                sys.exit(3)
            case "die":
                os.kill(os.getpid(), signal.SIGKILL)
            case "hang":
                subprocess.Popen(["sleep", "600"])
                print("stuck")
                time.sleep(600)
            case "not a number":
                goats[1] = np.nan
            case "shape":
                return goats[:1]
            case "text":
                return ["many", "few"]
            case "state":
                self.mood = np.zeros(3)
            case "die out":
                logging.getLogger(__name__).warning("hungry at mood %s", self.mood)
                warnings.warn("thin", stacklevel=1)
                return 0 * goats
        return goats

    def close(self):
        print("closed")
        if self.fault == "close":
            raise OSError("the gate is stuck")
