"""Norms and second moments of the mollifiers on R^n, at epsilon = 1.

For another epsilon, a squared norm is epsilon^-n times this, and a second moment epsilon^2 times.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import sympy
from sympy import Integer, Integral, pi

from mcd_exact.closed_forms.derivation import Working
from mcd_exact.closed_forms.gammas import Beta, Gamma, R, Tricomi, cancelled, in_gammas, powers_of
from mcd_exact.closed_forms.notation import written

U = sympy.Symbol("u", positive=True)

# A quantity is a function of J, where J(c, m) is the integral of profile^c |y|^(2m) over R^n.
Quantity = Callable[[Callable[[int, int], Any]], Any]

QUANTITIES: dict[str, Quantity] = {
    "norm_squared": lambda J: J(2, 0) / J(1, 0) ** 2,
    "second_moment": lambda J: J(1, 1) / J(1, 0),
    "variance": lambda J: J(2, 1) / J(2, 0),
}


@dataclass(frozen=True)
class Euclidean:
    work: Working
    n: Any
    k: Any

    def box(self, quantity: Quantity) -> Any:
        n, y, half = self.n, sympy.Symbol("y"), 1 / sympy.sqrt(self.n)

        def separated(line: Callable[[Any], Any]) -> Any:
            return quantity(lambda c, m: n**m * line(y ** (2 * m)) * line(Integer(1)) ** (n - 1))

        def by_power_rule(f: Any) -> Any:
            primitive = sympy.Poly(f, y).integrate().as_expr()
            return primitive.subs(y, half) - primitive.subs(y, -half)

        self.work.uses("Fubini's theorem")
        self.work.step(
            "φ is constant on the cube of half-width 1/sqrt(n). Separate the coordinates",
            separated(lambda f: Integral(f, (y, -half, half))),
        )
        return self.work.step("Integrate the powers", sympy.powsimp(separated(by_power_rule)))

    def _radial(
        self,
        quantity: Quantity,
        profile: Any,
        r_squared: Any,
        end: Any,
        recognise: Callable[[Any], Any],
        name: str,
    ) -> Any:
        """Polar coordinates, the substitution r^2 = `r_squared`(u), and a known integral in u."""
        n = self.n
        area = 2 * pi ** (n / 2) / Gamma(n / 2)
        self.work.uses("polar coordinates, where the unit sphere has area 2 π^(n/2) / Γ(n/2)")
        self.work.step(
            f"φ is {written(profile)} over its integral. Pass to polar coordinates, r = |y|",
            quantity(lambda c, m: area * Integral(profile**c * R ** (n - 1 + 2 * m), (R, 0, 1))),
        )

        def in_u(c: int, m: int) -> Any:
            own = profile.subs(R**2, r_squared).replace(
                sympy.exp, lambda z: sympy.exp(sympy.cancel(z))
            )
            top, bottom = sympy.fraction(r_squared)
            power = sympy.expand(n / 2 + m - 1)
            return sympy.powsimp(
                own**c * top**power * bottom**-power * sympy.factor(r_squared.diff(U))
            )

        substituted = quantity(lambda c, m: area / 2 * Integral(in_u(c, m), (U, 0, end)))
        self.work.step(f"Substitute r^2 = {written(r_squared)}", substituted)
        known = self.work.step(
            f"Recognise {name}", quantity(lambda c, m: area / 2 * recognise(in_u(c, m)))
        )
        if known.has(Beta):
            known = self.work.step("Write them in Gamma functions", in_gammas(known))
        result = self.work.step("Cancel, by Γ(z + 1) = z Γ(z)", cancelled(known))
        if not result.has(Tricomi):
            return result
        known_to_sympy = result.xreplace({own: own.doit() for own in result.atoms(Tricomi)})
        return cancelled(known_to_sympy.replace(sympy.gamma, Gamma))

    def polynomial(self, quantity: Quantity) -> Any:
        def beta(integrand: Any) -> Any:
            p, q = (_exponent(integrand, base) + 1 for base in (U, 1 - U))
            _require_equal(integrand, U ** (p - 1) * (1 - U) ** (q - 1))
            return Beta(p, q)

        self.work.uses("Euler's Beta integral")
        return self._radial(quantity, (1 - R**2) ** self.k, U, 1, beta, "Beta functions")

    def bump(self, quantity: Quantity) -> Any:
        def tricomi(integrand: Any) -> Any:
            """The integral of u^(a-1) (1+u)^(b-a-1) exp(-z u) is Gamma(a) U(a, b, z)."""
            a = _exponent(integrand, U) + 1
            b = sympy.expand(_exponent(integrand, U + 1) + a + 1)
            exponential = powers_of(_exponent(integrand, sympy.E), U)
            z, factor = -exponential[1], sympy.exp(exponential.get(0, 0))
            _require_equal(
                integrand, factor * U ** (a - 1) * (1 + U) ** (b - a - 1) * sympy.exp(-z * U)
            )
            return factor * Gamma(a) * Tricomi(a, b, z)

        self.work.uses("the integral for Tricomi's function U, which SymPy writes as meijerg")
        return self._radial(
            quantity,
            sympy.exp(-1 / (1 - R**2)),
            U / (1 + U),
            sympy.oo,
            tricomi,
            "Tricomi's function U",
        )


def _exponent(product: Any, base: Any) -> Any:
    pairs = (factor.as_base_exp() for factor in sympy.Mul.make_args(product))
    return sympy.expand(sympy.Add(*(exponent for own, exponent in pairs if own == base)))


def _require_equal(integrand: Any, pattern: Any) -> None:
    if sympy.simplify(sympy.powsimp(integrand / pattern, force=True)) != 1:
        raise AssertionError(f"{integrand} does not have the form {pattern}")
