"""How one stock grows while the model's values stay the same."""

import numpy as np

from ecomodels.gadget.frame import Frame
from ecomodels.gadget.kernels import interpolate
from ecomodels.gadget.stocks import Growth, Stock
from ecomodels.gadget.words import midpoints
from popdyn.arrays import Array
from popdyn.growth import length_growth, weight_growth
from popdyn.growth_by_weight import jones_gain, length_by_condition, von_bertalanffy_gain
from popdyn.length_jumps import beta_binomial, gains_around_mean


class Jumps:
    """The `shares` and `gains` of `popdyn.length_jumps`, which `update` sets for a step.

    The mean growth is found for the groups of `growthandeatlengths`, and then interpolated.
    """

    def __init__(self, stock: Stock, growth: Growth, frame: Frame, values: Array) -> None:
        self._law, self._frame = growth.law, frame
        self._p, self._beta = values[growth.coefficients], float(values[growth.beta])
        self._coarse = midpoints(stock.growth_edges)
        self._position = np.interp(stock.lengths, self._coarse, np.arange(len(self._coarse)))
        self._width = stock.edges[1] - stock.edges[0]
        self._years = values[growth.effects].prod(axis=0) * frame.months[:, None] / 12
        self._months = 0.0
        shape = len(frame.areas), growth.longest_jump + 1, len(stock.lengths)
        self.shares, self.gains = np.empty(shape), np.empty(shape)
        self._jump, self._gain = self._means = np.zeros((2, shape[0], len(self._coarse)))
        self._fine_jump, self._fine_gain = self._fine_means = np.zeros((2, shape[0], shape[2]))
        if self._law == "lengthvbsimple":
            reached = stock.lengths + self._width * np.arange(shape[1])[:, None]
            reached = np.minimum(reached, stock.lengths[-1])
            self.gains[:] = self._p[2] * (reached ** self._p[3] - stock.lengths ** self._p[3])
        elif self._law != "multspec":
            self._q, self._p = self._p[:6], self._p[6:]
            factor, power = self._p[6:8]
            self._reference = stock.reference_weight(self._coarse)
            self._slope = factor * power * self._coarse ** (power - 1) * self._width
            self._relative_gain = power * self._width / stock.lengths
            self._assumed_feeding = np.full((shape[0], len(self._coarse)), self._p[-1])

    def update(
        self, step: int, weight: Array, fine_weight: Array, level: Array, eaten: Array
    ) -> None:
        """Take the mean weights, the feeding level and the kJ that one fish has eaten."""
        if self._law == "lengthvbsimple" and self._months == self._frame.months[step]:
            return
        p, temperature, years = self._p, self._frame.temperature[step], self._years[step]
        jump, gain = self._jump, self._gain
        if self._law == "lengthvbsimple":
            self._months = self._frame.months[step]
            # This is negative beyond L∞, and Gadget cuts it at 0 only after the interpolation.
            jump[:] = (p[0] - self._coarse) * -np.expm1(-p[1] * self._months / 12) / self._width
        elif self._law == "multspec":
            celsius, duration = temperature[:, None], years[:, None]
            length_term = duration * p[0] * self._coarse ** p[1] / self._width
            jump[:] = np.maximum(length_growth(length_term, level, p[2] * celsius + p[3]), 0)
            warmth = p[7] * celsius + p[8]
            gain[:] = weight_growth(duration * p[4], weight ** p[5], level, p[6], warmth)
            gain[weight == 0] = 0
        else:
            if self._law == "weightjones":
                jones_gain(weight, eaten, temperature, years, self._q, gain)
            else:
                von_bertalanffy_gain(weight, temperature, years, self._q, gain)
                level = self._assumed_feeding
            length_by_condition(gain, weight, self._reference, self._slope, level, p, jump)
        interpolate(self._means, self._position, self._fine_means)
        beta_binomial(self._fine_jump, self._beta, self.shares)
        if self._law == "multspec":
            self.gains[:] = self._fine_gain[:, None]
        elif self._law != "lengthvbsimple":
            gains_around_mean(
                self._fine_gain, fine_weight, self._relative_gain, self.shares, self.gains
            )
