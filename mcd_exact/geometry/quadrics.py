"""Whether an ellipsoid lies on one side of a sphere, decided exactly.

By the S-lemma, a quadratic polynomial q is <= 0 on the unit ball just when, for some t >= 0, the
polynomial t (|u|^2 - 1) - q(u) is >= 0 everywhere. That says that its symmetric matrix P(t), in the
coordinates (u, 1), is positive semidefinite. The t for which it is form a closed interval, which is
bounded because the last diagonal entry falls with t. At the upper end of the interval P(t) is
singular, so only the roots of det P(t) need to be tried.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import cast

import numpy as np
from flint import acb, arb_poly, fmpq_poly

from mcd_exact.arithmetic import RATIONALS, balls

_FIRST_BITS = 64  # for the sign of a polynomial at a root; they double until it is decided


def nonpositive_on_unit_ball(form: Sequence[Sequence[Fraction]]) -> bool:
    """Whether (u, 1)^T form (u, 1) <= 0 for all |u| <= 1. The matrix `form` is symmetric.

    >>> def off_center(radius):  # (u + 1)^2 - radius^2
    ...     return [[Fraction(1), Fraction(1)], [Fraction(1), Fraction(1 - radius**2)]]
    >>> nonpositive_on_unit_ball(off_center(2)), nonpositive_on_unit_ball(off_center(1))
    (True, False)
    """
    entries = RATIONALS.array(form)
    ball_form = np.diag([1] * (len(form) - 1) + [-1]).tolist()
    pencil = [
        [fmpq_poly([-entry, slope]) for entry, slope in zip(row, slopes)]
        for row, slopes in zip(entries, ball_form)
    ]
    minor_sums = _sums_of_principal_minors(pencil)
    multiplier = fmpq_poly([0, 1])
    _, factors = minor_sums[-1].factor()
    return any(_has_root_where_nonnegative(f, [multiplier, *minor_sums]) for f, _ in factors)


def _sums_of_principal_minors(rows: list[list[fmpq_poly]]) -> list[fmpq_poly]:
    """For each order, from the trace to the determinant, by Faddeev and LeVerrier's recurrence.

    A symmetric matrix is positive semidefinite just when none of these is negative.
    """
    matrix = np.empty((len(rows), len(rows)), dtype=object)
    for i, j in np.ndindex(matrix.shape):
        matrix[i, j] = rows[i][j]
    sums: list[fmpq_poly] = []
    product = matrix
    for order in range(1, len(rows) + 1):
        sums.append(np.trace(product) / order)
        cofactors = -product
        for i in range(len(rows)):
            cofactors[i, i] += sums[-1]
        product = matrix @ cofactors
    return sums


def _has_root_where_nonnegative(irreducible: fmpq_poly, conditions: list[fmpq_poly]) -> bool:
    """Whether at some real root of `irreducible` all the `conditions` are >= 0.

    A condition is 0 at such a root only if `irreducible` divides it. The others have a sign there,
    which enough precision shows.
    """
    remainders = [condition % irreducible for condition in conditions]
    nonzero = [remainder.numer() for remainder in remainders if remainder.degree() >= 0]
    bits = _FIRST_BITS
    while True:
        with balls(bits):
            counted = cast(list[tuple[acb, int]], irreducible.numer().complex_roots())
            roots = [root.real for root, _ in counted if root.imag.is_zero()]
            at_roots = [[arb_poly(p)(root) for p in nonzero] for root in roots]
            if any(all(value > 0 for value in values) for values in at_roots):
                return True
            if all(any(value < 0 for value in values) for values in at_roots):
                return False
        bits *= 2
