"""The expansion of a closed form for large k, by Stirling's series."""

import sympy
from sympy import Expr, Integer, Rational

from mcd_exact.basics.errors import InputError
from mcd_exact.closed_forms.algebra import with_calls_replaced
from mcd_exact.closed_forms.symbols import K


def large_k_expansion(expression: Expr, terms: int) -> tuple[Expr, Expr]:
    """The first terms of a product of Gammas, powers and polynomials, and the next one's order."""
    expression = with_calls_replaced(
        expression, sympy.FallingFactorial, lambda x, m: sympy.gamma(x + 1) / sympy.gamma(x - m + 1)
    )
    product = _AsymptoticProduct(terms)
    for factor in sympy.Mul.make_args(expression):
        base, power = factor.as_base_exp()
        if not base.has(K):
            product.leading *= factor
        elif isinstance(base, sympy.gamma):
            product.multiply_by_gamma(base, power)
        elif base.is_polynomial(K) and not power.has(K):
            product.multiply_by_polynomial(base, power)
        else:
            raise InputError(
                "this closed form is not a product, so it has no expansion in k: give numbers for "
                "n and l"
            )
    return product.expansion()


class _AsymptoticProduct:
    """leading * k^exponent * (k/e)^(growth k) * exp(the sum over j >= 1 of logarithm[j] / k^j)."""

    def __init__(self, terms: int) -> None:
        self.terms = terms
        self.leading: Expr = Integer(1)
        self.exponent: Expr = Integer(0)
        self.growth: Expr = Integer(0)
        self.logarithm: list[Expr] = [Integer(0)] * terms

    def multiply_by_gamma(self, gamma: sympy.gamma, power: Expr) -> None:
        """Gamma(c k + b) ~ sqrt(2 pi) (c k)^(c k + b - 1/2) exp(-c k).

        The logarithm of what that leaves out has the terms
        (-1)^(j+1) B_(j+1)(b) / (j (j + 1) (c k)^j), in Bernoulli's polynomials B.
        """
        c, b = sympy.Poly(gamma.args[0], K).all_coeffs()
        self.leading *= (sympy.sqrt(2 * sympy.pi) * c ** (c * K + b - Rational(1, 2))) ** power
        self.exponent += power * (b - Rational(1, 2))
        self.growth += power * c
        for j in range(1, self.terms):
            bernoulli = sympy.bernoulli(j + 1, b)
            self.logarithm[j] += power * (-1) ** (j + 1) * bernoulli / (j * (j + 1) * c**j)

    def multiply_by_polynomial(self, polynomial: Expr, power: Expr) -> None:
        """It is its highest term times 1 + a_1 / k + a_2 / k^2 + ...

        The logarithm of that series has the coefficients b_j = a_j - sum(i b_i a_(j-i)) / j.
        """
        highest, *lower = sympy.Poly(polynomial, K).all_coeffs()
        self.leading *= highest**power
        self.exponent += power * len(lower)
        a = [1, *(coefficient / highest for coefficient in lower), *[0] * self.terms]
        b = [Integer(0)]
        for j in range(1, self.terms):
            b.append(a[j] - sum(i * b[i] * a[j - i] for i in range(1, j)) / Integer(j))
            self.logarithm[j] += power * b[j]

    def expansion(self) -> tuple[Expr, Expr]:
        """The sum of the first terms, and the order of the next."""
        separated = sympy.expand_power_base(sympy.powdenest(self.leading, force=True), force=True)
        leading = sympy.simplify(sympy.powsimp(separated) * (K / sympy.E) ** (self.growth * K))
        exponent = sympy.expand(self.exponent)
        terms = (
            sympy.factor(leading * coefficient) * K ** (exponent - j)
            for j, coefficient in enumerate(_exponential(self.logarithm))
        )
        _, leading_in_k = leading.as_independent(K, as_Add=False)
        return sympy.Add(*terms), sympy.powsimp(K ** (exponent - self.terms) * leading_in_k)


def _exponential(series: list[Expr]) -> list[Expr]:
    """The coefficients of exp(f), from those of a power series f that has no constant term."""
    exponential: list[Expr] = [Integer(1)]
    for j in range(1, len(series)):  # compare coefficients in exp(f)' = f' exp(f)
        convolution = sum(i * series[i] * exponential[j - i] for i in range(1, j + 1))
        exponential.append(sympy.factor(convolution / j))
    return exponential
