"""The quantities that can be derived, by name."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol

from mcd_exact.basics import limits
from mcd_exact.basics.errors import InputError, choice
from mcd_exact.basics.expressions import text_of
from mcd_exact.basics.numbers import whole_number
from mcd_exact.closed_forms.conditions import conditions
from mcd_exact.closed_forms.derivation import Derivation, Working
from mcd_exact.closed_forms.euclidean import QUANTITIES, Euclidean
from mcd_exact.closed_forms.profiles import PAPERS_PROFILE, negative_place, read_profile
from mcd_exact.closed_forms.sphere import Zonal
from mcd_exact.closed_forms.symbols import K, L, N


class _ZonalQuantity(NamedTuple):
    """A quantity on the sphere: the method that derives it, and which arguments it accepts."""

    method: Callable[[Zonal], Expr]
    meaning: str
    takes_profile: bool = True
    takes_order: bool = False


_ON_THE_SPHERE = {
    "R_k": _ZonalQuantity(Zonal.spread, "the mean of 1 - <x, y> under phi^2 (Lemma 4)"),
    "R_1": _ZonalQuantity(Zonal.gradient, "|grad phi|^2 / |phi|^2 (Lemma 6)"),
    "A_k": _ZonalQuantity(Zonal.a_term, "the paper's A_k over |phi|^2 (Lemma 6)"),
    "B_k": _ZonalQuantity(Zonal.b_term, "the paper's B_k over |phi|^2 (Lemma 6)"),
    "R_2": _ZonalQuantity(Zonal.hessian, "|Hess phi|^2 / |phi|^2, with the Riemannian Hessian"),
    "R_2_printed": _ZonalQuantity(Zonal.printed_hessian, "A_k + B_k, which Lemma 6 takes for R_2"),
    "R_s": _ZonalQuantity(
        Zonal.covariant_power,
        "|grad^s phi|^2 / |phi|^2, with covariant derivatives",
        takes_order=True,
    ),
    "laplace_s": _ZonalQuantity(
        Zonal.laplacian_power, "|(-Laplacian)^(s/2) phi|^2 / |phi|^2", takes_order=True
    ),
    "epsilon_k": _ZonalQuantity(Zonal.epsilon, "the mean of |x - y|^2 under phi (Example 2)"),
    "zonal_mass": _ZonalQuantity(
        Zonal.mass, "the integral of the profile, before it is normalised"
    ),
    "zonal_norm_squared": _ZonalQuantity(
        Zonal.norm_squared, "|phi|^2 for the normalised zonal mollifier"
    ),
    "funk_hecke": _ZonalQuantity(
        Zonal.funk_hecke, "the normalised zonal mollifier's multiplier of degree l"
    ),
    "harmonic_tail": _ZonalQuantity(
        Zonal.harmonic_tail,
        "the share of |phi|^2 in the harmonics above degree l; without n, on the 2-sphere",
        takes_profile=False,
    ),
    "harmonic_dimension": _ZonalQuantity(
        Zonal.harmonic_dimension, "the dimension of the harmonics of degree l", takes_profile=False
    ),
    "space_dimension": _ZonalQuantity(
        Zonal.space_dimension, "dim V_l on the sphere", takes_profile=False
    ),
}

# In space, a name is that of a mollifier followed by that of a quantity.
_MOLLIFIERS = {"box": "Lasserre's cube", "polynomial": "(1 - r^2)^k", "bump": "the bump"}
_MEANINGS = {
    "norm_squared": "|phi|^2",
    "second_moment": "the mean of |y|^2 under phi",
    "variance": "the mean of |y|^2 under phi^2 (Remark 3)",
}

CATALOGUE = {name: quantity.meaning for name, quantity in _ON_THE_SPHERE.items()} | {
    f"{mollifier}_{quantity}": f"{meaning}, for {description} at epsilon = 1"
    for mollifier, description in _MOLLIFIERS.items()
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
    """Derive one of the paper's closed forms from its defining integral, step by step.

    Of `n`, `k` and `l`, those that are left out stay symbolic.

    Parameters
    ----------
    name : str
        The quantity, such as `"R_k"`, `"funk_hecke"` or `"bump_norm_squared"`. The command
        `mcd-exact derive` lists every name with its meaning.
    n : int, optional
        The number of coordinates, which is 3 for the usual sphere.
    k : int, optional
        The power of the `Zonal` mollifier, or of the `PolynomialMollifier`.
    l : int, optional
        The degree of a spherical harmonic.
    s : int, optional
        The number of derivatives, which `"R_s"` and `"laplace_s"` need.
    profile : str, optional
        On the sphere, a polynomial in `t` that takes the place of the mollifier's
        $((1 + t) / 2)^k$, where $t$ is the cosine of the angle from its centre.

    Returns
    -------
    Derivation
        The formula, the steps to it, and the conditions under which it holds.

    Raises
    ------
    InputError
        If the name is unknown, if `s` or `profile` does not go with it, or if `profile` is not a
        nonzero polynomial.

    Examples
    --------
    `"R_k"` measures the spread of the zonal mollifier, in the paper's Lemma 4:

    >>> derive("R_k").expression
    (n - 1)/(2*k + n - 1)
    >>> derive("R_k", n=3, k=4).expression
    1/5
    >>> derive("funk_hecke", n=3, l=1, profile="1 + t/2").expression
    1/6
    """
    name = choice("closed form", name, CATALOGUE)
    _check_arguments(name, has_order=s is not None, has_profile=profile is not None)
    numbers: dict[Symbol, int] = {}
    if n is not None:
        numbers[N] = whole_number(n, "n", _least_dimension(name), limits.DEGREE)
    if k is not None:
        numbers[K] = whole_number(k, "k", 0, limits.POWER)
    if l is not None:
        numbers[L] = whole_number(l, "l", 0, limits.DEGREE)
    arguments: dict[str, int | str] = {symbol.name: value for symbol, value in numbers.items()}
    order = 0
    if s is not None:
        order = arguments["s"] = whole_number(s, "the Sobolev order s", 0, limits.SOBOLEV)
    profile_text = PAPERS_PROFILE
    if profile is not None:
        profile_text = arguments["profile"] = text_of(profile)

    def value_of(symbol: Symbol) -> Expr:
        return sympy.Integer(numbers[symbol]) if symbol in numbers else symbol

    g = read_profile(profile_text, value_of(K))
    derivation = _derived(name, value_of(N), value_of(K), value_of(L), order, g)
    return replace(derivation, arguments=tuple(arguments.items()))


def _check_arguments(name: str, has_order: bool, has_profile: bool) -> None:
    quantity = _ON_THE_SPHERE.get(name)
    takes_order = quantity is not None and quantity.takes_order
    takes_profile = quantity is not None and quantity.takes_profile
    if has_order and not takes_order:
        raise InputError(f"{name} takes no Sobolev order s: leave it out")
    if has_profile and not takes_profile:
        raise InputError(f"{name} takes no profile: leave it out")
    if takes_order and not has_order:
        raise InputError(f"{name} needs a Sobolev order: give s")


def _least_dimension(name: str) -> int:
    """The smallest sphere is the circle, in R^2."""
    return 2 if name in _ON_THE_SPHERE else 1


@lru_cache(maxsize=256)
def _derived(name: str, n: Expr, k: Expr, l: Expr, s: int, g: Expr) -> Derivation:
    """n, k and l are whole numbers or their symbols, s is the Sobolev order, and g the profile."""
    work = Working()
    notes = []
    if name in _ON_THE_SPHERE:
        work.divisors += [power.base for power in g.atoms(sympy.Pow) if power.exp.is_negative]
        expression = _ON_THE_SPHERE[name].method(Zonal(work, n, l, s, g))
        place = negative_place(g)
        if place:
            notes.append(f"the profile is negative at {place}, so it is not a mollifier")
    else:
        mollifier, quantity = name.split("_", 1)
        expression = getattr(Euclidean(work, n, k), mollifier)(QUANTITIES[quantity])
    return Derivation(
        name,
        CATALOGUE[name],
        expression,
        tuple(work.steps),
        conditions(work, expression, {N: _least_dimension(name), K: 0, L: 0}),
        tuple(work.facts),
        notes=tuple(notes),
    )
