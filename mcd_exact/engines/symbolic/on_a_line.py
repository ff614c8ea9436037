"""The orthonormal polynomials of a measure on a line, from its three-term recurrence."""

from collections.abc import Iterator
from functools import partial
from itertools import accumulate, islice
from operator import mul

import numpy as np
import sympy

from mcd_exact.arithmetic import RATIONALS, Arithmetic, Array, BallArray, Balls, Number, accurately
from mcd_exact.basics import limits
from mcd_exact.engines.line import Line
from mcd_exact.engines.symbolic.conversion import as_float, combination, normalised, unwieldy
from mcd_exact.polynomials import sizes
from mcd_exact.value import bits_for

_TERM_BYTES = 400  # of a term in SymPy, without the digits of its coefficient
_PROBE = 32  # so few polynomials take no time
_GUARD_DIGITS = 3  # for the rounding of the coefficients, summed over the terms


def orthonormal_on_a_line(line: Line, monomials: list[sympy.Expr], digits: int) -> list[sympy.Expr]:
    """Exact if the recurrence is, and is not `unwieldy`. Else with floats that leave `digits`."""
    if line.exact:
        alpha, beta = line.exact
        is_exact = beta[0] is not None
        if is_exact and not any(unwieldy(line.measure, norm) for norm in accumulate(beta, mul)):
            return normalised(_exact_rows(alpha, beta), monomials)
    if line.count > 10 * _PROBE:  # the loss grows like the degree, so a few polynomials foretell it
        foretold = _lost_digits(Line(line.measure, _PROBE)) * line.count // _PROBE
        _check_floats(line.count, digits + foretold)
    figures = digits + _GUARD_DIGITS + _lost_digits(line)
    _check_floats(line.count, figures)
    enclosures = iter(accurately(partial(_orthonormal_rows, line), 2 * bits_for(figures)))
    polynomials = []
    for degree in range(len(monomials)):
        row = islice(enclosures, degree + 1)
        coefficients = (0 if ball.contains(0) else as_float(ball, figures) for ball in row)
        polynomials.append(combination(coefficients, monomials))
    return polynomials


def _monic(alpha: Array, beta: Array, ctx: Arithmetic) -> Iterator[tuple[Array, Number]]:
    """The coefficients and the squared norm of each p_j in the recurrence of `Line`."""
    previous = ctx.full(len(alpha) + 1, 0)
    current = ctx.full(len(alpha) + 1, 0)
    current[0] = ctx.number(1)
    norm_squared = 1
    for j in range(len(alpha)):
        norm_squared = norm_squared * beta[j]
        yield current[: j + 1], norm_squared
        following = np.roll(current, 1) - current * alpha[j] - (previous * beta[j] if j else 0)
        previous, current = current, following


def _exact_rows(alpha: Array, beta: Array) -> list[tuple[Array, Number]]:
    """All of `_monic`, refused as soon as it is plain that FLINT and SymPy cannot both hold it."""
    rows = []
    bytes_held = 0
    coefficients_to_come = len(alpha) * (len(alpha) + 1) // 2
    for row, norm_squared in _monic(alpha, beta, RATIONALS):
        nonzero = row[row != 0]  # later rows are no sparser, and their numbers no shorter
        term_bytes = _TERM_BYTES + limits.object_bytes(2 * sizes.mean_bits(nonzero))
        terms_to_come = coefficients_to_come * len(nonzero) // len(row)
        limits.check_bytes(bytes_held + terms_to_come * term_bytes)
        bytes_held += len(nonzero) * term_bytes
        coefficients_to_come -= len(row)
        rows.append((row, norm_squared))
    return rows


def _orthonormal_rows(line: Line, ctx: Balls) -> BallArray:
    """The coefficients of each orthonormal polynomial, one after another."""
    monic = _monic(*line.recurrence(ctx), ctx)
    return np.concatenate([row / ctx.sqrt(norm_squared) for row, norm_squared in monic])


def _lost_digits(line: Line) -> int:
    """Values on the support are about 1, and are sums of terms that have this many more digits."""

    def largest_sum(ctx: Balls) -> BallArray:
        alpha, beta = line.recurrence(ctx)
        last_row = np.abs(_orthonormal_rows(line, ctx)[-line.count :])
        # By Gershgorin's theorem for the Jacobi matrix, the zeros lie within this distance of 0.
        reach = max(map(abs, alpha)) + 2 * max(beta[1:], default=beta[0]).sqrt()
        return ctx.pack([last_row.dot(ctx.powers(reach, line.count - 1)) * beta[0].sqrt() + 2])

    return int(float(accurately(largest_sum, 8)[0].log_base(10)))


def _check_floats(count: int, figures: int) -> None:
    """Each coefficient is held as a ball of twice its length, and then as a float in a term."""
    term_bytes = _TERM_BYTES + limits.object_bytes(3 * bits_for(figures))
    limits.check_bytes(count * (count + 1) // 2 * term_bytes)
