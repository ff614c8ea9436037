"""Why a moment matrix would not factorise: too little precision, or the measure itself."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import NoReturn

import numpy as np
from flint import arb, fmpq_mat, nmod_mat

from mcd_exact.arithmetic import RATIONALS, Array, BallArray, Balls, IndexArray, PiMultiple, balls
from mcd_exact.arithmetic.balls import to_fraction
from mcd_exact.arithmetic.rationals import split_pi
from mcd_exact.basics.decimals import decimal_text, height, log10, rational_text
from mcd_exact.basics.errors import NotExactError, SingularError
from mcd_exact.engines.solvers.cholesky import least_shift
from mcd_exact.measures.base import Measure
from mcd_exact.measures.capabilities import Defect, FromData, ridge_of
from mcd_exact.polynomials import monomials

_PRIME = 2**61 - 1  # fits a machine word, and is too large to divide a minor often
_SPECTRUM_GUARD_BITS = 128  # to resolve an eigenvalue that the factorisation could not
_SHOWN_DIGITS = 12  # of a coefficient that is not shown exactly
_SHORT_HEIGHT = 30  # a rational of a lower height is shown exactly
_NEGLIGIBLE = 10**40  # a term is left out if its square integrates to this much less than another's


def diagnose(
    measure: Measure, degree: int, matrix: BallArray, suspect: BallArray, ctx: Balls
) -> None:
    """Raise a `SingularError` if M is to blame; return if more precision may help.

    `suspect` holds the coefficients of a polynomial whose square seemed not to have a positive
    integral.
    """
    finding = _find_defect(measure, degree, matrix, suspect, ctx)
    if finding is None:
        return
    coefficients, defect = finding
    exponents = measure.variety.monomials(degree)[: len(coefficients)]
    polynomial = _polynomial_text(coefficients, exponents, matrix)
    if isinstance(measure, FromData):
        spectrum = _spectrum(measure, partial(measure.moment_matrix, degree), defect, ctx)
        why = measure.why_singular(polynomial, defect, *spectrum)
    else:
        why = (
            f"the square of {polynomial} has no positive integral, so the density is negative "
            "somewhere on the support. Give one that is nonnegative"
        )
    _refuse(degree, why, bad_degree=int(exponents[-1].sum()))


def diagnose_in_given_basis(
    measure: Measure,
    degree: int,
    matrix: BallArray,
    build: Callable[[Balls], BallArray],
    suspect: BallArray,
    ctx: Balls,
) -> None:
    """`diagnose`, where `matrix` and `suspect` are in the measure's given basis.

    `build` makes that matrix anew. A polynomial is spelt out only if it is found exactly.
    """
    assert isinstance(measure, FromData)
    size = len(suspect)
    exponents = measure.variety.monomials(degree)
    bad_degree = int(exponents[size - 1].sum())
    polynomial = f"a polynomial of degree {bad_degree}"
    defect: Defect
    if _has_negative_square(matrix, suspect):
        defect = "negative"
    elif found := _exact_null_vector(measure, degree, measure.variety.dimension(bad_degree)):
        coefficients, defect = found
        polynomial = _polynomial_text(coefficients, exponents, matrix)
        bad_degree = int(exponents[len(coefficients) - 1].sum())
    elif ctx.bits > measure.useful_bits(degree):
        defect = "undecided"
    else:
        return
    why = measure.why_singular(polynomial, defect, *_spectrum(measure, build, defect, ctx))
    _refuse(degree, why, bad_degree)


def _has_negative_square(matrix: BallArray, suspect: BallArray) -> bool:
    size = len(suspect)
    return bool(suspect.dot(matrix[:size, :size] @ suspect) < 0)


def _refuse(degree: int, why: str, bad_degree: int) -> NoReturn:
    safe_degree = bad_degree - 1
    if safe_degree >= 0:
        why += f", or use degree {safe_degree} or less"
    raise SingularError(f"the moment matrix of degree {degree} has no inverse to certify: {why}")


def _find_defect(
    measure: Measure, degree: int, matrix: BallArray, suspect: BallArray, ctx: Balls
) -> tuple[Array, Defect] | None:
    """The coefficients of a polynomial that shows what is wrong with M, and what that is."""
    if _has_negative_square(matrix, suspect):
        return suspect, "negative"
    if not measure.definite:
        null_vector = _exact_null_vector(measure, degree, len(suspect))
        if null_vector:
            return null_vector
    if isinstance(measure, FromData) and ctx.bits > measure.useful_bits(degree):
        return suspect, "undecided"
    return None


def _spectrum(
    measure: Measure, build: Callable[[Balls], BallArray], defect: Defect, ctx: Balls
) -> tuple[str, str]:
    """Two numbers for the message, each as text, which is empty where there is nothing to say.

    The first is about M's least eigenvalue, if that is negative. The second is a ridge that is
    well beyond both that eigenvalue and what the moments' radii could add to it.
    """
    if defect not in ("negative", "null") and not measure.uncertain:
        return "", ""
    with balls(ctx.bits + _SPECTRUM_GUARD_BITS) as wide:
        matrix = build(wide)
        shift = least_shift(matrix, wide)
        doubt = len(matrix) * max(moment.rad() for moment in matrix.flat)
        ridge = to_fraction((3 * (shift + doubt) / 2).upper()) + ridge_of(measure)
        worth_showing = shift > doubt / len(matrix) ** 2 / 1000  # a heuristic
        eigenvalue = f"-{shift.str(2, radius=False)}" if worth_showing else ""
    exponent = math.floor(log10(ridge))
    return eigenvalue, f"{math.ceil(ridge / Fraction(10) ** exponent)}e{exponent}"


def _exact_null_vector(measure: Measure, degree: int, size: int) -> tuple[Array, Defect] | None:
    """The polynomial of least degree that the leading block sends to 0, if there is one.

    The defect is "singular" if all of M sends it to 0, and "null" if only the block does.
    """
    if measure.uncertain:
        return None
    try:
        matrix, _ = split_pi(measure.moment_matrix(degree, RATIONALS))
    except NotExactError:
        return None
    integers, _ = fmpq_mat(matrix[:size, :size].tolist()).numer_denom()
    echelon, rank = nmod_mat(integers, _PRIME).rref()
    if rank == size:
        return None
    # A column that depends on earlier ones over the rationals does so modulo a prime too.
    first_dependent = next(j for j in range(size) if int(echelon[j, j]) == 0)
    for width in (first_dependent + 1, size):
        integers, _ = fmpq_mat(matrix[:size, :width].tolist()).numer_denom()
        null_space, nullity = integers.nullspace()
        if nullity:
            padded = RATIONALS.array([int(null_space[i, 0]) for i in range(width)])
            vector = np.trim_zeros(padded, "b")
            return vector, "null" if any(matrix[:, : len(vector)] @ vector) else "singular"
    return None


def _polynomial_text(coefficients: Array, exponents: IndexArray, matrix: BallArray) -> str:
    """The polynomial made monic, from its last term down. Its coefficients are rationals or balls.

    Short rationals are shown exactly. Anything else is rounded, and the text then says so.
    """
    exact = not isinstance(coefficients[0], arb)
    if exact:
        numbers = [PiMultiple.of(number).fraction for number in coefficients]
    else:
        numbers = [to_fraction(ball.mid()) for ball in coefficients]
    squared_norms = [
        number * number * abs(to_fraction(matrix[i, i].mid())) for i, number in enumerate(numbers)
    ]
    leading = len(numbers) - 1
    text = ""
    rounded = not exact
    for i in reversed(range(len(numbers))):
        coefficient = numbers[i] / numbers[leading]
        may_be_noise = not exact and i < leading
        if coefficient == 0 or (
            may_be_noise and squared_norms[i] * _NEGLIGIBLE < max(squared_norms)
        ):
            continue
        if exact and height(coefficient) < _SHORT_HEIGHT:
            magnitude = rational_text(abs(coefficient))
        else:
            magnitude = decimal_text(abs(coefficient), _SHOWN_DIGITS)[0]
            rounded = True
        sign = "-" if coefficient < 0 else "+"
        text += f" {sign} {_term_text(magnitude, monomials.name(exponents[i]))}"
    text = text.removeprefix(" + ")
    return f"{text} (rounded)" if rounded else text


def _term_text(number: str, monomial: str) -> str:
    """Their product, without trailing zeros or a factor 1."""
    if "." in number and "e" not in number:
        number = number.rstrip("0").rstrip(".")
    if monomial == "1":
        return number
    return monomial if number == "1" else f"{number}*{monomial}"
