"""The paper's error decomposition (4.2) at a point, to any precision.

With g = 1/f, the estimate is MCD / |phi|^2, and its limit in the degree is the mean of g under the
probability proportional to phi^2. The projection error is the gap between the two, and the
approximation error is the gap between that limit and g.
"""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from mcd_exact.arithmetic import Arithmetic, Array, accurate_number, balls, blur
from mcd_exact.basics import limits
from mcd_exact.basics.aliases import (
    EngineName,
    EstimatorName,
    Points,
)
from mcd_exact.basics.decimals import Vector, point_text
from mcd_exact.basics.errors import InputError, collecting, quoted, warn
from mcd_exact.basics.numbers import whole
from mcd_exact.basics.pickling import Stored
from mcd_exact.geometry.points import one_point
from mcd_exact.kernel import Kernel
from mcd_exact.measures.shaped import DensityMeasure
from mcd_exact.mollifiers import Point
from mcd_exact.mollifiers.base import Mollifier, standard_rule
from mcd_exact.polynomials.functional import degree_of
from mcd_exact.recovery.estimators import ESTIMATORS
from mcd_exact.value import Value, bits_for, from_ball, to_ball

PARTS = ("total", "projection", "approximation", "density")
ORDERS = (12, 18, 28, 42, 64, 96, 144, 216, 324, 486)  # of the rules for the limit, in turn


@dataclass(frozen=True)
class Decomposition(Stored):
    """Sizes of the errors: three in the estimate of 1/f, and one in the estimate of f."""

    total: Value
    projection: Value
    approximation: Value
    density: Value


class Truth:
    """A measure's known density, and the limit of a mollifier's estimate of its reciprocal."""

    def __init__(
        self, measure: Any, mollifier: Mollifier, estimator: EstimatorName = "diagonal"
    ) -> None:
        if not isinstance(measure, DensityMeasure):
            raise InputError(
                f"there is no known density of the {measure.domain} to compare with: "
                "give a measure that has one"
            )
        if not (mollifier.has_norm and mollifier.homogeneous):
            raise InputError(
                "the error decomposition needs a built-in mollifier with a norm: give one"
            )
        self.measure, self.mollifier = measure, mollifier
        flat = measure.density.terms is not None and degree_of(measure.density.terms) == 0
        self.unbiased = flat or ESTIMATORS[estimator].unbiased  # then the limit is g itself
        self._factors: dict[Arithmetic, Any] = {}

    def require_inside(self, point: Vector) -> None:
        own = Point() if self.mollifier.automatic else self.mollifier
        if not own.fits(self.measure.variety, point, self.measure.support):
            where = ", ".join(f"{float(x):.4g}" for x in point)
            raise InputError(
                f"the mollifier at ({where}) reaches beyond the support, "
                "where (4.2) does not apply: "
                "stay further inside, or use a narrower local mollifier"
            )

    def reciprocal(self, x: list[Any], ctx: Arithmetic) -> Array:
        """1/f at coordinates that broadcast."""
        if ctx not in self._factors:
            self._factors[ctx] = ctx.from_ball(
                accurate_number(self.measure.normalization, ctx.bits, effort=2)
            )
        f = np.broadcast_arrays(self.measure.density(x, ctx) * self._factors[ctx], *x)[0]
        if not (f > 0).all():
            raise InputError(
                "the density vanishes within the mollifier's reach, so 1/f has no finite error: "
                "avoid its zeros"
            )
        values: Array = 1 / f
        return values

    def limit(self, x: list[Any], order: int, ctx: Arithmetic) -> Any:
        """By a rule of this order. The coordinates are numbers, or columns for several points."""
        # Each node is held as it is, and for each point as moved there, with f and 1/f.
        per_node = self.measure.n + (self.measure.n + 3) * np.size(x[0])
        limits.check_memory(per_node * self._nodes(order), ctx.bits)
        rule = standard_rule(self.mollifier.squared(), self.measure.variety, order, ctx)
        assert rule is not None
        return self.reciprocal(self.measure.variety.move(x, list(rule[0])), ctx) @ rule[1]

    def _nodes(self, order: int) -> int:
        """About the size of the rule of this order."""
        return int((order // 2 + 2) ** self.measure.reference_basis(0).sweeps)

    @property
    def orders(self) -> list[int]:
        """Of the rules that are tried: at least two, since their difference estimates the error."""
        if not self.unbiased:
            limits.NODES.check(self._nodes(4), "the number of nodes for the limit of the estimate")
        finer = [q for q in (8, *ORDERS) if self._nodes(q) <= 150_000]
        return [2, 4, *finer][-len(ORDERS) :]


def errors_at(kernel: Kernel, point: Points, *, digits: int = 15) -> Decomposition:
    """The errors of the kernel's density estimate at a point whose mollifier is within the support.

    The working precision rises until the smallest part has `digits` digits. The limit is a
    quadrature whose order is raised until it settles, so the two parts are estimates.

    >>> from mcd_exact import example
    >>> errors_at(example("f3").kernel(30), (1, 0, 0), digits=4).projection
    [...e-... +/- about ...]
    """
    if not isinstance(kernel, Kernel):
        raise InputError(
            f"the kernel is {quoted(kernel)}: give a Kernel, as from problem.kernel(10)"
        )
    truth, digits = (
        Truth(kernel.measure, kernel.mollifier, kernel.estimator),
        whole(digits, "digits", 1, limits.DIGITS),
    )
    x = one_point(point, kernel.measure.variety)
    truth.require_inside(x)
    found = decompose(kernel, truth, x, digits)
    short = [
        name
        for name in PARTS
        if (own := getattr(found, name)).correct_digits < digits and own.midpoint
    ]
    if short:
        warn(f"at {point_text(x)}, fewer than {digits} digits could be had of: {', '.join(short)}")
    return found


def decompose(kernel: Kernel, truth: Truth, point: Vector, digits: int) -> Decomposition:
    engine: EngineName = (
        "mpmath" if kernel.measure.survey.obstacle or kernel.engine == "mpmath" else "arb"
    )
    working, orders = digits + 24, truth.orders
    while True:
        with collecting():
            value = kernel.density(point, digits=working, engine=engine)
        if value is None:
            raise InputError(f"there is no estimate at {point_text(point)}: raise the degree")
        with balls(bits_for(working) + 32) as ctx:
            x = [ctx.pack([t]) for t in kernel.measure.variety.locate(point, ctx)]
            estimate, g = 1 / to_ball(value, ctx), truth.reciprocal(x, ctx)[0]
            limit, approximation, settled = g, ctx.number(0), True
            if not truth.unbiased:
                limit, orders, settled = _settled_limit(
                    truth, x, orders, g, estimate, digits, working, ctx
                )
                approximation = limit - g
            parts = (estimate - g, limit - estimate, approximation, 1 / estimate - 1 / g)
            values = [from_ball(abs(part), digits, value.route) for part in parts]
        done = all(own.certified for own in values)
        if done or not settled or not value.certified or working > 2 * digits + 200:
            proved = [
                value.certified,
                truth.unbiased and value.certified,
                truth.unbiased,
                value.certified,
            ]
            return Decomposition(*(_labelled(own, sure) for own, sure in zip(values, proved)))
        working *= 2


def _settled_limit(
    truth: Truth,
    x: list[Any],
    orders: list[int],
    g: Any,
    estimate: Any,
    digits: int,
    working: int,
    ctx: Arithmetic,
) -> tuple[Any, list[int], bool]:
    """The limit, widened by its last change; the orders to go on from; and whether it settled."""
    before = truth.limit(x, orders[0], ctx)
    for i, order in enumerate(orders[1:]):
        limit = truth.limit(x, order, ctx)
        change = abs(limit - before).abs_upper()
        smallest = min(abs(limit - g).abs_lower(), abs(limit - estimate).abs_lower())
        if change * 10 ** (digits + 1) < smallest or change * 10**working < g:
            return limit + blur(change), orders[i:], True
        before = limit
    return limit + blur(10 * change), orders, False


def _labelled(value: Value, proved: bool) -> Value:
    """A part that cannot be told from 0 is reported as 0, within its radius."""
    if value.lower <= 0:
        value = replace(value, _midpoint=Fraction(0), _radius=value.upper)
    return value if proved else replace(value, status="estimate")
