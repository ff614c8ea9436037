"""The constants within a density: their signs, and their digits where they cancel.

exp(1e-80) - 1 has no correct bit below 266 bits. Such a constant is given guard bits once, so that
every later search, bound and engine finds it as accurate as its own arithmetic.
"""

from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Protocol

from flint import arb

from mcd_exact.arithmetic import Balls, Number, balls
from mcd_exact.arithmetic.decisions import FIRST_BITS, decided, decided_sign
from mcd_exact.basics import limits
from mcd_exact.basics.errors import InputError, Undecided
from mcd_exact.basics.expressions import (
    Functions,
    Tree,
    evaluate,
    mapped,
    subtrees,
    sum_tree,
    variables_in,
)

_ORDINARY_LOSS = 12  # bits that rounding alone may cost, so that the constant needs no guard
_TRUSTED_ACCURACY = FIRST_BITS // 2  # correct bits that a ball must exceed to show what is lost


class RoundingFunctions(Functions, Protocol):
    """An arithmetic that has a precision, and can take over a number that Arb computed."""

    @property
    def bits(self) -> int: ...
    def from_ball(self, ball: arb) -> Number: ...


def sign_of(constant: Tree, what: str) -> int:
    """-1, 0 or 1, proved. A 0 in disguise raises `Undecided`, whose message names `what`."""
    return decided_sign(lambda ctx: evaluate(constant, (), ctx), what)


@dataclass(frozen=True)
class Guarded:
    """A constant that is evaluated with `guard` bits more than its arithmetic has."""

    tree: Tree
    guard: int

    def __call__(self, ctx: RoundingFunctions) -> Number:
        if getattr(ctx, "exact", False):
            exact_value: Number = evaluate(self.tree, (), ctx)
            return exact_value
        bits = min(ctx.bits + self.guard, limits.PRECISION.value)
        return ctx.from_ball(_ball(self.tree, bits))


@lru_cache(maxsize=1024)
def _ball(constant: Tree, bits: int) -> arb:
    with balls(bits) as ctx:
        ball: arb = evaluate(constant, (), ctx)
        return ball


def guarded(tree: Tree) -> Tree:
    """The same function, with guard bits for each constant that loses digits.

    Refuses a constant that is not proved to be a real number.
    """
    kind = tree[0]
    if kind in ("number", "x", "pi", "constant"):
        return tree
    guarded_below = mapped(guarded, tree)
    if not variables_in(tree):
        return _guarded_constant(guarded_below)
    if kind == "sum":
        return _guarded_sum(subtrees(guarded_below))
    return guarded_below


def _guarded_sum(terms: list[Tree]) -> Tree:
    """The sum, with its constant terms gathered into one if they cancel each other."""
    constants = [term for term in terms if not variables_in(term)]
    if len(constants) > 1:
        total = _guarded_constant(sum_tree(*constants))
        if total[0] == "constant":
            return sum_tree(total, *filter(variables_in, terms))
    return sum_tree(*terms)


@lru_cache(maxsize=1024)
def _guarded_constant(constant: Tree) -> Tree:
    """The constant with as many guard bits as it loses, or as it is if it loses few."""
    ever_finite = False

    def lost_bits(ctx: Balls) -> int | None:
        nonlocal ever_finite
        ball = evaluate(constant, (), ctx)
        ever_finite |= ball.is_finite()
        accuracy = int(ball.rel_accuracy_bits())
        return ctx.bits - accuracy if ball.is_finite() and accuracy > _TRUSTED_ACCURACY else None

    with suppress(Undecided):  # it may be 0 in disguise, which its balls enclose as they are
        lost = decided(lost_bits, "the size of a constant")
        return ("constant", Guarded(constant, lost)) if lost > _ORDINARY_LOSS else constant
    if not ever_finite:
        raise InputError(
            "a constant in the density is undefined or too large to be represented: the density "
            "must be real, so check its roots, logarithms and denominators, and write 0 for what "
            "is exactly 0"
        )
    return constant
