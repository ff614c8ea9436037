"""The quantities that can be derived, by name."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import Any

import sympy

from mcd_exact.basics import limits
from mcd_exact.basics.errors import InputError, choice, quoted
from mcd_exact.basics.expressions import Tree, parse, polynomial_degree, text_of, walk
from mcd_exact.basics.numbers import whole
from mcd_exact.closed_forms.conditions import conditions, negative_place
from mcd_exact.closed_forms.derivation import Derivation, Working
from mcd_exact.closed_forms.euclidean import QUANTITIES, Euclidean
from mcd_exact.closed_forms.gammas import K, L, N, R, T, powers_of
from mcd_exact.closed_forms.sphere import Zonal

# Each name's method, the arguments that it takes besides n, and its meaning.
_ON_THE_SPHERE: dict[str, tuple[Callable[[Zonal], Any], str, str]] = {
    "R_k": (Zonal.spread, "kg", "the mean of 1 - <x, y> under phi^2 (Lemma 4)"),
    "R_1": (Zonal.gradient, "kg", "|grad phi|^2 / |phi|^2 (Lemma 6)"),
    "A_k": (Zonal.a_term, "kg", "the paper's A_k over |phi|^2 (Lemma 6)"),
    "B_k": (Zonal.b_term, "kg", "the paper's B_k over |phi|^2 (Lemma 6)"),
    "R_2": (Zonal.hessian, "kg", "|Hess phi|^2 / |phi|^2, with the Riemannian Hessian"),
    "R_2_printed": (Zonal.printed_hessian, "kg", "A_k + B_k, which Lemma 6 takes for R_2"),
    "R_s": (Zonal.covariant_power, "kgs", "|grad^s phi|^2 / |phi|^2, with covariant derivatives"),
    "laplace_s": (Zonal.laplacian_power, "kgs", "|(-Laplacian)^(s/2) phi|^2 / |phi|^2"),
    "epsilon_k": (Zonal.epsilon, "kg", "the mean of |x - y|^2 under phi (Example 2)"),
    "zonal_mass": (Zonal.mass, "kg", "the integral of the profile, before it is normalised"),
    "zonal_norm_squared": (Zonal.norm_squared, "kg", "|phi|^2 for the normalised zonal mollifier"),
    "funk_hecke": (
        Zonal.funk_hecke,
        "kgl",
        "the normalised zonal mollifier's multiplier of degree l",
    ),
    "harmonic_tail": (
        Zonal.harmonic_tail,
        "kl",
        "the share of |phi|^2 in the harmonics above degree l; without n, on the 2-sphere",
    ),
    "harmonic_dimension": (
        Zonal.harmonic_dimension,
        "l",
        "the dimension of the harmonics of degree l",
    ),
    "space_dimension": (Zonal.space_dimension, "l", "dim V_l on the sphere"),
}
_PROFILES = {"box": "Lasserre's cube", "polynomial": "(1 - r^2)^k", "bump": "the bump"}
_MEANINGS = {
    "norm_squared": "|phi|^2",
    "second_moment": "the mean of |y|^2 under phi",
    "variance": "the mean of |y|^2 under phi^2 (Remark 3)",
}

CATALOGUE = {name: meaning for name, (*_, meaning) in _ON_THE_SPHERE.items()} | {
    f"{kind}_{quantity}": f"{meaning}, for {profile} at epsilon = 1"
    for kind, profile in _PROFILES.items()
    for quantity, meaning in _MEANINGS.items()
}


def derive(
    name: str,
    *,
    n: int | str | None = None,
    k: int | str | None = None,
    l: int | str | None = None,
    s: int | str | None = None,
    profile: str | None = None,
) -> Derivation:
    """Derive a closed form from its defining integral. Arguments left out stay symbolic.

    n is the ambient dimension, k the zonal mollifier's degree (or the polynomial mollifier's
    power), l a harmonic's degree, and s a Sobolev order. `profile`, a polynomial in t, takes the
    place of ((1 + t)/2)^k.

    >>> derive("R_k").expression
    (n - 1)/(2*k + n - 1)
    >>> derive("R_2", n=3, k=4).expression
    50/7
    >>> derive("funk_hecke", n=3, l=1, profile="1 + t/2").expression
    1/6
    """
    name = choice("closed form", name, CATALOGUE)
    takes = (
        _ON_THE_SPHERE[name][1] if name in _ON_THE_SPHERE else "k" * name.startswith("polynomial")
    )
    for letter, word, value in (("s", "Sobolev order s", s), ("g", "profile", profile)):
        if value is not None and letter not in takes:
            raise InputError(f"{name} takes no {word}: leave it out")
    if "s" in takes and s is None:
        raise InputError(f"{name} needs a Sobolev order: give s")
    numbers = {
        N: n is not None and whole(n, "n", 1 + (name in _ON_THE_SPHERE), limits.DEGREE),
        K: k is not None and whole(k, "k", 0, limits.POWER),
        L: l is not None and whole(l, "l", 0, limits.DEGREE),
    }
    values = tuple(
        symbol if own is False else sympy.Integer(own) for symbol, own in numbers.items()
    )
    order = 0 if s is None else whole(s, "the Sobolev order s", 0, limits.SOBOLEV)
    text = None if profile is None else text_of(profile)
    g = _profile("((1 + t)/2)^k" if text is None else text, values[1])
    given = {str(symbol): own for symbol, own in numbers.items() if own is not False}
    given |= {"s": order} if s is not None else {}
    arguments = (*given.items(), *[("profile", text)] * (text is not None))
    return replace(_derived(name, *values, order, g), arguments=arguments)


@lru_cache(maxsize=256)
def _derived(name: str, n: Any, k: Any, l: Any, s: int, g: Any) -> Derivation:
    work, on_sphere, notes = Working(), name in _ON_THE_SPHERE, []
    if on_sphere:
        work.divisors += [power.base for power in g.atoms(sympy.Pow) if power.exp.is_negative]
        expression = _ON_THE_SPHERE[name][0](Zonal(work, n, l, s, g))
        if place := negative_place(g):
            notes.append(f"the profile is negative at {place}, so it is not a mollifier")
    else:
        kind, quantity = name.split("_", 1)
        expression = getattr(Euclidean(work, n, k), kind)(QUANTITIES[quantity])
    return Derivation(
        name,
        CATALOGUE[name],
        expression,
        tuple(work.steps),
        conditions(work, expression, {N: 1 + on_sphere, K: 0, L: 0}),
        tuple(work.facts),
        notes=tuple(notes),
    )


def _profile(text: str, k: Any) -> Any:
    tree = parse(text, 2, ("t", "k")).tree
    for node in walk(tree):
        limits.EXPRESSION_DEGREE.check(polynomial_degree(node) or 0, "the profile's degree")
        if node[0] == "real power" and (node[2] != ("x", 1) or polynomial_degree(node[1]) != 1):
            raise InputError(
                f"the profile {quoted(text)} is not a polynomial in t: "
                "let an exponent be a whole number, or k"
            )
    if k.is_Integer and any(
        node[0] == "real power" and _symbolic(node[1], k).subs(T, -1) != 0 for node in walk(tree)
    ):
        limits.EXPRESSION_DEGREE.check(int(k), "the profile's degree")
    g = _symbolic(tree, k)
    if g.has(sympy.zoo, sympy.nan):
        raise InputError(f"the profile {quoted(text)} divides by 0 at k = {k}: give another k")
    powers = powers_of(g.subs(T, 2 * R - 1), R)
    if not powers or any(not (p.subs(K, 0).is_Integer and p.subs(K, 0) >= 0) for p in powers):
        raise InputError(
            f"the profile {quoted(text)} is 0, or not a polynomial in t: give a nonzero polynomial"
        )
    return g


def _symbolic(tree: Tree, k: Any) -> Any:
    kind, *operands = tree
    if kind == "number":
        return sympy.Rational(*operands[0].as_integer_ratio())
    if kind == "x":
        return (T, k)[operands[0]]
    if kind == "power":
        return _symbolic(operands[0], k) ** operands[1]
    builders = {"sum": sympy.Add, "product": sympy.Mul, "real power": sympy.Pow}
    if kind not in builders:
        raise InputError(
            f"the profile uses {kind}: give a polynomial in t with rational coefficients"
        )
    return builders[kind](*(_symbolic(operand, k) for operand in operands))
