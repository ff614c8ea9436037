"""A level from samples, below which a new sample falls with a given probability.

Let b be a basis of V_d, and G the sum of b b^T over N samples. The leverage of sample i is
h_i = b_i^T G^-1 b_i = K(x_i, x_i) / N, where K is the classical kernel. Add a new sample, and score
each of the N + 1 by N l^T H^-1 l, where l is its functional and H the sum of b b^T over the others.

- The new sample's score is the kernel at it.
- Sample i's score is at most its *left-out score* MCD(x_i, x_i) / (1 - h_i), because its H is at
  least G - b_i b_i^T, which is at least (1 - h_i) G.
- If the samples are exchangeable, so are the scores. The new one is then at most the k-th smallest
  of the others with probability at least k / (N + 1). Ties can only raise that probability.

So the k-th smallest left-out score, for k = ceil(C (N + 1)), is a level with coverage C, and no
data is set aside. The degree, the mollifier and any ridge must not depend on the samples' values.
For the classical kernel that level is N q / (1 - q), where q is the k-th smallest leverage.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple, Protocol, runtime_checkable

from mcd_exact.basics import limits
from mcd_exact.basics.aliases import Vector
from mcd_exact.basics.decimals import number_text
from mcd_exact.basics.errors import InputError, quoted
from mcd_exact.basics.numbers import rational
from mcd_exact.engines import Settings
from mcd_exact.measures import Measure
from mcd_exact.measures.angle_points import directions_near
from mcd_exact.mollifiers.point import evaluation_at
from mcd_exact.recovery.evaluator import Evaluator
from mcd_exact.tables.angles import Angles
from mcd_exact.tables.sources import SampleSource
from mcd_exact.value import Value, proved

DIGITS = 10  # of the leverages: few enough to be certified in float64, where there are many
_MORE_DIGITS = 50  # for leverages so near 1 that `DIGITS` leave too little of 1 - h
_LEVEL_DIGITS = 6  # that a level should have

Bound = Fraction | float  # the only float is infinity


@runtime_checkable
class Drawn(Protocol):
    """A measure that is made of samples, which it can list."""

    source: SampleSource
    angles_read: Angles | None


class Draws(NamedTuple):
    """The rows of the samples, in their order, and how many draws each stands for, if any."""

    points: list[Vector]
    counts: list[int]

    @property
    def total(self) -> int:
        """N, the number of draws."""
        return sum(self.counts)


def checked_coverage(coverage: object) -> Fraction:
    """A probability strictly between 0 and 1. A float stands for the decimal that it prints as."""
    share = rational(str(coverage) if isinstance(coverage, float) else coverage, "the coverage")
    if not 0 < share < 1:
        raise InputError(
            f"the coverage is {quoted(coverage)}: give a probability between 0 and 1, such as 0.95"
        )
    return share


def draws_of(measure: Measure) -> Draws:
    """The samples as draws. Weights must be all equal, or else whole numbers, which are counts.

    Other weights admit no guarantee: it would depend on the new sample's weight, which is unknown.
    A row of angles is replaced by an exact direction, far nearer to it than any digit here shows.
    """
    if not isinstance(measure, Drawn):
        raise InputError(
            f"a coverage is found from samples, and the domain is {measure.domain}: "
            "give samples, or a level or a least density"
        )
    limits.POINTS.check(measure.source.count(), "the number of samples to score")
    points: list[Vector] = []
    weights: list[Fraction] = []
    for chunk in measure.source.chunks():
        points += [tuple(Fraction(*cell) for cell in row) for row in zip(*chunk.columns)]
        weights += [Fraction(*weight) for weight in chunk.weights]
    if measure.angles_read:
        points = directions_near(points, measure.angles_read, _MORE_DIGITS, "the samples").vectors
    if len(set(weights) - {0}) == 1:
        return Draws(points, [int(weight > 0) for weight in weights])
    if any(weight.denominator > 1 for weight in weights):
        raise InputError(
            "a coverage cannot be guaranteed with unequal weights that are not counts of draws: "
            "give whole numbers, or no weights"
        )
    return Draws(points, list(map(int, weights)))


def leverages(evaluator: Evaluator, draws: Draws, digits: int = DIGITS) -> list[Value]:
    """The certified leverage K(x, x) / N of one draw at each row, whatever the mollifier."""
    functionals = [evaluation_at(evaluator.measure.variety, point) for point in draws.points]
    kernels = evaluator.between(functionals, functionals, Settings("arb", digits))
    total = draws.total
    return [
        proved(kernel.midpoint / total, kernel.radius / total, digits, kernel.route)
        for kernel in kernels
    ]


def conformal_rank(total: int, coverage: Fraction) -> int:
    """k = ceil(C (N + 1)). It is above N if there are too few draws for this coverage.

    >>> conformal_rank(100, Fraction("0.9")), conformal_rank(10, Fraction("0.95"))
    (91, 11)
    """
    return math.ceil(coverage * (total + 1))


def order_statistic(numbers: Sequence[Bound], counts: Sequence[int], rank: int) -> Bound:
    """The `rank`-th smallest, where each number occurs `counts` times. Infinite beyond the last.

    >>> order_statistic([Fraction(5), Fraction(1), Fraction(3)], [1, 2, 0], rank=3)
    Fraction(5, 1)
    """
    passed = 0
    for number, count in sorted(zip(numbers, counts)):
        passed += count
        if passed >= rank:
            return number
    return math.inf


def coverage_level(evaluator: Evaluator, draws: Draws, coverage: Fraction) -> Value:
    """An enclosure of the level below which a new draw falls with probability `coverage`."""
    # An open power is filled in by a constant. An open width is fitted to the samples.
    if evaluator.choice.given.with_power(1).automatic:
        raise InputError(
            "a coverage needs a mollifier that does not depend on the samples, and `auto` does: "
            "give its resolution as a number"
        )
    rank = conformal_rank(draws.total, coverage)
    if rank > draws.total:
        needed = math.ceil(coverage / (1 - coverage))
        raise InputError(
            f"a coverage of {number_text(coverage)} needs {needed:,} samples, and there are "
            f"{draws.total:,}: give more, or a coverage of at most {draws.total}/{draws.total + 1}"
        )
    level = None
    for digits in (DIGITS, _MORE_DIGITS):
        lows, highs = _left_out_scores(evaluator, draws, digits)
        low = order_statistic(lows, draws.counts, rank)
        high = order_statistic(highs, draws.counts, rank)
        if high < math.inf:
            low, high = Fraction(low), Fraction(high)
            level = proved((low + high) / 2, (high - low) / 2, _LEVEL_DIGITS, "conformal rank")
            if level.certified:
                break
    if level is None:
        raise InputError(
            f"at degree {evaluator.degree} too many samples have leverage 1, so only the whole "
            "space has that coverage: lower the degree or the coverage, or give more samples"
        )
    return level


def _left_out_scores(
    evaluator: Evaluator, draws: Draws, digits: int
) -> tuple[list[Bound], list[Bound]]:
    """A lower and an upper bound on MCD(x, x) / (1 - h) for each row."""
    shares = leverages(evaluator, draws, digits)
    if evaluator.mollifier.is_point_evaluation:
        total = draws.total
        kernels = [(share.lower * total, share.upper * total) for share in shares]
    else:
        functionals = evaluator.functionals(draws.points)
        values = evaluator.between(functionals, functionals, Settings("arb", digits))
        kernels = [(value.lower, value.upper) for value in values]
    lows = [_left_out(low, share.lower) for (low, _), share in zip(kernels, shares)]
    highs = [_left_out(high, share.upper) for (_, high), share in zip(kernels, shares)]
    return lows, highs


def _left_out(kernel: Fraction, leverage: Fraction) -> Bound:
    return kernel / (1 - leverage) if leverage < 1 else math.inf
