"""Why a moment matrix would not factorise: too little precision, or the measure itself."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import NoReturn

import numpy as np
from flint import arb, fmpq_mat, nmod_mat

from mcd_exact.arithmetic import RATIONALS, Array, BallArray, Balls, IndexArray, PiMultiple, balls
from mcd_exact.arithmetic.balls import midpoints, to_fraction
from mcd_exact.arithmetic.bounds import log2_above
from mcd_exact.arithmetic.rationals import split_pi
from mcd_exact.basics.decimals import decimal_text, height, log10, rational_text
from mcd_exact.basics.errors import NotExactError, SingularError
from mcd_exact.engines.routes.least_shift import least_shift
from mcd_exact.measures.base import Measure
from mcd_exact.measures.capabilities import Defect, FromData, ridge_of
from mcd_exact.polynomials import monomials

_PRIME = 2**61 - 1  # fits a machine word, and is too large to divide a minor often
_SPECTRUM_GUARD_BITS = 128  # to resolve an eigenvalue that the factorisation could not
_FINER_THAN_RADII = 1000  # a heuristic: an eigenvalue so far below M's radii is not worth showing
# Heuristics of `_drowns_in_uncertainty`. They decide when to refuse, and bound nothing.
_DOUBTFUL_BITS = 16  # an integral with fewer correct bits may be what failed the proof
_AMPLE_BITS = 64  # beyond twice the data's own, since a factorisation loses more than M's condition
_SHOWN_DIGITS = 12  # of a coefficient that is not shown exactly
_LONGEST_POLYNOMIAL = 400  # characters, unless the user is to copy it
_SHORT_HEIGHT = 30  # a rational of a lower height is shown exactly
_NEGLIGIBLE = 10**40  # a term is left out if its square integrates to this much less than another's


# From the degree at which M is found at fault, the highest lower one that can be proved to work.
SafeDegree = Callable[[int], int]


def diagnose(
    measure: Measure,
    degree: int,
    matrix: BallArray,
    suspect: BallArray,
    safe_degree: SafeDegree,
    ctx: Balls,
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
    bad_degree = int(exponents[-1].sum())
    polynomial = _polynomial_text(coefficients, exponents, matrix)
    is_for_an_ideal = defect in ("singular", "undecided") and not measure.uncertain
    if len(polynomial) > _LONGEST_POLYNOMIAL and not is_for_an_ideal:
        polynomial = f"a polynomial of degree {bad_degree}"
    if isinstance(measure, FromData):
        spectrum = _spectrum(measure, matrix, partial(measure.moment_matrix, degree), defect, ctx)
        why = measure.why_singular(polynomial, defect, *spectrum)
    else:
        why = (
            f"the square of {polynomial} has no positive integral, so the density is negative "
            "somewhere on the support. Give one that is nonnegative"
        )
    _refuse(degree, why, safe_degree(bad_degree))


def diagnose_in_given_basis(
    measure: Measure,
    degree: int,
    matrix: BallArray,
    build: Callable[[Balls], BallArray],
    suspect: BallArray,
    safe_degree: SafeDegree,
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
    elif _is_hopeless(measure, degree, matrix, suspect, ctx):
        defect = "undecided"
    else:
        return
    spectrum = _spectrum(measure, matrix, build, defect, ctx)
    _refuse(degree, measure.why_singular(polynomial, defect, *spectrum), safe_degree(bad_degree))


def _square(matrix: BallArray, coefficients: BallArray) -> arb:
    """The integral of the square of the polynomial with these coefficients."""
    size = len(coefficients)
    integral: arb = coefficients.dot(matrix[:size, :size] @ coefficients)
    return integral


def _has_negative_square(matrix: BallArray, suspect: BallArray) -> bool:
    return bool(_square(matrix, suspect) < 0)


def _is_hopeless(
    measure: Measure, degree: int, matrix: BallArray, suspect: BallArray, ctx: Balls
) -> bool:
    """Whether more precision would not prove M positive definite either."""
    if not isinstance(measure, FromData):
        return False
    if ctx.bits > measure.useful_bits(degree):
        return True
    return measure.uncertain and _drowns_in_uncertainty(matrix, midpoints(suspect), ctx)


def _drowns_in_uncertainty(matrix: BallArray, suspect: BallArray, ctx: Balls) -> bool:
    """Whether the suspect's square has a doubtful integral, for which rounding is not to blame."""
    square = _square(matrix, suspect)
    if square.is_exact() or square.rel_accuracy_bits() >= _DOUBTFUL_BITS:
        return False
    size = len(suspect)
    without_cancellation = _square(np.abs(matrix[:size, :size]), np.abs(suspect))
    data_bits = log2_above(without_cancellation) - log2_above(square.rad())
    return ctx.bits > 2 * data_bits + _AMPLE_BITS


def _refuse(degree: int, why: str, safe_degree: int) -> NoReturn:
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
    if _is_hopeless(measure, degree, matrix, suspect, ctx):
        return suspect, "undecided"
    return None


def _spectrum(
    measure: Measure,
    matrix: BallArray,
    build: Callable[[Balls], BallArray],
    defect: Defect,
    ctx: Balls,
) -> tuple[str, str]:
    """Two numbers for the message, each as text, which is empty where there is nothing to say.

    The first is about M's least eigenvalue, if that is negative. The second is a ridge that is
    well beyond both that eigenvalue and what the moments' radii could add to it.
    """
    is_indefinite = defect in ("negative", "null")
    if not is_indefinite and not measure.uncertain:
        return "", ""
    bits = ctx.bits + _SPECTRUM_GUARD_BITS
    # The rounding of the largest moment must not pass for an uncertainty beside the least.
    sizes = [log2_above(entry) for entry in matrix.diagonal()]
    with balls(bits + max(sizes) - min(sizes)) as widest:
        matrix = build(widest)
    with balls(bits) as wide:
        size = len(matrix)
        radius = max(moment.rad() for moment in matrix.flat)
        # The radii add at most size * radius * |W|_F^2 to the defect of W M W^T, and that squared
        # norm is at most `size` over the least eigenvalue. So an eigenvalue beyond this is proved.
        doubt = size**2 * radius
        # Only an indefinite M has its eigenvalue shown. For a ridge, a rough one will do.
        negligible = radius / size / _FINER_THAN_RADII if is_indefinite else size * radius
        shift = least_shift(matrix, negligible, wide)
        ridge = to_fraction((3 * (shift + doubt) / 2).upper()) + ridge_of(measure)
        eigenvalue = f"-{shift.str(2, radius=False)}" if shift > 2 * negligible else ""
    return eigenvalue, _rounded_up(ridge)


def _rounded_up(number: Fraction) -> str:
    """A positive number, to one significant digit."""
    exponent = math.floor(log10(number))
    digit = math.ceil(number / Fraction(10) ** exponent)
    return f"1e{exponent + 1}" if digit == 10 else f"{digit}e{exponent}"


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
