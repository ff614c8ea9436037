"""Exact square roots of long rationals, which SymPy does not try to factorise.

Its own root tries at every product and substitution, for a second at 700 digits and for minutes at
a few thousand. Users' pickles of polynomials name `LongRoot` in this module, so it must not move.
"""

from collections.abc import Sequence
from functools import cache
from typing import cast

import sympy
from flint import fmpq, fmpz
from sympy.printing.printer import Printer

_TRIAL_LIMIT = 2**15  # SymPy divides by the primes below this, which is quick
_QUICK_BITS = 1000  # if that leaves no more, it gives up within about a tenth of a second
BEARABLE_BITS = 4000  # and here within seconds


class LongRoot(sympy.Function):
    """The root of a positive rational that is no square. It prints and computes as `sqrt` does.

    >>> root = LongRoot(12)
    >>> root, root * root, root.evalf(5), root.rewrite(sympy.sqrt)
    (sqrt(12), 12, 3.4641, 2*sqrt(3))
    """

    nargs = 1
    is_positive = True
    is_algebraic = True
    is_irrational = True

    @property
    def radicand(self) -> sympy.Rational:
        return cast(sympy.Rational, self.args[0])

    def doit(self, **hints: object) -> sympy.Expr:
        """SymPy's own root where that is bearable, so that `simplify` can cancel it with others."""
        is_bearable = rough_bits(fmpq(self.radicand.p, self.radicand.q)) < BEARABLE_BITS
        return self._eval_rewrite_as_sqrt(self.radicand) if is_bearable else self

    def _eval_rewrite_as_sqrt(self, radicand: sympy.Expr, **hints: object) -> sympy.Expr:
        root: sympy.Expr = sympy.sqrt(radicand)
        return root

    def _eval_power(self, exponent: sympy.Expr) -> sympy.Expr | None:
        if not exponent.is_Integer:
            return None
        pairs, is_odd = divmod(int(exponent), 2)
        power: sympy.Expr = self.radicand**pairs * (self if is_odd else 1)
        return power

    def _eval_evalf(self, prec: int) -> sympy.Expr:
        root: sympy.Expr = sympy.sqrt(sympy.Float(self.radicand, precision=prec))
        return root

    def _printed(self, printer: Printer, **options: object) -> object:
        return printer._print(sympy.sqrt(self.radicand, evaluate=False))

    # Each of SymPy's printers looks for a method of its own name.
    _sympystr = _latex = _pretty = _printed
    _lambdacode = _pythoncode = _numpycode = _mpmathcode = _sympycode = _printed
    _ccode = _cxxcode = _fcode = _julia = _octave = _mcode = _printed


def square_roots(rationals: Sequence[fmpq]) -> list[sympy.Expr]:
    """SymPy's own roots if it finds them all quickly. Else each irrational one is a `LongRoot`.

    The two kinds are not mixed, since `lambdify` fails on the long integers under SymPy's roots.
    """
    are_quick = all(rough_bits(rational) < _QUICK_BITS for rational in rationals)
    roots = []
    for rational in rationals:
        is_square = (rational.p * rational.q).is_square()
        root = sympy.sqrt if are_quick or is_square else LongRoot
        roots.append(root(sympy.Rational(int(rational.p), int(rational.q))))
    return roots


def rough_bits(rational: fmpq) -> int:
    """The length of the numerator times the denominator, without their small prime factors."""
    rough = rational.p * rational.q
    smooth = rough.gcd(_small_primes())
    while smooth > 1:
        rough //= smooth
        smooth = rough.gcd(smooth * smooth)
    return int(rough.bit_length())


@cache
def _small_primes() -> fmpz:
    """Their product."""
    return fmpz.primorial_ui(fmpz(_TRIAL_LIMIT))
