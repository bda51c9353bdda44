"""How much a predator eats of each prey as the prey grow scarce or plentiful.

The equation numbers are those of Plagányi (2007), Models for an ecosystem approach to fisheries,
FAO Fisheries Technical Paper 477.

Every law takes `density`, the suitability-weighted density of each prey, other food included, and
`reference`, the same at a reference prey level. Prey is the last axis; the leading axes broadcast,
and any unit will do. It returns the intake of each prey as a share of the reference ration. At
`density == reference` all laws therefore give the same diet, `reference / sum(reference)`, and a
total of 1. They differ only in what happens away from there.

`saturation` is the reference ration as a share of the largest, strictly between 0 and 1: the
feeding level at the reference. It is a number, or an array whose last axis has length 1.
"""

from typing import Literal, TypeAlias

import numpy as np

from popdyn.arrays import Array

__all__ = [
    "gadget_maximum_ration",
    "linear",
    "relative_intake",
    "saturating",
    "switching",
    "type_2",
    "type_3",
]

ResponseLaw: TypeAlias = Literal["linear", "type-2", "type-3", "switching", "saturating"]


def linear(density: Array, reference: Array) -> Array:
    """Lotka-Volterra, eq. 23: C_i = a x_i, with no limit to the ration."""
    return _over(density, _total(reference))


def type_2(density: Array, reference: Array, saturation: Array | float) -> Array:
    """Holling's type II, eq. 31: C_i = a x_i / (1 + h sum(x)). With one prey it is eq. 24."""
    return _satiated(linear(density, reference), saturation)


def type_3(
    density: Array, reference: Array, saturation: Array | float, exponent: Array | float = 2.0
) -> Array:
    """Holling's type III, eq. 32: C_i = lambda_i x_i^n / (b_i^n + x_i^n).

    Each prey saturates by itself, and a scarce one has a refuge. A prey that is absent from the
    reference has no lambda, and is not eaten.
    """
    raised = _over(density, reference) ** exponent
    intake: Array = linear(reference, reference) * raised / (1 - saturation + saturation * raised)
    return intake


def switching(
    density: Array, reference: Array, saturation: Array | float, exponent: Array | float = 2.0
) -> Array:
    """Gadget's consumption, eq. 25, 26 and 28: C_i = M F_i / (H + sum(F)), F_i = (k_i x_i)^d_i.

    With an exponent above 1 the predator turns to whatever is plentiful; with 1 this is type II.
    The k_i give the reference diet, so a prey that is absent from the reference is not eaten.
    """
    sought = linear(reference, reference) * _over(density, reference) ** exponent
    return _satiated(sought, saturation)


def saturating(density: Array, reference: Array, saturation: Array | float) -> Array:
    """Punt and Butterworth's ration, eq. 18: R = R_max (1 - exp(-kappa sum(x))), without noise.

    The ration is split in proportion to x.
    """
    available = _total(density)
    level = -np.expm1(np.log1p(-saturation) * _over(available, _total(reference)))
    intake: Array = level / saturation * _over(density, available)
    return intake


def relative_intake(
    law: ResponseLaw,
    density: Array,
    reference: Array,
    saturation: Array | float,
    exponent: Array | float = 2.0,
) -> Array:
    """The law that a run file names. Each takes those of the arguments that it has."""
    match law:
        case "linear":
            return linear(density, reference)
        case "type-2":
            return type_2(density, reference, saturation)
        case "type-3":
            return type_3(density, reference, saturation, exponent)
        case "switching":
            return switching(density, reference, saturation, exponent)
        case "saturating":
            return saturating(density, reference, saturation)


def gadget_maximum_ration(
    length: Array, temperature: Array | float, m0: float, m1: float, m2: float, m3: float
) -> Array:
    """Gadget's largest ration, eq. 27: M = m0 exp(m1 T - m2 T^3) L^m3, in the unit of m0."""
    ration: Array = m0 * np.exp(m1 * temperature - m2 * temperature**3) * length**m3
    return ration


def _satiated(sought: Array, saturation: Array | float) -> Array:
    intake: Array = sought / (1 - saturation + saturation * _total(sought))
    return intake


def _total(density: Array) -> Array:
    total: Array = density.sum(axis=-1, keepdims=True)
    return total


def _over(top: Array, bottom: Array) -> Array:
    """Divide with broadcasting, and with 0 where the divisor is 0."""
    quotient: Array = top / np.where(bottom > 0, bottom, np.inf)
    return quotient
