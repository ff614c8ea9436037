"""Means of zonal functions on the sphere: the paper's Section 4.2, for any profile g(t)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import sympy
from sympy import Integer, Integral

from mcd_exact.closed_forms.derivation import Working
from mcd_exact.closed_forms.gammas import (
    Beta,
    Gamma,
    R,
    T,
    cancelled,
    factored,
    in_gammas,
    powers_of,
)
from mcd_exact.errors import InputError

_ONE = Integer(1)


@dataclass(frozen=True)
class Zonal:
    """The profile `g`, on the sphere in R^n. Each public method derives one quantity."""

    work: Working
    n: Any
    l: Any
    s: int
    g: Any

    @property
    def a(self) -> Any:
        """Under the probability on the sphere, t has a density like (1 - t^2)^(a - 1)."""
        return (self.n - 1) / Integer(2)

    def _betas(self, integrand: Any, extra: Any = 0) -> Any:
        """The integral of `integrand`, a sum of powers of r, times (r (1 - r))^(a - 1 + extra)."""
        terms = []
        for exponent, coefficient in powers_of(integrand, R).items():
            p, q = sympy.expand(exponent + self.a + extra), sympy.expand(self.a + extra)
            self.work.needs_positive(p)
            terms.append(factored(coefficient) * Beta(p, q))
        self.work.uses("Euler's Beta integral")
        return sympy.Add(*terms)

    def _finish(self, betas: Any) -> Any:
        self.work.step("Recognise Beta functions", betas)
        gammas = self.work.step("Write them in Gamma functions", in_gammas(betas))
        result = cancelled(gammas)
        if result.has(sympy.zoo, sympy.nan):
            raise InputError(
                "the profile has integral 0, so it cannot be normalised: give a nonnegative one"
            )
        return self.work.step("Cancel, by Gamma(z + 1) = z Gamma(z)", result)

    def _ratio(self, above: Sequence[Any], below: Sequence[Any]) -> Any:
        """A product of means over the sphere, divided by another with as many factors."""

        def quotient(integral: Any) -> Any:
            top, bottom = (sympy.Mul(*map(integral, own)) for own in (above, below))
            return top * sympy.Pow(bottom, -1)

        weight = (1 - T**2) ** sympy.expand(self.a - 1)
        self.work.uses("the Funk-Hecke formula at l = 0, with alpha = (n - 2)/2")
        self.work.step(
            "Reduce to one dimension, in t = <x,y>",
            quotient(lambda f: Integral(f * weight, (T, -1, 1))),
        )
        new_weight = (R * (1 - R)) ** sympy.expand(self.a - 1)
        self.work.step(
            "Substitute t = 2r - 1; the powers of 2 cancel",
            quotient(lambda f: Integral(_tidy(_in_r(f)) * new_weight, (R, 0, 1))),
        )
        return self._finish(quotient(lambda f: self._betas(_in_r(f))))

    def _over_norm(self, action: str, integrand: Any) -> Any:
        return self._ratio([self.work.step(action, integrand)], [self.g**2])

    def mass(self) -> Any:
        return self._ratio([self.g], [_ONE])

    def norm_squared(self) -> Any:
        return self._ratio([self.g**2, _ONE], [self.g, self.g])

    def epsilon(self) -> Any:
        squared_distance = self.work.step("On the sphere, |x-y|^2 is", 2 - 2 * T)
        return self._ratio([squared_distance * self.g], [self.g])

    def spread(self) -> Any:
        return self._ratio([(1 - T) * self.g**2], [self.g**2])

    def _gradient_squared(self) -> Any:
        self.work.uses("|grad t|^2 = 1 - t^2 on the sphere")
        return (1 - T**2) * self.g.diff(T) ** 2

    def gradient(self) -> Any:
        return self._over_norm("The squared gradient of g(t)", self._gradient_squared())

    def _first_printed_term(self) -> Any:
        return (1 - T**2) ** 2 * self.g.diff(T, 2) ** 2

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
        along, across = self._hessian_eigenvalues(self.g)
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
        return self._over_norm(
            "Apply that polynomial in minus the Laplacian to g, and multiply by g", self.g * image
        )

    def laplacian_power(self) -> Any:
        eigenvalue = sympy.Symbol("lambda")
        return self._in_laplacian(
            self.work.step("On a harmonic of eigenvalue lambda, the ratio is", eigenvalue**self.s),
            eigenvalue,
        )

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
        polynomial = self.work.step(
            "On a harmonic of eigenvalue lambda, the ratio is", factored(sizes[0])
        )
        return self._in_laplacian(polynomial, eigenvalue)

    def _by_rodrigues(self, derivative: Any, below: Any) -> Any:
        """The mean of F G_l over that of `below`, from F's l-th derivative in t, in powers of r."""
        self.work.uses("Rodrigues' formula for the Gegenbauer polynomial G_l, with G_l(1) = 1")
        l, a = self.l, self.a
        constant = Gamma(a) / (2**l * Gamma(sympy.expand(a + l)))
        self.work.step(
            "Insert Rodrigues' formula, integrate by parts l times, and substitute t = 2r - 1",
            constant
            * 4**l
            * Integral(derivative * (R * (1 - R)) ** sympy.expand(l + a - 1), (R, 0, 1))
            / Integral(below * (R * (1 - R)) ** sympy.expand(a - 1), (R, 0, 1)),
        )
        return constant * 2 ** (2 * l) * self._betas(derivative, l) / self._betas(below)

    def _define(self, integrand: Any, below: Any) -> None:
        weight = (1 - T**2) ** sympy.expand(self.a - 1)
        ratio = Integral(integrand * weight, (T, -1, 1)) / Integral(below * weight, (T, -1, 1))
        self.work.step("Reduce to one dimension, in t = <x,y>", ratio)

    def funk_hecke(self) -> Any:
        self.work.uses("the Funk-Hecke formula, with alpha = (n - 2)/2")
        self._define(self.g * sympy.Function("G_l")(T), self.g)
        profile = _in_r(self.g)
        powers = powers_of(profile, R).items()
        derivative = (
            sympy.Add(*(c * sympy.ff(p, self.l) * R ** (p - self.l) for p, c in powers)) / 2**self.l
        )
        return self._finish(self._by_rodrigues(derivative, profile))

    def harmonic_dimension(self) -> Any:
        self.work.uses("the addition theorem, by which the dimension is 1 over the mean of G_l^2")
        self._define(sympy.Function("G_l")(T) ** 2, _ONE)
        l, n, a = self.l, self.n, self.a
        if l == 0:
            return self._finish(1 / self._by_rodrigues(_ONE, _ONE))
        # In Rodrigues' formula, l derivatives of t^(2l + 2a - 2) give G_l's leading coefficient.
        self.work.needs_positive(l + n - 2)
        leading = (
            Gamma(2 * l + n - 2) / Gamma(l + n - 2) * Gamma(a) / (2**l * Gamma(sympy.expand(a + l)))
        )
        derivative = self.work.step(
            "The l-th derivative of G_l is a constant", Gamma(l + 1) * leading
        )
        return self._finish(1 / self._by_rodrigues(derivative, _ONE))

    def space_dimension(self) -> Any:
        self.work.uses(
            "the harmonics of degree l in R^(n+1) restrict to those of degrees 0 to l in R^n"
        )
        return Zonal(self.work, self.n + 1, self.l, self.s, self.g).harmonic_dimension()


def _in_r(f: Any) -> Any:
    return f.subs(T, 2 * R - 1)


def _tidy(f: Any) -> Any:
    return sympy.Add(*(factored(c) * R**p for p, c in powers_of(f, R).items()))
