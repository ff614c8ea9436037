"""From the package's numbers and coefficients to SymPy's expressions."""

from collections.abc import Iterable

import sympy
from flint import arb

from mcd_exact.arithmetic import Number, PiMultiple, to_fraction
from mcd_exact.measures import Measure

_MAX_FACTORED_BITS = 2000  # SymPy tries to factorise a number under a root, which is slow if long


def as_exact(number: Number | PiMultiple) -> sympy.Expr:
    """A rational, or a rational multiple of a power of pi."""
    multiple = PiMultiple.of(number)
    exact: sympy.Expr = (
        sympy.Rational(*multiple.fraction.as_integer_ratio()) * sympy.pi**multiple.power
    )
    return exact


def as_float(ball: arb, digits: int) -> sympy.Expr:
    """The ball's midpoint, to so many digits."""
    midpoint = to_fraction(ball.mid(), limited=False)
    return sympy.Float(sympy.Rational(*midpoint.as_integer_ratio()), digits)


def digits_in(bits: int) -> int:
    """The decimal digits that so many bits hold, a little understated: log10(2) is above 3/10."""
    return bits * 3 // 10


def symbolic_monomials(measure: Measure, degree: int) -> list[sympy.Expr]:
    """The monomials that index M, in the density's symbols if it has any, or in x1, x2, ..."""
    x = measure.symbols or sympy.symbols(f"x1:{measure.n + 1}")
    exponents = measure.variety.monomials(degree).tolist()
    return [sympy.Mul(*map(sympy.Pow, x, powers)) for powers in exponents]


def combination(
    coefficients: Iterable[sympy.Expr | int], monomials: list[sympy.Expr]
) -> sympy.Expr:
    """The polynomial with these coefficients, of which there may be fewer than monomials."""
    terms = zip(coefficients, monomials)
    return sympy.Add(*(coefficient * monomial for coefficient, monomial in terms if coefficient))


def unwieldy(measure: Measure, norm_squared: Number | PiMultiple) -> bool:
    """Whether a polynomial of data has so long a norm that floats serve better than exact numbers.

    SymPy takes up the root again at each substitution, for minutes if it has thousands of digits.
    """
    fraction = PiMultiple.of(norm_squared).fraction
    bits = max(fraction.numerator.bit_length(), fraction.denominator.bit_length())
    return not measure.definite and bits >= _MAX_FACTORED_BITS


def normalised(polynomial: sympy.Expr, norm_squared: Number | PiMultiple) -> sympy.Expr:
    """The polynomial over its norm. The root of a long number is left as it is."""
    short = PiMultiple.of(norm_squared).fraction.numerator.bit_length() < _MAX_FACTORED_BITS
    scaled: sympy.Expr = polynomial * sympy.Pow(
        as_exact(norm_squared), -sympy.S.Half, evaluate=short
    )
    return scaled
