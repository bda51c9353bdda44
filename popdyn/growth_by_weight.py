"""Growth that starts from the weight, as in the Gadget user guide (Begley 2005), "Growth".

Weights are in kg, lengths in cm and temperatures in degrees C. Arrays are [area, length], but the
temperature and the step's `years` are by area. Where there are no fish the weight is 0, and so is
the growth. Each law fills its last argument.
"""

import numpy as np

from popdyn.arrays import Array
from popdyn.kernel import kernel


@kernel
def von_bertalanffy_gain(
    weight: Array, temperature: Array, years: Array, q: Array, gain: Array
) -> None:
    """ΔW = Δt q0 exp(q1 T) ((W / q2)^q4 - (W / q3)^q5), and at least 0."""
    gain[:] = 0.0
    for area in range(weight.shape[0]):
        rate = years[area] * q[0] * np.exp(q[1] * temperature[area])
        for length in range(weight.shape[1]):
            now = weight[area, length]
            if now > 0:
                used = now / q[3] if q[5] == 1 else (now / q[3]) ** q[5]
                gain[area, length] = max(rate * ((now / q[2]) ** q[4] - used), 0.0)


@kernel
def jones_gain(
    weight: Array, eaten: Array, temperature: Array, years: Array, q: Array, gain: Array
) -> None:
    """ΔW = Δt (C / (q0 W^q1) - q2 W^q3 exp(q4 T + q5)), and at least 0. Jones (1978).

    C is what one fish has `eaten`.
    """
    gain[:] = 0.0
    for area in range(weight.shape[0]):
        upkeep = q[2] * np.exp(q[4] * temperature[area] + q[5])
        for length in range(weight.shape[1]):
            now = weight[area, length]
            if now > 0:
                net = eaten[area, length] / (q[0] * now ** q[1]) - upkeep * now ** q[3]
                gain[area, length] = max(years[area] * net, 0.0)


@kernel
def length_by_condition(
    gain: Array,
    weight: Array,
    reference: Array,
    slope: Array,
    feeding: Array,
    p: Array,
    increment: Array,
) -> None:
    """ΔL = f ΔW / slope: a thin fish puts its `gain` into weight, and a fat one into length.

        f = p3 + p4 (W - c Wref) / W within [0, p5],   c = p0 + x (p1 + p2 x)

    x is the `feeding` level. Wref, the `reference` weight, and `slope`, dW/dL, are by length.
    """
    increment[:] = 0.0
    for area in range(weight.shape[0]):
        for length in range(weight.shape[1]):
            now = weight[area, length]
            if now > 0:
                level = feeding[area, length]
                usual = (p[0] + level * (p[1] + p[2] * level)) * reference[length]
                share = min(max(p[3] + p[4] * (now - usual) / now, 0.0), p[5])
                increment[area, length] = share * gain[area, length] / slope[length]
