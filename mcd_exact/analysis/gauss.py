"""On a line: a measure's three-term recurrence, and its Gauss, Radau and Lobatto rules."""

from dataclasses import dataclass

from mcd_exact.analysis.fixed_nodes import FixedNodes
from mcd_exact.arithmetic import RATIONALS, Array, BallArray, Balls, PrecisionTooLow, balls
from mcd_exact.basics import limits
from mcd_exact.basics.aliases import FixName, VectorLike
from mcd_exact.basics.display import Card, Displayed, Listing
from mcd_exact.basics.errors import InputError, NotExactError, warn
from mcd_exact.basics.numbers import whole_number
from mcd_exact.basics.pickling import Stored
from mcd_exact.basics.usage import called_as
from mcd_exact.engines.line import Line
from mcd_exact.engines.quadrature import refined_numbers
from mcd_exact.inputs import ProblemLike
from mcd_exact.measures import Measure
from mcd_exact.measures.capabilities import FromData, ridge_of
from mcd_exact.polynomials.orthogonal.gauss import gauss_rule
from mcd_exact.polynomials.orthogonal.weights import Rule, accurate_rule
from mcd_exact.problem import as_problem
from mcd_exact.value import Value, bits_for, from_ball, from_exact

_ROUTE = "recurrence"
_GUARD_BITS = 32  # beyond the digits asked for, at the first attempt
_SPARE_DIGITS = 3  # of the rules that are compared for an estimate
_ATTEMPTS = 4  # each at twice the precision of the one before
# Uncertain moments get a single attempt, as more precision would not narrow their balls. So that
# attempt allows for what the step from moments to a recurrence loses. The amount is a heuristic.
_BITS_LOST_PER_NODE = 8


@dataclass(frozen=True)
class GaussRule(Displayed, Stored):
    r"""What `gauss` finds: a quadrature rule, and the recurrence of the orthogonal polynomials.

    The sum of `weights` times a function's values at `nodes` approximates its integral.

    Attributes
    ----------
    nodes : tuple of Value
        The nodes, in ascending order.
    weights : tuple of Value
        The weight of each node.
    alpha, beta : tuple of Value
        The measure's monic orthogonal polynomials satisfy
        $p_{j+1} = (x - \alpha_j) p_j - \beta_j p_{j-1}$, and $\beta_0$ is the mass.
    certified : bool
        Whether all those numbers are proved to have the digits that were asked for.

    Examples
    --------
    Two nodes give the integral of $x^3$ over $[0, 1]$:

    >>> from mcd_exact import Box, gauss
    >>> rule = gauss(Box([0, 1]), 2)
    >>> f"{sum(w * x**3 for x, w in zip(rule.nodes, rule.weights)):.20f}", rule.certified
    ('0.25000000000000000000', True)
    """

    nodes: tuple[Value, ...]
    weights: tuple[Value, ...]
    alpha: tuple[Value, ...]
    beta: tuple[Value, ...]

    @property
    def certified(self) -> bool:
        return all(value.certified for values in vars(self).values() for value in values)

    def _card(self) -> Card:
        count = len(self.nodes)
        verdict = "Every number is certified." if self.certified else "Not all are certified."
        summary = f"{verdict} The recurrence is in `alpha` and `beta`."
        table = Listing(["node", "weight"], count, lambda i: (self.nodes[i], self.weights[i]))
        return Card(f"Gauss rule with {count:,} node{'s' * (count > 1)}", summary, table=table)


@called_as("gauss(measure, 5), for 5 nodes")
def gauss(
    measure: ProblemLike,
    nodes: int,
    *,
    digits: int = 30,
    fix: FixName | None = None,
    ends: VectorLike | None = None,
) -> GaussRule:
    """Find the Gauss quadrature rule of a measure on a line.

    With $N$ nodes, the rule integrates every polynomial of degree below $2N$ exactly.

    Parameters
    ----------
    measure : Measure
        A measure on a line, in any form that `Kernel` takes.
    nodes : int
        The number $N$ of nodes.
    digits : int, default 30
        The significant digits that each number should have.
    fix : {"low", "high", "both"}, optional
        It puts a node at one end, which gives Radau's rule, or at both, which gives Lobatto's. Each
        such node costs one degree of exactness.
    ends : pair of numbers, optional
        The ends for `fix`. By default they are the support's, or the `bounds` of Chebyshev and
        Legendre moments. Monomial moments need them.

    Returns
    -------
    GaussRule
        If some of its numbers are not certified, an `McdWarning` says why.

    Raises
    ------
    InputError
        If the measure is not on a line, if its moments are too few or too uncertain for so many
        nodes, or if an end cannot be a node.
    SingularError
        If the measure has too few distinct points.

    Examples
    --------
    >>> from mcd_exact import Box
    >>> rule = gauss(Box([-1, 1], density="1/sqrt(1 - x^2)"), 3, digits=8)
    >>> [f"{node:.5f}" for node in rule.nodes], [value.exact for value in rule.beta]
    (['-0.86603', '0.00000', '0.86603'], [pi, 1/2, 1/4])

    Lobatto's rule of three nodes is Simpson's:

    >>> [f"{weight:.5f}" for weight in gauss(Box([0, 1]), 3, fix="both").weights]
    ['0.16667', '0.66667', '0.16667']
    """
    count = whole_number(nodes, "the number of nodes", 1, limits.DEGREE)
    digits = whole_number(digits, "digits", 1, limits.DIGITS)
    measure = as_problem(measure).measure
    if measure.survey.obstacle and measure.n == 1 and not ridge_of(measure):
        return _estimated_rule(measure, count, digits, fix, ends)
    rule = _enclosed_rule(measure, count, digits, fix, ends)
    if not rule.certified:
        cause = "the moments are uncertain" if measure.uncertain else "some cannot be told from 0"
        warn(
            f"not all the numbers of the rule have {digits} digits, because {cause}: go by the "
            "radius of each"
        )
    return rule


def _estimated_rule(
    measure: Measure, count: int, digits: int, fix: FixName | None, ends: VectorLike | None
) -> GaussRule:
    """For a rough measure: the rules of ever finer quadratures of it, until they settle."""
    if isinstance(measure, FromData):
        measure.check_degree(count - 1)

    def numbers(quadrature: Measure) -> list[Value]:
        rule = _enclosed_rule(quadrature, count, digits + _SPARE_DIGITS, fix, ends)
        return [*rule.nodes, *rule.weights, *rule.alpha, *rule.beta]

    values = refined_numbers(numbers, measure, digits)
    rule = GaussRule(*(tuple(values[i : i + count]) for i in range(0, len(values), count)))
    kept = min(weight.correct_digits for weight in rule.weights)
    warn(
        f"not certified: {measure.survey.obstacle}, so the rule comes from a quadrature, "
        f"estimated to give its weights to {kept} digit{'s' * (kept != 1)}"
    )
    return rule


def _enclosed_rule(
    measure: Measure, count: int, digits: int, fix: FixName | None, ends: VectorLike | None
) -> GaussRule:
    """The rule in balls, at whatever precision certifies it, if one of a few does."""
    line = Line(measure, count)
    fixed = FixedNodes.of(line.measure, fix, ends, count)
    uncertain = line.measure.uncertain
    bits = bits_for(digits) + _GUARD_BITS
    if uncertain:
        bits += _BITS_LOST_PER_NODE * count
    for attempt in range(_ATTEMPTS):
        try:
            with balls(bits * 2**attempt) as ctx:
                rule = _rule(line, fixed, digits, ctx)
        except PrecisionTooLow:
            raise InputError(
                f"within their uncertainty, the moments do not fix {count} nodes: ask for fewer"
            ) from None
        if rule.certified or uncertain:
            break
    return rule


def _rule(line: Line, fixed: FixedNodes, digits: int, ctx: Balls) -> GaussRule:
    """The rule at one working precision, with exact numbers where the line has them."""
    alpha, beta = line.recurrence(ctx)
    nodes, weights = _nodes_and_weights(line, fixed, ctx)
    # A ball around 0 has no certified digit, so a node that is proved to be 0 is made exact.
    near_zero = [j for j, node in enumerate(nodes) if node.contains(0)]
    if len(near_zero) == 1 and _has_node_at_zero(line, fixed, ctx):
        nodes[near_zero[0]] = ctx.number(0)
    exact_alpha, exact_beta = line.exact or (None, None)
    return GaussRule(
        nodes=_values(nodes, digits, fixed.exact_nodes(line.count)),
        weights=_values(weights, digits),
        alpha=_values(alpha, digits, exact_alpha),
        beta=_values(beta, digits, exact_beta),
    )


def _nodes_and_weights(line: Line, fixed: FixedNodes, ctx: Balls) -> Rule | BallArray:
    def enclose(working: Balls) -> BallArray:
        return gauss_rule(*fixed.recurrence(*line.recurrence(working), working), working)

    if line.measure.uncertain:
        return enclose(ctx)
    if fixed.ends:
        return accurate_rule(enclose, line.count, ctx.bits)
    return line.gauss(ctx)  # which knows the rules that have a closed form


def _values(enclosures: BallArray, digits: int, exact: Array | None = None) -> tuple[Value, ...]:
    """Each is the entry of `exact` where that is not None, and otherwise the ball."""
    exact_numbers = [None] * len(enclosures) if exact is None else exact
    return tuple(
        from_ball(ball, digits, _ROUTE) if number is None else from_exact(number, digits, _ROUTE)
        for ball, number in zip(enclosures, exact_numbers)
    )


def _has_node_at_zero(line: Line, fixed: FixedNodes, ctx: Balls) -> bool:
    """Whether the recurrence proves p_N(0) = 0. The N nodes are the zeros of p_N."""
    previous, current = 0, 1  # p_(j-1)(0) and p_j(0)
    try:
        if line.exact:
            alpha, beta = fixed.recurrence(*line.exact, RATIONALS)
        else:
            alpha, beta = fixed.recurrence(*line.recurrence(ctx), ctx)
        for j, (alpha_j, beta_j) in enumerate(zip(alpha, beta)):
            following = -alpha_j * current - (beta_j * previous if j else 0)  # beta_0 may be None
            previous, current = current, following
    except (NotExactError, PrecisionTooLow):  # it mixes powers of pi, or a sign is undecided
        return False
    return bool(current == 0)
