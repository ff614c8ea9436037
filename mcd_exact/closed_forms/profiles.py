# SymPy annotates few of its results, so mypy cannot confirm that they are expressions.
# mypy: no-warn-return-any
"""Profiles g(t) of zonal mollifiers: reading one from a user's text, and checking its sign."""

import itertools
from typing import cast

import sympy
from flint import acb, fmpq, fmpq_poly
from sympy import Expr

from mcd_exact.basics import limits
from mcd_exact.basics.errors import InputError, quoted
from mcd_exact.basics.expressions import Tree, parse, polynomial_degree, subtrees, walk
from mcd_exact.closed_forms.algebra import powers_of
from mcd_exact.closed_forms.symbols import K, R, T

PAPERS_PROFILE = "((1 + t)/2)^k"

_K_IN_A_TREE = ("x", 1)  # a profile is parsed in the variables (t, k)
_TRIED_DEGREES = (*range(1, 9), 0, 100)  # for a symbolic k; the first that fails is reported
_SIMPLE_SIXTEENTHS = (16, 8, 4, 12, 2, 6, 10, 14, 1, 15)  # values of r, the shortest to write first
_HIGHEST_ISOLATED_DEGREE = 400  # a heuristic cap on the time that isolating the roots takes


def in_r(f: Expr) -> Expr:
    """A function of t in [-1, 1], as a function of r = (1 + t)/2 in [0, 1]."""
    return f.subs(T, 2 * R - 1)


def read_profile(text: str, k: Expr) -> Expr:
    """The profile in the symbol t. It must be a polynomial in t for each whole k >= 0."""
    tree = parse(text, 2, ("t", "k")).tree
    _check_degree(tree, text, k)
    g = _in_sympy(tree, k)
    if g.has(sympy.zoo, sympy.nan):
        raise InputError(f"the profile {quoted(text)} divides by 0 at k = {k}: give another k")
    exponents = powers_of(in_r(g), R)
    if not exponents or not all(map(_is_always_natural, exponents)):
        raise InputError(
            f"the profile {quoted(text)} is 0, or not a polynomial in t: give a nonzero polynomial"
        )
    return g


def _is_always_natural(exponent: Expr) -> bool:
    """Whether an exponent a + b k is a whole number, and not negative, for each whole k >= 0."""
    return all(part.is_Integer and part >= 0 for part in (exponent.subs(K, 0), exponent.diff(K)))


def _check_degree(tree: Tree, text: str, k: Expr) -> None:
    """Refuse an exponent other than a whole number or k, and a profile too long to multiply out."""
    bases: list[Tree] = []  # of the k-th powers
    for node in walk(tree):
        limits.EXPRESSION_DEGREE.check(polynomial_degree(node) or 0, "the profile's degree")
        if node[0] == "real power":
            _, base, exponent = node
            if exponent != _K_IN_A_TREE or polynomial_degree(base) != 1:
                raise InputError(
                    f"the profile {quoted(text)} is not a polynomial in t: "
                    "let an exponent be a whole number, or k"
                )
            bases.append(base)
    # A power of 1 + t is a single power of r, however large k is.
    if k.is_Integer and any(_in_sympy(base, k).subs(T, -1) != 0 for base in bases):
        limits.EXPRESSION_DEGREE.check(int(k), "the profile's degree")


def _in_sympy(tree: Tree, k: Expr) -> Expr:
    kind = tree[0]
    if tree[0] == "number":
        return sympy.Rational(*tree[1].as_integer_ratio())
    if kind == "x":
        return k if tree == _K_IN_A_TREE else T
    if tree[0] == "power":
        return sympy.Pow(_in_sympy(tree[1], k), tree[2])
    builders = {"sum": sympy.Add, "product": sympy.Mul, "real power": sympy.Pow}
    if kind not in builders:
        raise InputError(
            f"the profile uses {kind}: give a polynomial in t with rational coefficients"
        )
    return builders[kind](*(_in_sympy(operand, k) for operand in subtrees(tree)))


def negative_place(g: Expr) -> str | None:
    """Where the profile is negative, in words, or None if no such place is found."""
    if not g.has(K):
        t = _negative_at(g)
        return None if t is None else f"t = {t}"
    for k in _TRIED_DEGREES:
        t = _negative_at(g.subs(K, k))
        if t is not None:
            return f"t = {t} for k = {k}"
    return None


def _negative_at(g: Expr) -> fmpq | None:
    """A value of t at which a profile without k is negative."""
    if g.has(sympy.zoo, sympy.nan):
        return None
    powers = powers_of(in_r(g), R)
    # Dividing by the lowest power of r changes no sign, and may lower the degree a lot.
    lowest = min(map(int, powers), default=0)
    terms = {
        int(exponent) - lowest: fmpq(*map(int, coefficient.as_numer_denom()))
        for exponent, coefficient in powers.items()
    }
    for r in _probes(terms):
        if sum(coefficient * r**exponent for exponent, coefficient in terms.items()) < 0:
            return 2 * r - 1
    return None


def _probes(terms: dict[int, fmpq]) -> list[fmpq]:
    """Simple points of (0, 1], then one between each two roots of the polynomial."""
    points = [fmpq(i, 16) for i in _SIMPLE_SIXTEENTHS]
    degree = max(terms, default=0)
    if 0 < degree <= _HIGHEST_ISOLATED_DEGREE:
        polynomial = fmpq_poly([terms.get(p, 0) for p in range(degree + 1)])
        # FLINT pairs each root with its multiplicity, which its type stub leaves out.
        roots = cast(list[tuple[acb, int]], polynomial.complex_roots())
        real_parts = (float(root.real) for root, _ in roots)
        inside = sorted(x for x in real_parts if 0 < x < 1)
        middles = ((a + b) / 2 for a, b in itertools.pairwise([0, *inside, 1]))
        points += [fmpq(*x.as_integer_ratio()) for x in middles]
    return points
