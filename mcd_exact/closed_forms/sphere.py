"""Means of zonal functions on the sphere: the paper's Section 4.2, for any profile g(t)."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import sympy
from sympy import Integer, Integral
from sympy.concrete.gosper import gosper_term

from mcd_exact.basics.errors import InputError
from mcd_exact.closed_forms.derivation import Working
from mcd_exact.closed_forms.gammas import (
    ALPHA,
    Beta,
    Gamma,
    Gegenbauer,
    K,
    L,
    R,
    T,
    cancelled,
    factored,
    in_gammas,
    powers_of,
)

_ONE, _HALF = Integer(1), sympy.Rational(1, 2)
_G, _W, _F = (sympy.Function(name)(T) for name in "gwF")
_NORMED = sympy.Function("G_l")(T)


@dataclass(frozen=True)
class Zonal:
    """The profile `g`, on the sphere in R^n. Each public method derives one quantity."""

    work: Working
    n: Any
    l: Any
    s: int
    g: Any

    @property
    def alpha(self) -> Any:
        return (self.n - 2) / Integer(2)

    @property
    def a(self) -> Any:
        """Under the probability on the sphere, t has a density like (1 - t^2)^(a - 1)."""
        return (self.alpha if self.alpha.is_Number else ALPHA) + _HALF

    def _in_n(self, expression: Any) -> Any:
        """Without alpha."""
        known = expression.subs(ALPHA, self.alpha)
        return known.replace(Gamma, lambda z: Gamma(sympy.expand(z)))

    def _profile(self) -> Any:
        return self.work.define("The profile, in t = <x,y>", _G, self.g)

    def _weight(self, action: str = "On the sphere, t has Gegenbauer's weight, with") -> Any:
        self.work.define(action, ALPHA, self.alpha)
        return self.work.define("The weight is", _W, (1 - T**2) ** (self.a - 1))

    def _written_out(self, formula: Any) -> Any:
        """A formula in the functions that earlier steps have named."""
        for step in reversed(self.work.steps):
            formula = (
                formula if step.defines is None else formula.subs(step.defines, step.expression)
            )
        return formula.replace(sympy.Derivative, sympy.diff)

    def _betas(self, integrand: Any, extra: Any = 0) -> Any:
        """The integral of `integrand`, a sum of powers of r, times (r (1 - r))^(a - 1 + extra)."""
        terms, (powers, order) = [], _split(integrand)
        for exponent, coefficient in powers.items():
            p, q = sympy.expand(exponent + self.a + extra), sympy.expand(self.a + extra + order)
            self.work.needs_positive(self._in_n(p))
            terms.append(factored(coefficient) * Beta(p, q))
        self.work.uses("Euler's Beta integral")
        return sympy.Add(*terms)

    def _finish(self, above: Any, below: Any) -> Any:
        """The quotient of two expressions in Beta functions."""
        divisor = cancelled(self._in_n(in_gammas(below)))
        if divisor == 0:
            raise InputError(
                "the profile has integral 0, so it cannot be normalised: give a nonnegative one"
            )
        self.work.divisors.append(sympy.numer(divisor))
        betas = self.work.step("Recognise Beta functions", above / below)
        gammas = self.work.step("Write them in Gamma functions", in_gammas(betas))
        action = "Cancel, by Γ(z + 1) = z Γ(z)" + ", and put in the value of α" * gammas.has(ALPHA)
        return self.work.step(action, cancelled(self._in_n(gammas)))

    def _ratio(self, above: Sequence[Any], below: Sequence[Any]) -> Any:
        """A product of means over the sphere, divided by another with as many factors."""

        def products(integral: Any) -> list[Any]:
            return [sympy.Mul(*map(integral, own)) for own in (above, below)]

        def in_r(f: Any) -> Any:
            return _in_r(self._written_out(f))

        def substituted(f: Any) -> Any:
            powers, order = _split(in_r(f))
            rest = sympy.Add(*(factored(c) * R ** (p + self.a - 1) for p, c in powers.items()))
            return Integral(rest * (1 - R) ** (order + self.a - 1), (R, 0, 1))

        weight = self._weight()
        self.work.uses("the Funk-Hecke formula at l = 0, with α = (n - 2)/2")
        top, bottom = products(lambda f: Integral(f * weight, (T, -1, 1)))
        self.work.step("Reduce to one dimension; the weight's constant cancels", top / bottom)
        top, bottom = products(substituted)
        self.work.step("Substitute t = 2r - 1; the powers of 2 cancel", top / bottom)
        return self._finish(*products(lambda f: self._betas(in_r(f))))

    def _over_norm(self, action: str, integrand: Any) -> Any:
        self._profile()
        return self._ratio([self.work.define(action, _F, integrand)], [_G**2])

    def mass(self) -> Any:
        return self._ratio([self._profile()], [_ONE])

    def norm_squared(self) -> Any:
        return self._ratio([self._profile() ** 2, _ONE], [_G, _G])

    def epsilon(self) -> Any:
        g = self._profile()
        return self._ratio([self.work.define("On the sphere, |x-y|^2 is", _F, 2 - 2 * T) * g], [g])

    def spread(self) -> Any:
        return self._ratio([(1 - T) * self._profile() ** 2], [_G**2])

    def _gradient_squared(self) -> Any:
        self.work.uses("|grad t|^2 = 1 - t^2 on the sphere")
        return (1 - T**2) * _G.diff(T) ** 2

    def gradient(self) -> Any:
        return self._over_norm("The squared gradient of g(t)", self._gradient_squared())

    def _first_printed_term(self) -> Any:
        return (1 - T**2) ** 2 * _G.diff(T, 2) ** 2

    def a_term(self) -> Any:
        return self._over_norm(
            "The first term of the paper's squared Hessian", self._first_printed_term()
        )

    def b_term(self) -> Any:
        return self._over_norm(
            "The second term of the paper's squared Hessian",
            (self.n - 1) * self._gradient_squared(),
        )

    def printed_hessian(self) -> Any:
        integrand = self._first_printed_term() + (self.n - 1) * self._gradient_squared()
        return self._over_norm("The squared Hessian, as the paper prints it", integrand)

    def _hessian_eigenvalues(self, f: Any) -> tuple[Any, Any]:
        """Along the meridian, and in each of the n - 2 directions across it."""
        self.work.uses("the Hessian of t on the sphere is -t times the metric")
        across = -T * f.diff(T)
        return (1 - T**2) * f.diff(T, 2) + across, across

    def hessian(self) -> Any:
        along, across = self._hessian_eigenvalues(_G)
        return self._over_norm(
            "Sum the squares of the Hessian's eigenvalues", along**2 + (self.n - 2) * across**2
        )

    def _in_laplacian(self, polynomial: Any, eigenvalue: Any) -> Any:
        """The mean of g P(-Laplacian) g, over that of g^2. Horner's rule runs on powers of r."""
        p = sympy.Dummy()
        along, across = self._hessian_eigenvalues(((1 + T) / 2) ** p)
        on_a_power = powers_of(_in_r(-along - (self.n - 2) * across), R)
        profile, total = powers_of(_in_r(self.g), R), dict[Any, Any]()
        for coefficient in sympy.Poly(polynomial, eigenvalue).all_coeffs():
            terms = [(own, coefficient * c) for own, c in profile.items()]
            terms += [
                (q.subs(p, own), c * d.subs(p, own))
                for own, c in total.items()
                for q, d in on_a_power.items()
            ]
            total = {}
            for own, c in terms:
                total[own] = total.get(own, 0) + c
            total = {own: factored(c) for own, c in total.items()}
        image = sympy.Add(*(factored(c) * ((1 + T) / 2) ** own for own, c in total.items()))
        self.work.uses("Green's identity")
        action = "Apply P to g, with minus the Laplacian for λ"
        return self._ratio([self._profile() * self.work.define(action, _F, image)], [_G**2])

    def _on_a_harmonic(self, polynomial: Any, eigenvalue: Any) -> Any:
        name = sympy.Function("P")(eigenvalue)
        self.work.define("On a harmonic of eigenvalue λ, the ratio is", name, polynomial)
        return self._in_laplacian(polynomial, eigenvalue)

    def laplacian_power(self) -> Any:
        eigenvalue = sympy.Symbol("lambda")
        return self._on_a_harmonic(eigenvalue**self.s, eigenvalue)

    def covariant_power(self) -> Any:
        """A derivative moves by one a harmonic's type j under the rotations that fix a point."""
        eigenvalue, n = sympy.Symbol("lambda"), self.n
        self.work.uses("the branching of spherical harmonics under the rotations that fix a point")
        sizes = [_ONE] * (self.s + 1)
        for _ in range(self.s):
            sizes = [eigenvalue * sizes[1]] + [
                factored(
                    (
                        (eigenvalue - j * (j + n - 2)) * (j + n - 3) * sizes[j + 1]
                        + (eigenvalue - (j - 1) * (j + n - 3)) * j * sizes[j - 1]
                    )
                    / (2 * j + n - 3)
                )
                for j in range(1, len(sizes) - 1)
            ]
        return self._on_a_harmonic(factored(sizes[0]), eigenvalue)

    def _gegenbauer(self) -> Any:
        at_t, at_one = (Gegenbauer(self.l, ALPHA, x) for x in (T, 1))
        action = "Scale Gegenbauer's polynomial to be 1 at t = 1"
        return self.work.define(action + "; on the circle, take the limit", _NORMED, at_t / at_one)

    def _by_rodrigues(self, derivative: Any, below: Any, reciprocal: bool = False) -> Any:
        """The mean of F G_l over that of `below`, from F's l-th derivative in t, in powers of r."""
        self.work.uses("Rodrigues' formula for G_l")
        l, a = self.l, self.a
        constant = 2**l * Gamma(a) / Gamma(sympy.expand(a + l))
        top = constant * Integral(derivative * (R * (1 - R)) ** (l + a - 1), (R, 0, 1))
        bottom = Integral(below * (R * (1 - R)) ** (a - 1), (R, 0, 1))
        self.work.step(
            "Insert Rodrigues' formula, integrate by parts l times, and substitute t = 2r - 1",
            bottom / top if reciprocal else top / bottom,
        )
        sides = constant * self._betas(derivative, l), self._betas(below)
        return self._finish(*(sides[::-1] if reciprocal else sides))

    def funk_hecke(self) -> Any:
        self.work.uses("the Funk-Hecke formula, with α = (n - 2)/2")
        g, weight, normed = self._profile(), self._weight(), self._gegenbauer()
        self.work.step(
            "Divide Funk and Hecke's multiplier by the profile's mass",
            Integral(g * normed * weight, (T, -1, 1)) / Integral(g * weight, (T, -1, 1)),
        )
        powers = powers_of(_in_r(self.g), R).items()
        derivative = (
            sympy.Add(*(c * sympy.ff(p, self.l) * R ** (p - self.l) for p, c in powers)) / 2**self.l
        )
        return self._by_rodrigues(derivative, _in_r(self.g))

    def harmonic_tail(self) -> Any:
        """By Parseval, |phi|^2 is the sum over j of N_j lambda_j^2."""
        j, n = sympy.Symbol("j"), Integer(3) if self.n.is_Symbol else self.n
        if n != 3 and not (self.l.is_Integer and self.l <= 60):
            raise InputError(
                "harmonic_tail has a closed form for n = 3: give that, or an l up to 60"
            )

        def quietly(method: Any, l: Any) -> Any:
            return method(replace(self, work=Working(), n=n, l=l))

        def part(degree: Any) -> Any:
            return (
                quietly(Zonal.harmonic_dimension, degree) * quietly(Zonal.funk_hecke, degree) ** 2
            )

        self.work.uses("Parseval's identity, and the Funk-Hecke formula")
        norm = quietly(Zonal.norm_squared, self.l)
        if n != 3:
            head = sympy.Add(*(part(Integer(own)) for own in range(self.l + 1)))
            return self.work.step("Take the harmonics up to l from 1", factored(1 - head / norm))
        general = replace(self, work=Working(), n=n, l=L, g=((1 + T) / 2) ** K)
        term = ((2 * L + 1) * general.funk_hecke() ** 2 / general.norm_squared()).subs(L, j)
        k = max(powers_of(_in_r(self.g), R))
        self.work.step(
            "Sum the squared multipliers, times 2j + 1 harmonics, over |φ|^2",
            1 - sympy.Sum(term.subs(K, k), (j, 0, self.l)),
        )
        primitive = cancelled((gosper_term(term, j) * term).replace(sympy.gamma, Gamma))
        action = "The sum telescopes, as Gosper's algorithm finds, and its first end is -1"
        self.work.step(action, (-primitive).subs(j, self.l + 1).subs(K, k))
        root = (K - L) * general.funk_hecke() / (K + 1)
        return self.work.step(
            "That is ((k - l) λ_l / (k + 1))^2", (root**2).subs({K: k, L: self.l})
        )

    def _dimension(self, weight: Any) -> Any:
        l, a = self.l, self.a
        self.work.uses("the addition theorem")
        self.work.step(
            "By the addition theorem, the dimension is the reciprocal of the mean of G_l^2",
            Integral(weight, (T, -1, 1)) / Integral(self._gegenbauer() ** 2 * weight, (T, -1, 1)),
        )
        if l == 0:
            return self._by_rodrigues(_ONE, _ONE, reciprocal=True)
        # In Rodrigues' formula, l derivatives of t^(2l + 2a - 2) give G_l's leading coefficient.
        self.work.needs_positive(l + self.n - 2)
        falling = Gamma(sympy.expand(2 * l + 2 * a - 1)) / Gamma(sympy.expand(l + 2 * a - 1))
        derivative = Gamma(l + 1) * falling * Gamma(a) / (2**l * Gamma(sympy.expand(a + l)))
        self.work.define("The l-th derivative of G_l is a constant", sympy.Symbol("D"), derivative)
        return self._by_rodrigues(derivative, _ONE, reciprocal=True)

    def harmonic_dimension(self) -> Any:
        return self._dimension(self._weight())

    def space_dimension(self) -> Any:
        self.work.uses("the harmonics of degree l in R^(n+1) restrict to V_l on the sphere in R^n")
        above = replace(self, n=self.n + 1)
        action = "V_l is as large as the harmonics of degree l one dimension up, so take"
        return above._dimension(above._weight(action))


def _in_r(f: Any) -> Any:
    return f.subs(T, 2 * R - 1)


def _split(f: Any) -> tuple[dict[Any, Any], int]:
    """f as a sum of powers of r, times the power of 1 - r that makes that sum shorter."""
    powers, order = powers_of(f, R), 0
    while len(powers) > 1 and factored(sympy.Add(*powers.values())) == 0:
        first = next(iter(powers))
        gaps = [sympy.expand(p - first) for p in powers]
        if not all(gap.is_Integer for gap in gaps) or max(gaps) - min(gaps) >= len(gaps):
            break
        ascending = sorted(powers, key=lambda p: sympy.expand(p - first))
        sums = itertools.accumulate(powers[p] for p in ascending)
        powers, order = dict(zip(ascending[:-1], map(factored, sums))), order + 1
    return powers, order
