"""The standard model of float64's rounding. Only `float_matrices` may import this module."""

from mcd_exact.arithmetic.base import FloatArray

UNIT_ROUNDOFF = 2.0**-53  # u, the largest relative error of one rounding
# No bound in float64 is below this. So a product of two bounds does not underflow, and what an
# operation loses to underflow, at most 2^-1022 a term, is far within its bound.
TINY = 2.0**-400
# A term is worked out in fewer than a hundred operations on positive floats.
_ROUNDING_OF_BOUNDS = 1 + 2.0**-40


def gamma(operations: int) -> float:
    """The relative error after this many roundings: (1 + u)^k - 1 is at most k u / (1 - k u)."""
    return operations * UNIT_ROUNDOFF / (1 - operations * UNIT_ROUNDOFF)


def float_bound(**terms: FloatArray | float) -> FloatArray:
    """At least the sum of the terms, which are not negative. Overflow gives inf or NaN."""
    total: FloatArray = sum(terms.values()) * _ROUNDING_OF_BOUNDS + TINY  # type: ignore[assignment]
    return total
