"""The Pella-Tomlinson model of a whale stock, in yearly steps and with a delay to maturity.

As in Stefánsson, Sigurjónsson and Víkingsson (1997). `survival` is S = exp(-M), and `shape` is z.
"""

from popdyn.arrays import Values


def next_number(
    escaped: Values,
    parents: Values,
    capacity: Values,
    survival: Values,
    resilience: Values,
    shape: Values,
) -> Values:
    """P[t+1] = (P[t] - C[t]) S + (1 - S) {1 + A [1 - (P[t-T] / K)^z]} P[t-T], in animals.

    `escaped` is P[t] - C[t], and `parents` is P[t-T].
    """
    fecundity = 1 + resilience * (1 - (parents / capacity) ** shape)
    number: Values = escaped * survival + (1 - survival) * fecundity * parents
    return number


def resilience_for(yield_rate: Values, survival: Values, shape: Values) -> Values:
    """A, from the maximum sustainable yield rate MSYR = (1 - S) / S x z / (z + 1) x A."""
    return yield_rate * survival / (1 - survival) * (shape + 1) / shape
