"""The paper's error decomposition (4.2) at a point, to any precision.

Let f be the density, phi the mollifier and g = 1/f. The estimate of g is MCD / |phi|^2. As the
degree grows it tends to a limit: the mean of g under the probability proportional to phi^2. The
projection error is the gap between the estimate and that limit, the approximation error is the gap
between the limit and g, and the total error is the gap between the estimate and g.
"""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple, overload

import numpy as np
from flint import arb

from mcd_exact.arithmetic import (
    Arithmetic,
    Array,
    BallArray,
    Balls,
    FloatArray,
    Floats,
    Number,
    accurate_number,
    balls,
    blur,
)
from mcd_exact.basics import limits
from mcd_exact.basics.aliases import EngineName, EstimatorName, Points, Vector
from mcd_exact.basics.decimals import point_text
from mcd_exact.basics.display import Card, Displayed
from mcd_exact.basics.errors import InputError, collecting, warn
from mcd_exact.basics.numbers import whole_number
from mcd_exact.basics.pickling import Stored
from mcd_exact.engines import Settings
from mcd_exact.geometry.points import one_point
from mcd_exact.kernel import Kernel, as_kernel, evaluator_of
from mcd_exact.measures import Measure
from mcd_exact.measures.angle_points import as_vectors
from mcd_exact.measures.shaped import DensityMeasure
from mcd_exact.mollifiers import Point
from mcd_exact.mollifiers.base import Mollifier, standard_rule
from mcd_exact.polynomials.functional import degree_of
from mcd_exact.recovery.estimators import ESTIMATORS
from mcd_exact.value import Value, bits_for, from_ball, to_ball

PARTS = ("total", "projection", "approximation", "density")

# The limit is found by quadrature. A rule's order is the degree up to which it is exact.
_COARSE_ORDERS = (2, 4)  # available whatever they cost, since it takes two to estimate an error
_FINER_ORDERS = (8, 12, 18, 28, 42, 64, 96, 144, 216, 324, 486)  # each about 3/2 of the last
_MOST_NODES = 150_000  # of a finer rule; it bounds the time that one point takes
_MOST_RULES = 10  # where more are affordable, the coarsest are skipped
_UNSETTLED_MARGIN = 10  # the estimated error of a limit that has not settled, in last changes

# An error is a difference of nearly equal numbers, so those need more digits than are asked of it.
# The working digits start this much higher, and are doubled until they suffice.
_FIRST_EXTRA_DIGITS = 24
_MOST_EXTRA_DIGITS = 200  # beyond twice the digits: there it ends, since a part may be exactly 0
_GUARD_BITS = 32


@dataclass(frozen=True)
class Decomposition(Displayed, Stored):
    r"""The sizes of a density estimate's errors, split as in the paper's (4.2).

    For a density $f$, the quotient $\mathrm{MCD}(x, x) / \|\phi\|^2$ estimates $1/f$. As the degree
    grows it tends to a *limit*, which is an average of $1/f$ around $x$. For the mixed estimator, 1
    over the estimate takes its place, and the limit is $1/f$ itself.

    Attributes
    ----------
    total : Value
        The gap between that quotient and $1/f$.
    projection : Value
        The gap between the quotient and its limit, which a higher degree closes.
    approximation : Value
        The gap between the limit and $1/f$, which a narrower mollifier closes.
    density : Value
        The gap between the density estimate and $f$.

    Examples
    --------
    >>> from mcd_exact import Box, BoxMollifier, Kernel, errors_at
    >>> kernel = Kernel(Box([0, 1], density="1/2 + x"), 8, BoxMollifier("1/10"))
    >>> errors = errors_at(kernel, "1/2", digits=6)
    >>> f"{errors.total:.4f} {errors.projection:.4f} {errors.approximation:.4f}"
    '0.1524 0.1558 0.0034'
    """

    total: Value
    projection: Value
    approximation: Value
    density: Value

    def _card(self) -> Card:
        summary = (
            "The total error in the estimate of 1/f, its two parts, and the error in the estimate "
            "of the density f."
        )
        return Card("Errors", summary, {name: getattr(self, name) for name in PARTS})


class KnownDensity:
    """What an estimate of 1/f is compared with: 1/f itself, and the estimate's limit in the degree.

    It refuses a measure or a mollifier for which those are not known. `unbiased` says that the
    limit is 1/f, as it is for a constant density and for the mixed estimator.
    """

    def __init__(
        self, measure: Measure, mollifier: Mollifier, estimator: EstimatorName = "diagonal"
    ) -> None:
        if not isinstance(measure, DensityMeasure):
            raise InputError(
                f"there is no known density of the {measure.domain} to compare with: give a shape "
                "with its density, such as a box"
            )
        if not (mollifier.has_norm and mollifier.homogeneous):
            raise InputError(
                "the error decomposition needs a built-in mollifier with a norm, which the point "
                "mollifier lacks: give a box, bump, polynomial, zonal or cap mollifier"
            )
        self.measure = measure
        self.mollifier = mollifier
        is_constant = measure.density.terms is not None and degree_of(measure.density.terms) == 0
        self.unbiased = is_constant or ESTIMATORS[estimator].unbiased
        self._normalizations: dict[Arithmetic, Number] = {}

    def require_inside(self, point: Vector) -> None:
        """Refuse a point whose mollifier leaves the support. With `auto`, the point decides."""
        mollifier = Point() if self.mollifier.automatic else self.mollifier
        if not mollifier.fits(self.measure.variety, point, self.measure.support):
            where = ", ".join(f"{float(x):.4g}" for x in point)
            raise InputError(
                f"the mollifier at ({where}) reaches beyond the support, where the error cannot be "
                "split into its parts: stay further inside, or use a narrower local mollifier"
            )

    def reciprocal(self, x: list[Array], ctx: Arithmetic) -> Array:
        """1/f at many points. x has an array for each coordinate, and those broadcast."""
        if ctx not in self._normalizations:
            normalization = accurate_number(self.measure.normalization, ctx.bits, effort=2)
            self._normalizations[ctx] = ctx.from_ball(normalization)
        density = self.measure.density(x, ctx) * self._normalizations[ctx]
        f = np.broadcast_arrays(density, *x)[0]  # a constant density is a single number
        if not (f > 0).all():
            raise InputError(
                "the density vanishes within the mollifier's reach, so 1/f has no finite error: "
                "avoid its zeros"
            )
        reciprocals: Array = 1 / f
        return reciprocals

    @overload
    def limit(self, x: list[BallArray], order: int, ctx: Balls) -> arb: ...
    @overload
    def limit(self, x: list[FloatArray], order: int, ctx: Floats) -> FloatArray: ...
    def limit(self, x: list[Array], order: int, ctx: Arithmetic) -> arb | FloatArray:
        """The mean of 1/f under phi^2 around x, by the rule of this order.

        In Arb, x is one point, with an array of one ball for each coordinate. In floats, each
        coordinate is a column with a row for each point.
        """
        # Each node is held as it is, and for each point as moved there, with f and 1/f.
        numbers_per_node = self.measure.n + (self.measure.n + 3) * np.size(x[0])
        limits.check_memory(numbers_per_node * self.node_count(order), ctx.bits)
        rule = standard_rule(self.mollifier.squared(), self.measure.variety, order, ctx)
        assert rule is not None
        nodes, weights = rule
        return self.reciprocal(self.measure.variety.move(x, list(nodes)), ctx) @ weights

    def node_count(self, order: int) -> int:
        """About the size of the rule of this order: a product of Gauss rules, one a dimension."""
        return int((order // 2 + 2) ** self.measure.reference_basis(0).dimension)

    @property
    def orders(self) -> list[int]:
        """Of the rules that are tried: at least two, since their difference estimates the error."""
        if not self.unbiased:
            least_nodes = self.node_count(_COARSE_ORDERS[-1])
            limits.NODES.check(least_nodes, "the number of nodes for the limit of the estimate")
        affordable = [order for order in _FINER_ORDERS if self.node_count(order) <= _MOST_NODES]
        return [*_COARSE_ORDERS, *affordable][-_MOST_RULES:]


def errors_at(kernel: Kernel, point: Points, *, digits: int = 15) -> Decomposition:
    """Find how far the density estimate is from a known density at a point, and why.

    Parameters
    ----------
    kernel : Kernel
        Its measure has a known density, and its mollifier is a built-in one other than `Point`.
    point : point
        The mollifier there must lie within the support.
    digits : int, default 15
        The working precision rises until even the smallest part has these, or else a warning says
        which parts lack them.

    Returns
    -------
    Decomposition
        Its `projection` and `approximation` rest on a quadrature, and so are estimates, unless the
        density is constant or the estimator is the mixed one.

    Raises
    ------
    InputError
        If the density is not known or vanishes within the mollifier's reach, or if the mollifier
        leaves the support.

    Examples
    --------
    For the paper's density with three peaks on the sphere, nearly all the error at degree 30 is due
    to the mollifier's width:

    >>> from mcd_exact import example
    >>> errors = errors_at(example("f3").kernel(30), (1, 0, 0), digits=4)
    >>> f"{errors.projection:.2e} {errors.approximation:.2e}"
    '4.95e-11 1.15e-2'
    """
    kernel = as_kernel(kernel)
    truth = KnownDensity(kernel.measure, kernel.mollifier, kernel.estimator)
    digits = whole_number(digits, "digits", 1, limits.DIGITS)
    x = one_point(as_vectors(point, kernel.measure, digits), kernel.measure.variety)
    truth.require_inside(x)
    errors = decompose(kernel, truth, x, digits)
    parts: dict[str, Value] = {name: getattr(errors, name) for name in PARTS}
    short = [name for name, part in parts.items() if part.correct_digits < digits and part.midpoint]
    if short:
        warn(
            f"at {point_text(x)}, fewer than {digits} digits could be had of these errors, so go "
            f"by their radii: {', '.join(short)}"
        )
    return errors


class _Limit(NamedTuple):
    """The estimate's limit at a point, with the estimated error of its quadrature in the radius."""

    value: arb
    settled: bool
    orders: list[int]  # of the rules to go on from, at a higher precision


def decompose(kernel: Kernel, truth: KnownDensity, point: Vector, digits: int) -> Decomposition:
    """`errors_at` for arguments that have been checked, and without its warning."""
    needs_mpmath = kernel.measure.survey.obstacle or kernel.engine == "mpmath"
    engine: EngineName = "mpmath" if needs_mpmath else "arb"
    working_digits = digits + _FIRST_EXTRA_DIGITS
    orders = truth.orders
    while True:
        with collecting():
            (density,) = evaluator_of(kernel).densities([point], Settings(engine, working_digits))
        if density is None:
            raise InputError(f"there is no estimate at {point_text(point)}: raise the degree")
        with balls(bits_for(working_digits) + _GUARD_BITS) as ctx:
            coordinates = kernel.measure.variety.locate(point, ctx)
            x = [ctx.pack([coordinate]) for coordinate in coordinates]
            estimate = 1 / to_ball(density, ctx)
            g = truth.reciprocal(x, ctx)[0]
            if truth.unbiased:
                limit = _Limit(g, settled=True, orders=orders)
                approximation = ctx.number(0)
            else:
                limit = _refined_limit(truth, x, orders, g, estimate, digits, working_digits, ctx)
                approximation = limit.value - g
            errors = (estimate - g, limit.value - estimate, approximation, 1 / estimate - 1 / g)
            sizes = [from_ball(abs(error), digits, density.route) for error in errors]
        more_digits_may_help = (
            limit.settled
            and density.certified
            and working_digits <= 2 * digits + _MOST_EXTRA_DIGITS
        )
        if all(size.certified for size in sizes) or not more_digits_may_help:
            break
        orders = limit.orders
        working_digits *= 2

    # A part is proved unless it rests on an uncertified estimate, or on the limit's quadrature.
    total_size, projection_size, approximation_size, density_size = sizes
    return Decomposition(
        total=_labelled(total_size, proved=density.certified),
        projection=_labelled(projection_size, proved=truth.unbiased and density.certified),
        approximation=_labelled(approximation_size, proved=truth.unbiased),
        density=_labelled(density_size, proved=density.certified),
    )


def _refined_limit(
    truth: KnownDensity,
    x: list[BallArray],
    orders: list[int],
    g: arb,
    estimate: arb,
    digits: int,
    working_digits: int,
    ctx: Balls,
) -> _Limit:
    """Try the rules of these orders in turn, until the limit at x settles.

    It has settled when its change leaves `digits` digits in its gaps to both g = 1/f and the
    `estimate`, or when that change is lost in the working digits.
    """
    previous = truth.limit(x, orders[0], ctx)
    for i, order in enumerate(orders[1:]):
        limit = truth.limit(x, order, ctx)
        change = abs(limit - previous).abs_upper()
        smaller_gap = min(abs(limit - g).abs_lower(), abs(limit - estimate).abs_lower())
        if change * 10 ** (digits + 1) < smaller_gap or change * 10**working_digits < g:
            return _Limit(limit + blur(change), settled=True, orders=orders[i:])
        previous = limit
    return _Limit(limit + blur(_UNSETTLED_MARGIN * change), settled=False, orders=orders)


def _labelled(size: Value, proved: bool) -> Value:
    """Marked as an estimate unless it is proved. If it may be 0 it is 0, within its radius."""
    if size.lower <= 0:
        size = replace(size, _midpoint=Fraction(0), _radius=size.upper)
    return size if proved else replace(size, status="estimate")
