# SymPy annotates few of its results, so mypy cannot confirm that they are expressions.
# mypy: no-warn-return-any
"""Norms and second moments of the mollifiers on R^n, at epsilon = 1.

For another epsilon, a squared norm is epsilon^-n times this, and a second moment epsilon^2 times.
"""

from collections.abc import Callable
from dataclasses import dataclass

import sympy
from sympy import Expr, Integer, Integral, pi

from mcd_exact.closed_forms.algebra import powers_of, with_calls_replaced
from mcd_exact.closed_forms.derivation import Working
from mcd_exact.closed_forms.gammas import Beta, Gamma, Tricomi, cancelled, in_gammas
from mcd_exact.closed_forms.notation import written
from mcd_exact.closed_forms.symbols import R

U = sympy.Symbol("u", positive=True)  # the variable after a substitution for r^2

# A quantity is a function of J, where J(c, m) is the integral of profile^c |y|^(2m) over R^n.
Quantity = Callable[[Callable[[int, int], Expr]], Expr]

QUANTITIES: dict[str, Quantity] = {
    "norm_squared": lambda J: J(2, 0) / J(1, 0) ** 2,
    "second_moment": lambda J: J(1, 1) / J(1, 0),
    "variance": lambda J: J(2, 1) / J(2, 0),
}


@dataclass(frozen=True)
class Euclidean:
    """Each public method derives a quantity for the mollifier of its name, on R^n.

    k is the power of the polynomial mollifier.
    """

    work: Working
    n: Expr
    k: Expr

    def box(self, quantity: Quantity) -> Expr:
        n = self.n
        y = sympy.Symbol("y")
        half_width = 1 / sympy.sqrt(n)

        def separated(along_a_side: Callable[[Expr], Expr]) -> Expr:
            """The quantity in integrals along one side. For m = 1, |y|^2 has n equal terms."""
            return quantity(
                lambda c, m: n**m * along_a_side(y ** (2 * m)) * along_a_side(Integer(1)) ** (n - 1)
            )

        def by_power_rule(f: Expr) -> Expr:
            primitive = sympy.Poly(f, y).integrate().as_expr()
            return primitive.subs(y, half_width) - primitive.subs(y, -half_width)

        self.work.uses("Fubini's theorem")
        self.work.step(
            "φ is constant on the cube of half-width 1/sqrt(n). Separate the coordinates",
            separated(lambda f: Integral(f, (y, -half_width, half_width))),
        )
        return self.work.step("Integrate the powers", sympy.powsimp(separated(by_power_rule)))

    def _radial(
        self,
        quantity: Quantity,
        profile: Expr,
        r_squared: Expr,
        upper_limit: Expr,
        recognise: Callable[[Expr], Expr],
        known_integral: str,
    ) -> Expr:
        """Polar coordinates, the substitution r^2 = `r_squared`(u), and a known integral in u.

        u runs from 0 to `upper_limit`. `recognise` gives the integral of an integrand in u, in the
        special functions that `known_integral` names.
        """
        n = self.n
        area = 2 * pi ** (n / 2) / Gamma(n / 2)
        self.work.uses("polar coordinates, where the unit sphere has area 2 π^(n/2) / Γ(n/2)")
        self.work.step(
            f"φ is {written(profile)} over its integral. Pass to polar coordinates, r = |y|",
            quantity(lambda c, m: area * Integral(profile**c * R ** (n - 1 + 2 * m), (R, 0, 1))),
        )

        def in_u(c: int, m: int) -> Expr:
            """The integrand of J(c, m), by r^(n - 1 + 2m) dr = (r^2)^(n/2 + m - 1) d(r^2) / 2."""
            profile_in_u = with_calls_replaced(
                profile.subs(R**2, r_squared), sympy.exp, lambda z: sympy.exp(sympy.cancel(z))
            )
            top, bottom = sympy.fraction(r_squared)
            power = sympy.expand(n / 2 + m - 1)
            jacobian = sympy.factor(r_squared.diff(U))
            return sympy.powsimp(profile_in_u**c * top**power * bottom**-power * jacobian)

        substituted = quantity(lambda c, m: area / 2 * Integral(in_u(c, m), (U, 0, upper_limit)))
        self.work.step(f"Substitute r^2 = {written(r_squared)}", substituted)
        known = self.work.step(
            f"Recognise {known_integral}", quantity(lambda c, m: area / 2 * recognise(in_u(c, m)))
        )
        if known.has(Beta):
            known = self.work.step("Write them in Gamma functions", in_gammas(known))
        result = self.work.step("Cancel, by Γ(z + 1) = z Γ(z)", cancelled(known))
        if not result.has(Tricomi):
            return result
        known_to_sympy = result.xreplace({call: call.doit() for call in result.atoms(Tricomi)})
        return cancelled(with_calls_replaced(known_to_sympy, sympy.gamma, Gamma))

    def polynomial(self, quantity: Quantity) -> Expr:
        self.work.uses("Euler's Beta integral")
        return self._radial(
            quantity,
            profile=(1 - R**2) ** self.k,
            r_squared=U,
            upper_limit=Integer(1),
            recognise=_as_beta,
            known_integral="Beta functions",
        )

    def bump(self, quantity: Quantity) -> Expr:
        self.work.uses("the integral for Tricomi's function U, which SymPy writes as meijerg")
        return self._radial(
            quantity,
            profile=sympy.exp(-1 / (1 - R**2)),
            r_squared=U / (1 + U),
            upper_limit=sympy.oo,
            recognise=_as_tricomi,
            known_integral="Tricomi's function U",
        )


def _as_beta(integrand: Expr) -> Expr:
    """The integral of u^(p-1) (1-u)^(q-1) over [0, 1] is B(p, q)."""
    p = _exponent(integrand, U) + 1
    q = _exponent(integrand, 1 - U) + 1
    _require_equal(integrand, U ** (p - 1) * (1 - U) ** (q - 1))
    return Beta(p, q)


def _as_tricomi(integrand: Expr) -> Expr:
    """The integral of u^(a-1) (1+u)^(b-a-1) exp(-z u) over u > 0 is Gamma(a) U(a, b, z)."""
    a = _exponent(integrand, U) + 1
    b = sympy.expand(_exponent(integrand, U + 1) + a + 1)
    logarithm = powers_of(_exponent(integrand, sympy.E), U)
    z = -logarithm[Integer(1)]
    factor = sympy.exp(logarithm.get(Integer(0), 0))
    _require_equal(integrand, factor * U ** (a - 1) * (1 + U) ** (b - a - 1) * sympy.exp(-z * U))
    return factor * Gamma(a) * Tricomi(a, b, z)


def _exponent(product: Expr, base: Expr) -> Expr:
    """The power to which `base` is a factor of the product."""
    powers = (factor.as_base_exp() for factor in sympy.Mul.make_args(product))
    exponents = (exponent for factor_base, exponent in powers if factor_base == base)
    return sympy.expand(sympy.Add(*exponents))


def _require_equal(integrand: Expr, pattern: Expr) -> None:
    if sympy.simplify(sympy.powsimp(integrand / pattern, force=True)) != 1:
        raise AssertionError(f"{integrand} does not have the form {pattern}")
