# mypy: ignore-errors
"""Why a moment matrix would not factorise: too little precision, or the measure itself."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpq_mat, nmod_mat

from mcd_exact.arithmetic import RATIONALS, Array, Balls, PiMultiple, balls
from mcd_exact.arithmetic.balls import to_fraction
from mcd_exact.arithmetic.rationals import split_pi
from mcd_exact.basics.decimals import decimal_text, height, log10, rational_text
from mcd_exact.basics.errors import NotExactError, SingularError
from mcd_exact.engines.solvers.cholesky import least_shift
from mcd_exact.measures.base import Measure
from mcd_exact.measures.capabilities import (
    Defect,
    FromData,
    ridge_of,
)
from mcd_exact.polynomials import monomials

_PRIME = 2**61 - 1


def diagnose(measure: Measure, degree: int, matrix: Array, suspect: Array, ctx: Balls) -> None:
    """Raise a `SingularError` if M is to blame; return if more precision may help.

    `suspect` holds the coefficients of a polynomial whose square seemed not to have a positive
    integral.
    """
    size = len(suspect)
    defect: Defect | None = None
    if suspect.dot(matrix[:size, :size] @ suspect) < 0:
        defect = "negative"
    elif not measure.definite and (found := _exact_null_vector(measure, degree, size)):
        suspect, defect = found
    elif isinstance(measure, FromData) and ctx.bits > measure.useful_bits(degree):
        defect = "undecided"
    if defect is None:
        return
    rows = measure.variety.monomials(degree)[: len(suspect)]
    lower = int(rows[-1].sum()) - 1
    polynomial = _polynomial_text(suspect, rows, matrix)
    why = (
        measure.why_singular(polynomial, defect, *_spectrum(measure, degree, defect, ctx))
        if isinstance(measure, FromData)
        else f"the square of {polynomial} has no positive integral, so the density is negative "
        "somewhere on the support. Give one that is nonnegative"
    )
    raise SingularError(
        f"the moment matrix of degree {degree} has no inverse to certify: {why}"
        + (f", or use degree {lower} or less" if lower >= 0 else "")
    )


def _spectrum(measure: Measure, degree: int, defect: Defect, ctx: Balls) -> tuple[str, str]:
    """About the least eigenvalue, if that is negative; and a ridge well beyond it and the radii."""
    if defect not in ("negative", "null") and not measure.uncertain:
        return "", ""
    with balls(ctx.bits + 128) as wide:
        matrix = measure.moment_matrix(degree, wide)
        shift, doubt = least_shift(matrix, wide), len(matrix) * max(x.rad() for x in matrix.flat)
        ridge = to_fraction((3 * (shift + doubt) / 2).upper()) + ridge_of(measure)
        least = f"-{shift.str(2, radius=False)}" if shift > doubt / len(matrix) ** 2 / 1000 else ""
    exponent = math.floor(log10(ridge))
    return least, f"{math.ceil(ridge / Fraction(10) ** exponent)}e{exponent}"


def _exact_null_vector(measure: Measure, degree: int, size: int) -> tuple[Array, Defect] | None:
    """The polynomial of least degree that the leading block sends to 0, if there is one."""
    if measure.uncertain:
        return None
    try:
        matrix, _ = split_pi(measure.moment_matrix(degree, RATIONALS))
    except NotExactError:
        return None
    whole, _ = fmpq_mat(matrix[:size, :size].tolist()).numer_denom()
    modular, rank = nmod_mat(whole, _PRIME).rref()
    if rank == size:
        return None
    # A column that depends on earlier ones over the rationals does so modulo a prime too.
    first = next(j for j in range(size) if modular[j, j] == 0)
    for width in (first + 1, size):
        null, nullity = fmpq_mat(matrix[:size, :width].tolist()).numer_denom()[0].nullspace()
        if nullity:
            vector = np.trim_zeros(RATIONALS.array([int(null[i, 0]) for i in range(width)]), "b")
            return vector, "null" if any(matrix[:, : len(vector)] @ vector) else "singular"
    return None


def _polynomial_text(coefficients: Sequence[Any] | Array, rows: Array, matrix: Array) -> str:
    """Monic. Short rationals are exact; anything else has 12 digits, less the negligible terms."""
    exact = not hasattr(coefficients[0], "mid")
    numbers = [PiMultiple.of(c).fraction if exact else to_fraction(c.mid()) for c in coefficients]
    sizes = [c * c * abs(to_fraction(matrix[i, i].mid())) for i, c in enumerate(numbers)]
    text, rounded = "", not exact
    for i in reversed(range(len(numbers))):
        c, name = numbers[i] / numbers[-1], monomials.name(rows[i])
        if c == 0 or (not exact and i < len(numbers) - 1 and sizes[i] * 10**40 < max(sizes)):
            continue
        short = exact and height(c) < 30
        rounded |= not short
        number = rational_text(abs(c)) if short else decimal_text(abs(c), 12)[0]
        number = number.rstrip("0").rstrip(".") if "." in number and "e" not in number else number
        term = number if name == "1" else name if number == "1" else f"{number}*{name}"
        text += f" {'-' if c < 0 else '+'} {term}"
    return text[3:] + " (rounded)" * rounded
