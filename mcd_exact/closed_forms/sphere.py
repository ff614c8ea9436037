# SymPy annotates few of its results, so mypy cannot confirm that they are expressions.
# mypy: no-warn-return-any
"""Means of zonal functions on the sphere: the paper's Section 4.2, for any profile g(t).

A zonal function of y depends only on t = <x, y>, so its mean is an integral over t. With
r = (1 + t)/2 a polynomial's integral is a sum of Beta functions, and their Gamma functions cancel.
The mollifier phi is g over its mean.
"""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import sympy
from sympy import Expr, Integer, Integral
from sympy.concrete.gosper import gosper_term

from mcd_exact.basics.errors import InputError
from mcd_exact.closed_forms.algebra import Powers, factored, powers_of, with_calls_replaced
from mcd_exact.closed_forms.derivation import Working
from mcd_exact.closed_forms.gammas import Beta, Gamma, Gegenbauer, cancelled, in_gammas
from mcd_exact.closed_forms.profiles import in_r
from mcd_exact.closed_forms.symbols import ALPHA, K, L, R, T

_ONE = Integer(1)
_HALF = sympy.Rational(1, 2)

# The names that steps define, so that later steps stay short.
_G = sympy.Function("g")(T)  # the profile
_W = sympy.Function("w")(T)  # the weight of t
_F = sympy.Function("F")(T)  # the integrand of the quantity at hand
_NORMED = sympy.Function("G_l")(T)  # Gegenbauer's polynomial, scaled to be 1 at t = 1
_EIGENVALUE = sympy.Symbol("lambda")  # of minus the Laplacian

_LONGEST_HEAD = 60  # a heuristic cap on l, where each harmonic up to l needs a derivation


@dataclass(frozen=True)
class Zonal:
    """The profile `g`, on the sphere in R^n. Each public method derives one quantity.

    `l` is a harmonic's degree and `s` a Sobolev order. The catalogue says what each quantity means.
    """

    work: Working
    n: Expr
    l: Expr
    s: int
    g: Expr

    @property
    def alpha(self) -> Expr:
        return (self.n - 2) / Integer(2)

    @property
    def a(self) -> Expr:
        """Under the probability on the sphere, t has a density like (1 - t^2)^(a - 1)."""
        return (self.alpha if self.alpha.is_Number else ALPHA) + _HALF

    def _in_n(self, expression: Expr) -> Expr:
        """The expression with alpha replaced by its value."""
        known = expression.subs(ALPHA, self.alpha)
        return with_calls_replaced(known, Gamma, lambda z: Gamma(sympy.expand(z)))

    def _profile(self) -> Expr:
        return self.work.define("The profile, in t = <x,y>", _G, self.g)

    def _weight(self, action: str = "On the sphere, t has Gegenbauer's weight, with") -> Expr:
        self.work.define(action, ALPHA, self.alpha)
        return self.work.define("The weight is", _W, (1 - T**2) ** (self.a - 1))

    def _written_out(self, formula: Expr) -> Expr:
        """The formula with each name that an earlier step defined replaced by its definition."""
        for step in reversed(self.work.steps):
            if step.defines is not None:
                formula = formula.subs(step.defines, step.expression)
        return with_calls_replaced(formula, sympy.Derivative, sympy.diff)

    def _betas(self, integrand: Expr, extra: Expr | int = 0) -> Expr:
        """The integral of `integrand`, a sum of powers of r, times (r (1 - r))^(a - 1 + extra)."""
        powers, order = _split(integrand)
        terms = []
        for exponent, coefficient in powers.items():
            p = sympy.expand(exponent + self.a + extra)
            q = sympy.expand(self.a + extra + order)
            self.work.needs_positive(self._in_n(p))
            terms.append(factored(coefficient) * Beta(p, q))
        self.work.uses("Euler's Beta integral")
        return sympy.Add(*terms)

    def _finish(self, above: Expr, below: Expr) -> Expr:
        """The quotient of two expressions in Beta functions."""
        divisor = cancelled(self._in_n(in_gammas(below)))
        if divisor == 0:
            raise InputError(
                "the profile has integral 0, so it cannot be normalised: give a nonnegative one"
            )
        self.work.divisors.append(sympy.numer(divisor))
        betas = self.work.step("Recognise Beta functions", above / below)
        gammas = self.work.step("Write them in Gamma functions", in_gammas(betas))
        action = "Cancel, by Γ(z + 1) = z Γ(z)"
        if gammas.has(ALPHA):
            action += ", and put in the value of α"
        return self.work.step(action, cancelled(self._in_n(gammas)))

    def _ratio(self, above: Sequence[Expr], below: Sequence[Expr]) -> Expr:
        """A product of means over the sphere, divided by another with as many factors."""

        def products(integral: Callable[[Expr], Expr]) -> list[Expr]:
            return [sympy.Mul(*map(integral, integrands)) for integrands in (above, below)]

        def in_betas(f: Expr) -> Expr:
            return self._betas(in_r(self._written_out(f)))

        def substituted(f: Expr) -> Expr:
            powers, order = _split(in_r(self._written_out(f)))
            rest = sympy.Add(*(factored(c) * R ** (p + self.a - 1) for p, c in powers.items()))
            return Integral(rest * (1 - R) ** (order + self.a - 1), (R, 0, 1))

        weight = self._weight()
        self.work.uses("the Funk-Hecke formula at l = 0, with α = (n - 2)/2")
        top, bottom = products(lambda f: Integral(f * weight, (T, -1, 1)))
        self.work.step("Reduce to one dimension; the weight's constant cancels", top / bottom)
        top, bottom = products(substituted)
        self.work.step("Substitute t = 2r - 1; the powers of 2 cancel", top / bottom)
        return self._finish(*products(in_betas))

    def _over_norm(self, action: str, integrand: Expr) -> Expr:
        """The mean of the integrand over that of g^2."""
        self._profile()
        return self._ratio([self.work.define(action, _F, integrand)], [_G**2])

    def mass(self) -> Expr:
        return self._ratio([self._profile()], [_ONE])

    def norm_squared(self) -> Expr:
        return self._ratio([self._profile() ** 2, _ONE], [_G, _G])

    def epsilon(self) -> Expr:
        g = self._profile()
        distance_squared = self.work.define("On the sphere, |x-y|^2 is", _F, 2 - 2 * T)
        return self._ratio([distance_squared * g], [g])

    def spread(self) -> Expr:
        return self._ratio([(1 - T) * self._profile() ** 2], [_G**2])

    def _gradient_squared(self) -> Expr:
        self.work.uses("|grad t|^2 = 1 - t^2 on the sphere")
        return (1 - T**2) * _G.diff(T) ** 2

    def gradient(self) -> Expr:
        return self._over_norm("The squared gradient of g(t)", self._gradient_squared())

    def _first_printed_term(self) -> Expr:
        return (1 - T**2) ** 2 * _G.diff(T, 2) ** 2

    def a_term(self) -> Expr:
        return self._over_norm(
            "The first term of the paper's squared Hessian", self._first_printed_term()
        )

    def b_term(self) -> Expr:
        return self._over_norm(
            "The second term of the paper's squared Hessian",
            (self.n - 1) * self._gradient_squared(),
        )

    def printed_hessian(self) -> Expr:
        integrand = self._first_printed_term() + (self.n - 1) * self._gradient_squared()
        return self._over_norm("The squared Hessian, as the paper prints it", integrand)

    def _hessian_eigenvalues(self, f: Expr) -> tuple[Expr, Expr]:
        """Along the meridian, and in each of the n - 2 directions across it."""
        self.work.uses("the Hessian of t on the sphere is -t times the metric")
        across = -T * f.diff(T)
        return (1 - T**2) * f.diff(T, 2) + across, across

    def hessian(self) -> Expr:
        along, across = self._hessian_eigenvalues(_G)
        return self._over_norm(
            "Sum the squares of the Hessian's eigenvalues", along**2 + (self.n - 2) * across**2
        )

    def _in_laplacian(self, polynomial: Expr) -> Expr:
        """P(-Laplacian) g, for a polynomial P, by Horner's rule on sums of powers of r."""
        p = sympy.Dummy()
        along, across = self._hessian_eigenvalues(((1 + T) / 2) ** p)
        image_of_power = powers_of(in_r(-along - (self.n - 2) * across), R)  # of r^p
        profile = powers_of(in_r(self.g), R)
        total: Powers = {}
        for coefficient in sympy.Poly(polynomial, _EIGENVALUE).all_coeffs():
            terms = [(exponent, coefficient * c) for exponent, c in profile.items()]
            terms += [
                (new_exponent.subs(p, exponent), c * multiplier.subs(p, exponent))
                for exponent, c in total.items()
                for new_exponent, multiplier in image_of_power.items()
            ]
            sums: Powers = {}
            for exponent, c in terms:
                sums[exponent] = sums.get(exponent, 0) + c
            total = {exponent: factored(c) for exponent, c in sums.items()}
        return sympy.Add(
            *(factored(c) * ((1 + T) / 2) ** exponent for exponent, c in total.items())
        )

    def _sobolev_ratio(self, polynomial: Expr) -> Expr:
        """The mean of g P(-Laplacian) g over that of g^2. On a harmonic it is P(eigenvalue)."""
        name = sympy.Function("P")(_EIGENVALUE)
        self.work.define("On a harmonic of eigenvalue λ, the ratio is", name, polynomial)
        image = self._in_laplacian(polynomial)
        self.work.uses("Green's identity")
        g = self._profile()
        named_image = self.work.define("Apply P to g, with minus the Laplacian for λ", _F, image)
        return self._ratio([g * named_image], [_G**2])

    def laplacian_power(self) -> Expr:
        return self._sobolev_ratio(_EIGENVALUE**self.s)

    def covariant_power(self) -> Expr:
        """A derivative moves by one a harmonic's type j under the rotations that fix a point.

        After m rounds, `sizes[j]` is the factor by which m derivatives multiply the squared norm of
        a part of type j. The harmonic itself has type 0.
        """
        n = self.n
        self.work.uses("the branching of spherical harmonics under the rotations that fix a point")

        def after_a_derivative(sizes: list[Expr], j: int) -> Expr:
            if j == 0:
                return _EIGENVALUE * sizes[1]
            upward = (_EIGENVALUE - j * (j + n - 2)) * (j + n - 3) * sizes[j + 1]
            downward = (_EIGENVALUE - (j - 1) * (j + n - 3)) * j * sizes[j - 1]
            return factored((upward + downward) / (2 * j + n - 3))

        sizes: list[Expr] = [_ONE] * (self.s + 1)
        for _ in range(self.s):
            sizes = [after_a_derivative(sizes, j) for j in range(len(sizes) - 1)]
        return self._sobolev_ratio(factored(sizes[0]))

    def _gegenbauer(self) -> Expr:
        at_t, at_one = (Gegenbauer(self.l, ALPHA, x) for x in (T, 1))
        action = "Scale Gegenbauer's polynomial to be 1 at t = 1"
        return self.work.define(action + "; on the circle, take the limit", _NORMED, at_t / at_one)

    def _by_rodrigues(self, derivative: Expr, below: Expr, reciprocal: bool = False) -> Expr:
        """The mean of F G_l over that of `below`, from F's l-th derivative in t, in powers of r."""
        self.work.uses("Rodrigues' formula for G_l")
        l = self.l
        a = self.a
        constant = 2**l * Gamma(a) / Gamma(sympy.expand(a + l))
        top = constant * Integral(derivative * (R * (1 - R)) ** (l + a - 1), (R, 0, 1))
        bottom = Integral(below * (R * (1 - R)) ** (a - 1), (R, 0, 1))
        self.work.step(
            "Insert Rodrigues' formula, integrate by parts l times, and substitute t = 2r - 1",
            bottom / top if reciprocal else top / bottom,
        )
        betas_above = constant * self._betas(derivative, l)
        betas_below = self._betas(below)
        if reciprocal:
            return self._finish(betas_below, betas_above)
        return self._finish(betas_above, betas_below)

    def funk_hecke(self) -> Expr:
        self.work.uses("the Funk-Hecke formula, with α = (n - 2)/2")
        g = self._profile()
        weight = self._weight()
        normed = self._gegenbauer()
        self.work.step(
            "Divide Funk and Hecke's multiplier by the profile's mass",
            Integral(g * normed * weight, (T, -1, 1)) / Integral(g * weight, (T, -1, 1)),
        )
        profile = in_r(self.g)
        powers = powers_of(profile, R).items()
        by_r = sympy.Add(*(c * sympy.ff(p, self.l) * R ** (p - self.l) for p, c in powers))
        return self._by_rodrigues(by_r / 2**self.l, profile)  # dr/dt = 1/2

    def harmonic_tail(self) -> Expr:
        """By Parseval, |phi|^2 is the sum over j of N_j lambda_j^2.

        Here N_j is the dimension of the harmonics of degree j, and lambda_j is phi's multiplier.
        """
        on_two_sphere = self.n.is_Symbol or self.n == 3
        if not on_two_sphere and not (self.l.is_Integer and self.l <= _LONGEST_HEAD):
            raise InputError(
                "harmonic_tail has no closed form for this n and l: give n = 3, or an l up to "
                f"{_LONGEST_HEAD}"
            )
        self.work.uses("Parseval's identity, and the Funk-Hecke formula")
        return self._telescoped_tail() if on_two_sphere else self._tail_by_subtraction()

    def _aside(self, l: Expr) -> "Zonal":
        """The same at another degree, for a side calculation whose steps are not shown."""
        return replace(self, work=Working(), l=l)

    def _tail_by_subtraction(self) -> Expr:
        norm = self._aside(self.l).norm_squared()
        head = sympy.Add(
            *(
                self._aside(j).harmonic_dimension() * self._aside(j).funk_hecke() ** 2
                for j in map(Integer, range(int(self.l) + 1))
            )
        )
        return self.work.step("Take the harmonics up to l from 1", factored(1 - head / norm))

    def _telescoped_tail(self) -> Expr:
        """On the 2-sphere. The sum is done for symbolic k and l, whose values go in afterwards."""
        j = sympy.Symbol("j")
        general = replace(self, work=Working(), n=Integer(3), l=L, g=((1 + T) / 2) ** K)
        term = ((2 * L + 1) * general.funk_hecke() ** 2 / general.norm_squared()).subs(L, j)
        (k,) = powers_of(in_r(self.g), R)  # the profile is r^k
        self.work.step(
            "Sum the squared multipliers, times 2j + 1 harmonics, over |φ|^2",
            1 - sympy.Sum(term.subs(K, k), (j, 0, self.l)),
        )
        primitive = cancelled(
            with_calls_replaced((gosper_term(term, j) * term), sympy.gamma, Gamma)
        )
        action = "The sum telescopes, as Gosper's algorithm finds, and its first end is -1"
        self.work.step(action, (-primitive).subs(j, self.l + 1).subs(K, k))
        root = (K - L) * general.funk_hecke() / (K + 1)
        return self.work.step(
            "That is ((k - l) λ_l / (k + 1))^2", (root**2).subs({K: k, L: self.l})
        )

    def _dimension(self, weight: Expr) -> Expr:
        """The dimension of the harmonics of degree l. An earlier step has defined `weight`."""
        l = self.l
        a = self.a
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

    def harmonic_dimension(self) -> Expr:
        return self._dimension(self._weight())

    def space_dimension(self) -> Expr:
        self.work.uses("the harmonics of degree l in R^(n+1) restrict to V_l on the sphere in R^n")
        one_up = replace(self, n=self.n + 1)
        action = "V_l is as large as the harmonics of degree l one dimension up, so take"
        return one_up._dimension(one_up._weight(action))


def _split(f: Expr) -> tuple[Powers, int]:
    """f as a sum of powers of r, times the power of 1 - r that makes that sum shorter.

    A sum whose coefficients add to 0 has the factor 1 - r, and their partial sums are the
    coefficients of the quotient. That is shorter only if the exponents are consecutive.
    """
    powers = powers_of(f, R)
    order = 0
    while len(powers) > 1 and factored(sympy.Add(*powers.values())) == 0:
        first = next(iter(powers))
        gaps = [sympy.expand(p - first) for p in powers]
        if not all(gap.is_Integer for gap in gaps) or max(gaps) - min(gaps) >= len(gaps):
            break
        ascending = sorted(powers, key=lambda p: sympy.expand(p - first))
        sums = itertools.accumulate(powers[p] for p in ascending)
        powers = dict(zip(ascending[:-1], map(factored, sums)))
        order += 1
    return powers, order
