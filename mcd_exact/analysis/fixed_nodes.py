"""Radau's and Lobatto's rules, which have a node at one end of the interval or at both.

Each is the Gauss rule of a recurrence whose last coefficients are changed, so that p_N vanishes at
those ends. With q(x) = p_(N-2)(x) / p_(N-1)(x), it vanishes at x if alpha + beta q(x) = x.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import get_args

import numpy as np

from mcd_exact.arithmetic import RATIONALS, Arithmetic, Array, Number, PrecisionTooLow
from mcd_exact.basics.aliases import FixName
from mcd_exact.basics.decimals import number_text
from mcd_exact.basics.errors import InputError, choice, quoted
from mcd_exact.basics.numbers import is_sequence, rational
from mcd_exact.measures import Measure
from mcd_exact.measures.capabilities import in_given_basis

_SIGNS = {"low": -1, "high": 1}  # of x - t, for an end x and every t within the interval


@dataclass(frozen=True)
class FixedNodes:
    """The nodes that a rule must have, by the name of their end. A Gauss rule has none."""

    ends: dict[str, Fraction]

    @classmethod
    def of(cls, measure: Measure, fix: object, ends: object, count: int) -> "FixedNodes":
        """From a user's arguments. Without `ends`, they are the support's, or the `bounds`."""
        if fix is None:
            if ends is not None:
                raise InputError(
                    "`ends` has no use without `fix`: set `fix` to low, high or both, or leave "
                    "`ends` out"
                )
            return cls({})
        name: FixName = choice("fix", fix, get_args(FixName))
        sides = [side for side in _SIGNS if name in (side, "both")]
        if count < len(sides):
            raise InputError("one node cannot be at both ends: ask for at least 2 nodes")
        if ends is not None:
            return cls(_given_ends(sides, ends, measure))
        return cls(_ends_of_support(sides, measure))

    def recurrence(self, alpha: Array, beta: Array, ctx: Arithmetic) -> tuple[Array, Array]:
        """The recurrence whose Gauss rule has these nodes. beta_0 is not read."""
        alpha = alpha.copy()
        beta = beta.copy()
        ratios = [self._last_ratio(side, alpha, beta, ctx) for side in self.ends]
        nodes = [ctx.number(end) for end in self.ends.values()]
        if len(nodes) == 2:
            beta[-1] = (nodes[1] - nodes[0]) / (ratios[1] - ratios[0])
        if self._keeps_symmetry(alpha):  # the formula would leave a ball around 0
            alpha[-1] = ctx.number(0)
        elif nodes:
            alpha[-1] = nodes[0] - beta[-1] * ratios[0] if len(alpha) > 1 else nodes[0]
        return alpha, beta

    def exact_nodes(self, count: int) -> Array:
        """For each of the rule's ascending nodes, its value if that is fixed, and else None."""
        nodes = np.full(count, None)
        for side, end in self.ends.items():
            nodes[0 if side == "low" else -1] = RATIONALS.number(end)
        return nodes

    def _keeps_symmetry(self, alpha: Array) -> bool:
        is_mirrored = len(self.ends) == 2 and sum(self.ends.values()) == 0
        return is_mirrored and all(alpha_j == 0 for alpha_j in alpha[:-1])

    def _last_ratio(self, side: str, alpha: Array, beta: Array, ctx: Arithmetic) -> Number:
        """q at one end. The signs on the way prove that end to be beyond every zero of p_(N-1).

        The zeros of p_N interlace with those, so the fixed node is the first or the last.
        """
        end = self.ends[side]
        ratio = ctx.number(0)
        for j in range(len(alpha) - 1):
            growth = ctx.number(end) - alpha[j]  # p_(j+1) / p_j
            if j:
                growth -= beta[j] * ratio
            if growth * _SIGNS[side] <= 0:
                raise _not_an_end(side, end)
            if not growth * _SIGNS[side] > 0:
                raise PrecisionTooLow
            ratio = 1 / growth
        return ratio


def _given_ends(sides: list[str], ends: object, measure: Measure) -> dict[str, Fraction]:
    if not (is_sequence(ends) and len(ends) == 2):
        raise InputError(f"ends is {quoted(ends)}: give two numbers, as in [0, 1] or --ends 0:1")
    # An end that is not fixed is not read, so it may be infinite.
    given = dict(zip(_SIGNS, ends))
    fixed = {side: rational(given[side], f"the {side} end") for side in sides}
    if in_given_basis(measure):  # its `bounds` hold the support, but may leave a margin
        return fixed
    for side, known in zip(_SIGNS, measure.ends() or ()):
        if side in fixed and _SIGNS[side] * known > _SIGNS[side] * fixed[side]:
            raise _not_an_end(side, fixed[side])
    return fixed


def _not_an_end(side: str, end: Fraction) -> InputError:
    return InputError(
        f"the measure has mass beyond {number_text(end)}, so that is not its {side} end: "
        "give ends that hold its support"
    )


def _ends_of_support(sides: list[str], measure: Measure) -> dict[str, Fraction]:
    ends = measure.ends()
    if ends is None:
        raise InputError(
            "the measure does not say where its support ends: give `ends` (--ends LOW:HIGH)"
        )
    known = dict(zip(_SIGNS, ends))
    for side in sides:
        if abs(known[side]) == math.inf:
            raise InputError(
                f"the support has no {side} end for a node to be at: fix only an end that is finite"
            )
    return {side: Fraction(known[side]) for side in sides}
