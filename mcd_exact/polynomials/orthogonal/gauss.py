"""Enclosures of the nodes and weights of a Gauss rule, from a three-term recurrence."""

import math
from itertools import pairwise

import numpy as np
from flint import acb_poly, arb, arb_poly

from mcd_exact.arithmetic import Array, Balls, PrecisionTooLow, blur
from mcd_exact.basics.progress import track

# No constant here bears on a proof. A poor choice only makes `accurately` raise the precision.
_GUESS_BITS = 40  # taken to be right in a first guess at a node. Each Newton step doubles them.
_NOISY_BITS = 8  # the last bits of a node, which are taken to be lost to rounding
_BRACKET_STEPS = 4  # a bracket reaches this many Newton steps to each side of a node
_LEAST_FLOAT_GAP = 1e-10  # between guesses, relative to the largest, for float64 to part them
_ROOT_TOLERANCE = 1e-40  # of Arb's guesses, which is far below what floats could part


def gauss_rule(a: Array, b: Array, ctx: Balls) -> Array:
    """The Gauss rule of a recurrence in balls: a row of nodes, and a row of weights.

    With N = len(a), the nodes are N disjoint intervals on each of which p_N changes sign, so each
    holds exactly one zero. The weight at a node t is b_0 ... b_(N-1) / (p_(N-1)(t) p_N'(t)).
    Raises `PrecisionTooLow` if the balls are too wide for that proof.
    """
    if len(a) == 1:
        return np.array([a, b])
    # Work with the measure moved to mean 0 and variance 1.
    center = a[0].mid()
    width = b[1].sqrt().mid()
    a = (a - center) / width
    b = np.concatenate([b[:1], b[1:] / (width * width)])
    finite = all(coefficient.is_finite() for coefficient in (*a, *b))
    if not (finite and all(b_k > 0 for b_k in b)):
        raise PrecisionTooLow

    previous, last = _last_two_polynomials(a, b)
    derivative = last.derivative()
    guesses = _guess_zeros(a, b, last)
    nodes = [_enclose_zero(last, derivative, guess, ctx) for guess in track(guesses, "nodes")]
    if not all(left < right for left, right in pairwise(nodes)):
        raise PrecisionTooLow
    squared_norm: arb = math.prod(b[1:], start=b[0])  # of p_(N-1)
    weights = [squared_norm / (previous(node) * derivative(node)) for node in nodes]
    return np.array([ctx.pack(nodes) * width + center, ctx.pack(weights)])


def _last_two_polynomials(a: Array, b: Array) -> tuple[arb_poly, arb_poly]:
    """p_(N-1) and p_N, where N = len(a)."""
    previous = arb_poly([])
    current = arb_poly([1])
    for a_k, b_k in zip(a, b):
        previous, current = current, arb_poly([-a_k, 1]) * current - previous * b_k
    return previous, current


def _guess_zeros(a: Array, b: Array, polynomial: arb_poly) -> list[arb]:
    """The Jacobi matrix's eigenvalues in float64; or Arb's roots, if floats cannot part them."""
    from scipy.linalg import eigvalsh_tridiagonal

    with np.errstate(all="ignore"):
        diagonal = a.astype(float)
        off_diagonal = np.sqrt(b[1:].astype(float))
    if np.isfinite([*diagonal, *off_diagonal]).all():
        eigenvalues = eigvalsh_tridiagonal(diagonal, off_diagonal)
        if np.diff(eigenvalues).min() > _LEAST_FLOAT_GAP * np.abs(eigenvalues).max():
            return list(map(arb, eigenvalues))
    try:
        return sorted(root.real.mid() for root in acb_poly(polynomial).roots(tol=_ROOT_TOLERANCE))
    except ValueError:
        raise PrecisionTooLow from None


def _enclose_zero(polynomial: arb_poly, derivative: arb_poly, guess: arb, ctx: Balls) -> arb:
    """A ball around a zero that Newton's method finds, and a change of sign proves."""
    node = guess
    newton_steps = max(ctx.bits // _GUESS_BITS, 1).bit_length() + 1
    for _ in range(newton_steps):
        node = (node - polynomial(node).mid() / derivative(node).mid()).mid()
    # Covered by the change of sign below, which is the proof: this only guesses the reach.
    rounded = node + blur((1 + abs(node)) * arb((1, _NOISY_BITS - ctx.bits)))
    reach = (_BRACKET_STEPS * abs(polynomial(rounded) / derivative(node))).abs_upper()
    low = (node - reach).mid()
    high = (node + reach).mid()
    if not polynomial(low) * polynomial(high) < 0:
        raise PrecisionTooLow
    return low.union(high)
