"""Whether numbers that are not the moments of a measure would be, in another order or basis.

The test is in floats. It only chooses the advice in an error, and bounds nothing.
"""

import math

import numpy as np

from mcd_exact.arithmetic import FLOATS
from mcd_exact.polynomials.moment_bases import BASES, Index, MomentBasis
from mcd_exact.tables.arrangements import Arrangement
from mcd_exact.tables.moment_table import MomentTable

# The test stops at this order of M, or at this degree, which keeps the advice quick.
_LARGEST_MATRIX = 200
_HIGHEST_DEGREE = 60

# These are heuristics, for the least eigenvalue of M with a diagonal of ones.
_NOISE = 1e-6  # how far below 0 a solver may leave it
_NO_ROUNDING = 1e-4  # from so far below 0, another basis is a likelier cause than rounding
_BETTER_FIT = 1000  # noisy moments fit another basis if it brings that so many times nearer to 0

_FAR_OFF = 1e-2  # from so far below 0, a factor in the definition is likelier than noise


def better_orders(table: MomentTable, arrangement: Arrangement) -> list[str]:
    """The orders in which a vector is the moments of a measure, if in the user's it is not."""
    if arrangement.order is None or arrangement.layout == "matrix":
        return []
    numbers = table.rounded()
    if list(table.entries) != table.basis.listed(len(numbers), arrangement.order):
        return []  # negative indices were folded, and their symmetry bore the order out
    orders = [
        order
        for order in table.basis.orders
        if _defect(numbers, table.basis, table.basis.listed(len(numbers), order)) <= _NOISE
    ]
    return [] if arrangement.order in orders else orders


def better_bases(table: MomentTable, arrangement: Arrangement) -> list[str]:
    """The settings of `basis` with which the numbers are moments, if as stated they are far off.

    A basis on a sphere is tried only for numbers that are complex, or said to be.
    """
    numbers = table.rounded()
    indices = list(table.entries)
    defect = _defect(numbers, table.basis, indices)
    if defect < _NO_ROUNDING or arrangement.layout == "matrix":
        return []
    allowed = max(_NOISE, min(defect, 1) / _BETTER_FIT)
    is_flat = len(indices[0]) == 1 or table.basis.on_sphere
    settings = []
    for name, basis in BASES.items():
        if name == table.basis.name:
            continue
        if not basis.on_sphere and not table.basis.on_sphere:
            basis = basis.with_index_length(table.n, name)
            listings: dict[str | None, list[Index]] = {None: indices}
            if arrangement.order:
                others = [order for order in basis.orders if order != arrangement.order]
                listings |= {order: basis.listed(len(numbers), order) for order in others}
        elif is_flat and (table.imaginary or table.basis.is_complex):
            orders = basis.orders if basis.needs_order else [None]
            listings = {order: basis.listed(len(numbers), order) for order in orders}
        else:
            continue
        for order, listing in listings.items():
            if _defect(numbers, basis, listing) <= allowed:
                with_order = f' and `order = "{order}"`' if order else ""
                settings.append(f'`basis = "{name}"`{with_order}')
                break
    return settings


def is_far_off(table: MomentTable) -> bool:
    """Whether the numbers are further from being moments than noise is likely to take them."""
    return _FAR_OFF < _defect(table.rounded(), table.basis, list(table.entries)) < math.inf


@np.errstate(all="ignore")
def _defect(numbers: list[complex], basis: MomentBasis, indices: list[Index]) -> float:
    """How far the least eigenvalue of the scaled M is below 0, if the numbers have these indices.

    An imaginary part where there can be none counts too. Infinity means that nothing can be told.
    """
    moments = dict(zip(indices, numbers))
    degree = 0
    while degree < _HIGHEST_DEGREE and _can_test(moments, basis, degree + 1):
        degree += 1
    if degree == 0:
        return math.inf
    needed = basis.indices(2 * degree)
    values = np.array([(moments[index].real, moments[index].imag) for index in needed])
    matrix = basis.gram(values, degree, FLOATS)
    scales = np.sqrt(np.abs(matrix.diagonal()))
    scales[scales == 0] = 1
    scaled = matrix / np.outer(scales, scales)
    if not np.isfinite(scaled).all():
        return math.inf
    unwanted = np.abs(values[list(map(basis.is_real, needed)), 1]).max() / abs(values[0, 0] or 1)
    return float(max(-np.linalg.eigvalsh(scaled)[0], unwanted))


def _can_test(moments: dict[Index, complex], basis: MomentBasis, degree: int) -> bool:
    """Whether M of this degree is small enough, and all of its moments are there."""
    order = basis.count(degree) * (2 if basis.is_complex else 1)  # about
    if order > _LARGEST_MATRIX or basis.count(2 * degree) > len(moments):
        return False
    return all(index in moments for index in basis.indices(2 * degree))
