# mypy: ignore-errors
"""Beta integrals and Gamma functions, by rule.

SymPy's `integrate` is not used: it gets the sign of some Beta integrals wrong.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import sympy
from flint import fmpq, fmpq_mpoly_ctx
from sympy import Rational, Symbol

from mcd_exact.basics.errors import InputError
from mcd_exact.basics.formulas import check_expressions, formulas
from mcd_exact.basics.pickling import PickledByName, stored_as

N, K, L, T, ALPHA = sympy.symbols("n k l t alpha")
R = Symbol("r", positive=True)

_LONGEST_PRODUCT = 64


class _StoredFunction(PickledByName, sympy.Function):  # type: ignore[misc]
    def stored_arguments(self) -> dict[str, Any]:
        return {"parts": formulas(self.args)}

    @classmethod
    def from_stored(cls, **arguments: Any) -> Any:
        return cls(*check_expressions(arguments["parts"]))


@stored_as("Derivation.Gamma")
class Gamma(_StoredFunction):
    """Stays as it is written until `cancelled` has seen it. `doit` gives SymPy's function."""

    def doit(self, **hints: Any) -> Any:
        return sympy.gamma(*self.args)

    def _latex(self, printer: Any, exp: Any = None) -> str:
        name = r"\Gamma" + (f"^{{{exp}}}" if exp else "")
        return rf"{name}\left({printer._print(self.args[0])}\right)"


@stored_as("Derivation.Beta")
class Beta(_StoredFunction):
    """The integral of r^(p - 1) (1 - r)^(q - 1) over [0, 1]."""

    def doit(self, **hints: Any) -> Any:
        return sympy.beta(*self.args).rewrite(sympy.gamma)

    def _latex(self, printer: Any, exp: Any = None) -> str:
        p, q = map(printer._print, self.args)
        return rf"B\left({p}, {q}\right)" + (f"^{{{exp}}}" if exp else "")


@stored_as("Derivation.Tricomi")
class Tricomi(_StoredFunction):
    """U(a, b, z), which SymPy knows only as a Meijer G-function."""

    def doit(self, **hints: Any) -> Any:
        a, b, z = self.args
        scale = sympy.gamma(a) * sympy.gamma(a - b + 1)
        return sympy.meijerg([[1 - a], []], [[0, 1 - b], []], z) / scale

    def _latex(self, printer: Any, exp: Any = None) -> str:
        arguments = ", ".join(map(printer._print, self.args))
        return rf"U\left({arguments}\right)" + (f"^{{{exp}}}" if exp else "")


@stored_as("Derivation.Gegenbauer")
class Gegenbauer(_StoredFunction):
    """C_l^(alpha)(t), up to a constant factor: at alpha = 0 it is Chebyshev's polynomial."""

    def doit(self, **hints: Any) -> Any:
        l, alpha, t = self.args
        return sympy.gegenbauer(l, alpha, t) if alpha else sympy.chebyshevt(l, t)

    def _latex(self, printer: Any, exp: Any = None) -> str:
        l, alpha, t = map(printer._print, self.args)
        return rf"C_{{{l}}}^{{({alpha})}}\left({t}\right)" + (f"^{{{exp}}}" if exp else "")


def factored(expression: Any) -> Any:
    """`sympy.factor` for a rational function of anything, on FLINT's polynomials for speed."""

    def compound(node: Any) -> bool:
        return bool(
            node.is_Add or node.is_Mul or node.is_Rational or (node.is_Pow and node.exp.is_Integer)
        )

    def leaves(node: Any) -> set[Any]:
        return set().union(*map(leaves, node.args)) if compound(node) else {node}

    atoms = sorted(leaves(expression), key=sympy.default_sort_key)
    if not atoms or expression.has(sympy.zoo, sympy.nan):
        return expression
    ring = fmpq_mpoly_ctx.get(("x", len(atoms)))
    one, generators = ring.constant(1), dict(zip(atoms, ring.gens()))

    def quotient(node: Any) -> tuple[Any, Any]:
        if not compound(node) or node.is_Rational:
            return generators.get(node) or one * fmpq(node.p, node.q), one
        if node.is_Pow:
            top, bottom = quotient(node.base)[:: 1 if node.exp > 0 else -1]
            return top ** abs(int(node.exp)), bottom ** abs(int(node.exp))
        top, bottom = quotient(node.args[0])
        for a, b in map(quotient, node.args[1:]):
            top, bottom = top * b + a * bottom if node.is_Add else top * a, bottom * b
            if bottom != 0:
                common = top.gcd(bottom)
                top, bottom = top / common, bottom / common
        return top, bottom

    def product(polynomial: Any) -> tuple[Any, Any]:
        constant, factors = polynomial.factor()
        sums = (
            sympy.Add(
                *(int(c) * sympy.Mul(*map(sympy.Pow, atoms, map(int, by))) for by, c in own.terms())
            )
            ** int(power)
            for own, power in factors
        )
        return Rational(int(constant.p), int(constant.q)), sympy.Mul(*sums)

    (a, above), (b, below) = map(product, quotient(expression))
    return a / b * (above / below)


def powers_of(expression: Any, variable: Any) -> dict[Any, Any]:
    """A sum of powers of `variable`, as exponent -> coefficient. Exponents may be symbolic."""

    def terms(node: Any) -> list[tuple[Any, Any]]:
        base, exponent = node.as_base_exp()
        if not node.has(variable):
            return [(sympy.S.Zero, node)]
        if node.is_Add:
            return [term for part in node.args for term in terms(part)]
        if node.is_Mul or (exponent.is_Integer and exponent > 1 and base != variable):
            found = {sympy.S.Zero: sympy.S.One}
            for part in node.args if node.is_Mul else [base] * exponent:
                own = powers_of(part, variable).items()
                found = _collected((p + q, c * d) for p, c in found.items() for q, d in own)
            return list(found.items())
        if base == variable and not exponent.has(variable):
            return [(exponent, sympy.S.One)]
        raise InputError(
            "the profile is not a polynomial in t: give one, times ((1 + t)/2)^k if you like"
        )

    return _collected(terms(sympy.expand_power_base(expression)))


def _collected(terms: Iterable[tuple[Any, Any]]) -> dict[Any, Any]:
    found: dict[Any, list[Any]] = defaultdict(list)
    for exponent, coefficient in terms:
        found[exponent].append(coefficient)
    sums = {p: own[0] if len(own) == 1 else factored(sympy.Add(*own)) for p, own in found.items()}
    return {exponent: total for exponent, total in sums.items() if total != 0}


def in_gammas(expression: Any) -> Any:
    return expression.replace(Beta, lambda p, q: Gamma(p) * Gamma(q) / Gamma(sympy.expand(p + q)))


def cancelled(expression: Any) -> Any:
    """Apply Gamma(z + 1) = z Gamma(z) wherever two arguments differ by a whole number."""
    bases: list[Any] = []
    rules = {}
    for own in sorted(expression.atoms(Gamma), key=lambda g: (g.args[0].as_coeff_Add()[0], str(g))):
        z = own.args[0]
        near = [
            b for b in bases if (gap := sympy.expand(z - b)).is_Integer and gap <= _LONGEST_PRODUCT
        ]
        bases += [] if near else [z]
        base = (near or [z])[0]
        rules[own] = Gamma(base) * sympy.Mul(*(base + i for i in range(sympy.expand(z - base))))
    return sympy.powsimp(
        factored(expression.xreplace(rules)).replace(Gamma, sympy.gamma), deep=False
    )


def large_k_expansion(expression: Any, terms: int) -> tuple[Any, Any]:
    """For a product of Gammas, powers and polynomials: the first terms, and the order of the next.

    Each factor gives a leading term, and a series in h = 1/k for its logarithm's remainder.
    """
    leading, exponent = sympy.Integer(1), sympy.Integer(0)
    growth, logs = sympy.Integer(0), [sympy.Integer(0)] * terms
    expression = expression.replace(
        sympy.FallingFactorial, lambda x, m: sympy.gamma(x + 1) / sympy.gamma(x - m + 1)
    )
    for factor in sympy.Mul.make_args(expression):
        base, power = factor.as_base_exp()
        if not base.has(K):
            leading *= factor
        elif isinstance(
            base, sympy.gamma
        ):  # Gamma(c k + b) ~ sqrt(2 pi) (c k)^(c k + b - 1/2) exp(-c k)
            c, b = sympy.Poly(base.args[0], K).all_coeffs()
            leading *= (sympy.sqrt(2 * sympy.pi) * c ** (c * K + b - Rational(1, 2))) ** power
            exponent, growth = exponent + power * (b - Rational(1, 2)), growth + power * c
            for j in range(1, terms):
                logs[j] += (
                    power * (-1) ** (j + 1) * sympy.bernoulli(j + 1, b) / (j * (j + 1) * c**j)
                )
        elif base.is_polynomial(K) and not power.has(K):
            first, *rest = sympy.Poly(base, K).all_coeffs()
            leading, exponent = leading * first**power, exponent + power * len(rest)
            ratios, own = [c / first for c in rest] + [0] * terms, [sympy.Integer(0)]
            for j in range(1, terms):  # the logarithm of 1 + ratios[0] h + ...
                own.append(
                    ratios[j - 1]
                    - sum(i * own[i] * ratios[j - i - 1] for i in range(1, j)) / sympy.Integer(j)
                )
                logs[j] += power * own[j]
        else:
            raise InputError(
                "this closed form is not a product, so it has no expansion by rule: give n and l"
            )
    leading = sympy.powsimp(
        sympy.expand_power_base(sympy.powdenest(leading, force=True), force=True)
    ) * (K / sympy.E) ** (growth * K)
    series = [sympy.Integer(1)]
    for j in range(1, terms):  # the exponential of the logarithms
        series.append(sympy.factor(sum(i * logs[i] * series[j - i] for i in range(1, j + 1)) / j))
    exponent = sympy.expand(exponent)
    parts = (
        sympy.factor(sympy.simplify(leading) * c) * K ** (exponent - j)
        for j, c in enumerate(series)
    )
    return sympy.Add(*parts), sympy.powsimp(
        K ** (exponent - terms) * sympy.simplify(leading).as_independent(K, as_Add=False)[1]
    )
