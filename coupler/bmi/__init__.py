"""The Basic Model Interface (BMI 2.0), both ways.

`CoupledBmi` offers components to a BMI framework. `BmiComponent` puts a BMI model into a run.
"""

from coupler.bmi.guest import BmiComponent
from coupler.bmi.offered import CoupledBmi

__all__ = ["BmiComponent", "CoupledBmi"]
