"""Whether a vector that is not the moments of a measure would be, in another order.

The test is in floats. It only chooses the advice in an error, and bounds nothing.
"""

from collections.abc import Mapping

import numpy as np

from mcd_exact.basics.decimals import log10
from mcd_exact.polynomials import monomials
from mcd_exact.tables.arrangements import ORDERS, ordered
from mcd_exact.tables.moment_table import Exponents, MomentTable, rational_near

_LARGEST_MATRIX = 200  # rows; keeps the advice quick. Orders differ from degree 2 on.
_NOISE = 1e-6  # how far below 0 a solver may leave an eigenvalue, with a diagonal of ones
_LARGEST_EXPONENT = 300  # decimal; keeps within the range of floats


def orders_of_a_measure(table: MomentTable, order: str) -> list[str]:
    """The orders in which the moments, which were entered in `order`, are positive semidefinite."""
    n = table.n
    highest = max(map(sum, table.entries))
    degree = highest // 2
    while monomials.count(n, degree) > _LARGEST_MATRIX:
        degree -= 1
    vector = [rational_near(table.entries[row][0]) for row in ordered(n, 2 * degree, order)]
    if any(moment and log10(moment) > _LARGEST_EXPONENT for moment in vector):
        return []
    floats = [float(moment) for moment in vector]
    basis = ordered(n, degree, order)
    return [
        candidate
        for candidate in ORDERS
        if _is_semidefinite(dict(zip(ordered(n, 2 * degree, candidate), floats)), basis)
    ]


def _is_semidefinite(moments: Mapping[Exponents, float], basis: list[Exponents]) -> bool:
    matrix = np.array(
        [[moments[tuple(map(sum, zip(left, right)))] for right in basis] for left in basis]
    )
    scales = np.sqrt(np.abs(matrix.diagonal()))
    scales[scales == 0] = 1
    with np.errstate(all="ignore"):
        scaled = matrix / np.outer(scales, scales)
    return bool(np.isfinite(scaled).all() and np.linalg.eigvalsh(scaled)[0] >= -_NOISE)
