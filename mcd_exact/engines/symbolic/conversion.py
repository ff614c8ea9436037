"""From the package's numbers and coefficients to SymPy's expressions."""

from collections.abc import Iterable, Sequence

import sympy
from flint import arb, fmpq

from mcd_exact.arithmetic import Number, PiMultiple, to_fraction
from mcd_exact.engines.symbolic.long_roots import BEARABLE_BITS, rough_bits, square_roots
from mcd_exact.measures import Measure

_PRINTABLE_BITS = 14_000  # Python prints no integer of over 4,300 digits unless it is told to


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


def unwieldy(measure: Measure, norm_squared: Number | PiMultiple, growth: float = 1) -> bool:
    """Whether a polynomial of data has so long a norm that floats serve better than exact numbers.

    It could be neither printed nor given to `lambdify`, and is slow to find. A norm that is long
    only by a round unit, such as 10^300, stays exact. It is judged as if `growth` times as long.
    """
    rational = _rational_part(PiMultiple.of(norm_squared))
    if measure.definite or rational.height_bits() * growth < _PRINTABLE_BITS:
        return False
    return rough_bits(rational) * growth >= BEARABLE_BITS


def _rational_part(multiple: PiMultiple) -> fmpq:
    return fmpq(*multiple.fraction.as_integer_ratio())


def normalised(
    orthogonal: Sequence[tuple[Iterable[Number], Number | PiMultiple]], monomials: list[sympy.Expr]
) -> list[sympy.Expr]:
    """Each polynomial over its norm, from its exact coefficients and the square of that norm."""
    squares = [PiMultiple.of(norm_squared) for _, norm_squared in orthogonal]
    roots = square_roots([1 / _rational_part(square) for square in squares])
    return [
        combination(map(as_exact, row), monomials) * (root / sympy.sqrt(sympy.pi**square.power))
        for (row, _), square, root in zip(orthogonal, squares, roots)
    ]
