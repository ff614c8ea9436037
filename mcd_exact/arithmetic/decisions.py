"""Questions about real numbers, answered by raising the precision or refused.

A comparison of balls is False both where it fails and where the balls are too wide to tell. Code
that must know which asks here.
"""

from collections.abc import Callable
from typing import TypeVar

from mcd_exact.arithmetic.balls import Balls, balls
from mcd_exact.arithmetic.base import Number
from mcd_exact.basics import limits
from mcd_exact.basics.errors import Undecided

Answer = TypeVar("Answer")

FIRST_BITS = 64  # one machine word, which is cheap and settles most questions


def decided(question: Callable[[Balls], Answer | None], what: str) -> Answer:
    """The first answer of `question`, which returns None while its balls are too wide.

    `what` is the subject of the refusal, such as "the sign of a rate of decay".
    """
    bits = FIRST_BITS
    while True:
        with balls(bits) as ctx:
            answer = question(ctx)
        if answer is not None:
            return answer
        if bits >= limits.PRECISION.value:
            raise Undecided(
                f"{what} cannot be decided with {bits:,} bits: write 0 for what is exactly 0, "
                f"or raise the environment variable {limits.PRECISION.variable}"
            )
        bits = min(2 * bits, limits.PRECISION.value)


def decided_sign(formula: Callable[[Balls], Number], what: str) -> int:
    """The sign of the number that `formula` computes, proved: -1, 0 or 1. `what` names it.

    >>> decided_sign(lambda ctx: 1 - (ctx.pi / 10**80).cos(), "a gap")
    1
    """

    def sign(ctx: Balls) -> int | None:
        ball = formula(ctx)
        if ball > 0:
            return 1
        if ball < 0:
            return -1
        return 0 if ball == 0 else None  # only an exact ball equals 0

    return decided(sign, f"the sign of {what}")
