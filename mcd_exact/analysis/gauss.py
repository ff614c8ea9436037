"""On a line: a measure's three-term recurrence and its Gauss rule, certified."""

from dataclasses import dataclass
from typing import Any

from mcd_exact.arithmetic import Array, Balls, PrecisionTooLow, balls
from mcd_exact.basics import limits
from mcd_exact.basics.errors import InputError, NotExactError, warn
from mcd_exact.basics.numbers import whole
from mcd_exact.basics.pickling import Stored
from mcd_exact.engines.routes.line import Line
from mcd_exact.measures import Measure
from mcd_exact.measures.distributions import Distribution
from mcd_exact.polynomials.orthogonal.weights import gauss_from
from mcd_exact.problem import Problem, as_problem
from mcd_exact.value import Value, bits_for, from_ball, from_exact


@dataclass(frozen=True)
class GaussRule(Stored):
    """The nodes ascend. p_(j+1) = (x - alpha_j) p_j - beta_j p_(j-1), and beta_0 is the mass."""

    nodes: tuple[Value, ...]
    weights: tuple[Value, ...]
    alpha: tuple[Value, ...]
    beta: tuple[Value, ...]

    @property
    def certified(self) -> bool:
        return all(value.certified for values in vars(self).values() for value in values)


def gauss(measure: Measure | Problem | Distribution, nodes: int, *, digits: int = 30) -> GaussRule:
    """The rule with this many `nodes` that is exact for polynomials of degree below twice that.

    >>> from mcd_exact import Box
    >>> rule = gauss(Box([-1, 1], density="1/sqrt(1 - x^2)"), 3, digits=8)
    >>> [f"{node:.5f}" for node in rule.nodes], [value.exact for value in rule.beta]
    (['-0.86603', '0.00000', '0.86603'], [pi, 1/2, 1/4])
    """
    count = whole(nodes, "the number of nodes", 1, limits.DEGREE)
    digits = whole(digits, "digits", 1, limits.DIGITS)
    line = Line(as_problem(measure).measure, count)
    for attempt in range(4):
        try:
            with balls(
                (bits_for(digits) + 32 + 8 * count * line.measure.uncertain) * 2**attempt
            ) as ctx:
                rule = _rule(line, digits, ctx)
        except PrecisionTooLow:
            raise InputError(
                f"within their uncertainty, the moments do not fix {count} nodes: ask for fewer"
            ) from None
        if rule.certified or line.measure.uncertain:
            break
    if not rule.certified:
        cause = (
            "the moments are uncertain" if line.measure.uncertain else "some cannot be told from 0"
        )
        warn(f"not all the numbers have {digits} digits, because {cause}")
    return rule


def _rule(line: Line, digits: int, ctx: Balls) -> GaussRule:
    alpha, beta = line.recurrence(ctx)
    nodes, weights = gauss_from(alpha, beta, ctx) if line.measure.uncertain else line.gauss(ctx)
    exact = line.exact or (None, None)
    if _vanishes_at_zero(*(line.exact or (alpha, beta))):
        holding = [j for j, node in enumerate(nodes) if node.contains(0)]
        if len(holding) == 1:
            nodes[holding[0]] = ctx.number(0)

    def values(found: Array, known: Any = None) -> tuple[Value, ...]:
        known = [None] * len(found) if known is None else known
        return tuple(
            from_ball(ball, digits, "recurrence")
            if own is None
            else from_exact(own, digits, "recurrence")
            for ball, own in zip(found, known)
        )

    return GaussRule(
        values(nodes), values(weights), values(alpha, exact[0]), values(beta, exact[1])
    )


def _vanishes_at_zero(alpha: Array, beta: Array) -> bool:
    """Whether 0 is proved to be a node."""
    before, last = 0, 1
    try:
        for j, (a, b) in enumerate(zip(alpha, beta)):
            before, last = last, -a * last - (b * before if j else 0)
    except NotExactError:  # the value mixes powers of pi
        return False
    return bool(last == 0)
