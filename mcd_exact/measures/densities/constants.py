"""The constants within a density: their signs, and their digits where they cancel.

exp(1e-80) - 1 has no correct bit below 266 bits. Such a constant is given guard bits once, so that
every later search, bound and engine finds it as accurate as its own arithmetic.
"""

from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from mcd_exact.arithmetic import Balls, balls
from mcd_exact.arithmetic.decisions import FIRST_BITS, Undecided, decided, decided_sign
from mcd_exact.basics import limits
from mcd_exact.basics.errors import InputError
from mcd_exact.basics.expressions import Tree, evaluate, variables_in

_ORDINARY_LOSS = 12  # bits that rounding alone may cost, so that the constant needs no guard


def sign_of(constant: Tree, what: str) -> int:
    """-1, 0 or 1, proved. Raises `Undecided` for a 0 in disguise."""
    return decided_sign(lambda ctx: evaluate(constant, (), ctx), what)


@dataclass(frozen=True)
class Guarded:
    """A constant that is evaluated with `guard` bits more than its arithmetic has."""

    tree: Tree
    guard: int

    def __call__(self, ctx: Any) -> Any:
        if getattr(ctx, "exact", False):
            return evaluate(self.tree, (), ctx)
        bits = min(ctx.bits + self.guard, limits.PRECISION.value)
        return ctx.from_ball(_ball(self.tree, bits))


@lru_cache(maxsize=1024)
def _ball(constant: Tree, bits: int) -> Any:
    with balls(bits) as ctx:
        return evaluate(constant, (), ctx)


def guarded(tree: Tree) -> Tree:
    """The same function, with guard bits for each constant that loses digits.

    Refuses a constant that is not proved to be a real number.
    """
    if tree[0] in ("number", "x", "pi", "constant"):
        return tree
    kind, *operands = (guarded(part) if isinstance(part, tuple) else part for part in tree)
    if not variables_in(tree):
        return _guarded_constant((kind, *operands))
    constants = [part for part in operands if not variables_in(part)] if kind == "sum" else []
    if len(constants) > 1 and (total := _guarded_constant(("sum", *constants)))[0] == "constant":
        return ("sum", total, *filter(variables_in, operands))
    return (kind, *operands)


@lru_cache(maxsize=1024)
def _guarded_constant(constant: Tree) -> Tree:
    finite = False

    def lost_bits(ctx: Balls) -> int | None:
        nonlocal finite
        ball = evaluate(constant, (), ctx)
        finite |= ball.is_finite()
        accuracy = int(ball.rel_accuracy_bits())
        return ctx.bits - accuracy if ball.is_finite() and accuracy > FIRST_BITS // 2 else None

    with suppress(Undecided):  # it may be 0 in disguise, which its balls enclose as they are
        lost = decided(lost_bits, "the size of a constant")
        return ("constant", Guarded(constant, lost)) if lost > _ORDINARY_LOSS else constant
    if not finite:
        raise InputError(
            "a constant in the density is undefined or too large to be represented: the density "
            "must be real, so check its roots, logarithms and denominators"
        )
    return constant
