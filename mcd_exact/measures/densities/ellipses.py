"""Gauss rules with a proved error for analytic densities, from Bernstein's ellipses.

Let f be analytic and at most M in size while one stage's variable t fills the ellipse of parameter
eta (see `complex_bounds`) and the others are real. Then a polynomial of degree D in t is within

    e = 2 M exp(-D eta) / (exp(eta) - 1)

of f. A stage shrinks those within it by a factor B(t). Where that is a square root,
f = even + B odd, and e gains a factor 1 + 1 / min |B|. A rule that is exact for that polynomial
times p q errs on f p q by at most 2 e |p| |q|.
"""

import math
from fractions import Fraction
from functools import lru_cache

from flint import arb

from mcd_exact.arithmetic import Balls, balls
from mcd_exact.arithmetic.balls import to_fraction
from mcd_exact.arithmetic.bounds import ball_bound
from mcd_exact.basics import limits
from mcd_exact.basics.errors import LimitError
from mcd_exact.measures.densities.base import Density
from mcd_exact.measures.densities.complex_bounds import OnEllipse
from mcd_exact.polynomials.orthogonal.basis import Basis
from mcd_exact.polynomials.orthogonal.grid import Grid
from mcd_exact.polynomials.orthogonal.stages import Stage

_BITS = 128  # of the bounds, which hold at any precision

# The ellipses that are tried have eta = 2^(k/2), with _NARROWEST < k <= _WIDEST. Any of them gives
# a valid bound, so the range is a heuristic.
_WIDEST = 10
_FIRST_TRIED = -2
_NARROWEST = -18

_HOPELESS_DEGREE = 10**9  # an ellipse that asks for this much is of no more use than none
_WORK_PER_NODE = 50  # a rough price of finding a Gauss node, in the unit of `limits.NODES`

# The mean of |f| sets only the scale of a tolerance, so a crude rule serves.
_CRUDE_DEGREE = 6
_MANY_STAGES = 6  # from here on even that rule is large, and degree 1 is used


@lru_cache(maxsize=512)
def size_on_ellipse(density: Density, basis: Basis, j: int, eta: float) -> arb | None:
    """A bound on |f| with stage j's variable in the ellipse, or None if analyticity is unproved."""
    with balls(_BITS) as ctx:
        closed_form = density.size_on_ellipse(basis.stages[j], arb(eta))
        if closed_form is not None:
            return closed_form
        return OnEllipse(density, basis, j, eta, ctx).bound()


def _error_at_degree_zero(stage: Stage, size: arb, eta: float, ctx: Balls) -> arb:
    """The module's e at D = 0, with `size` for M."""
    error = 2 * size / arb(eta).expm1()
    if not stage.branch_points:
        return ball_bound(chebyshev_tail=error)
    # |B|^2 is the product of the distances to the branch points. With the interval scaled to
    # [-1, 1], the ellipse keeps this distance from a real point x: |cosh(eta) - max(|x|, 1)|.
    low, high = stage.interval
    scaled = [
        max(abs((2 * x - low - high) / (high - low)), Fraction(1)) for x in stage.branch_points
    ]
    gaps = [abs(arb(eta).cosh() - ctx.number(x)) * ctx.number((high - low) / 2) for x in scaled]
    least_shrink = math.prod(gaps, start=arb(1)).sqrt()
    return ball_bound(even_part=error, odd_part=error / least_shrink)


def _stage_degree(density: Density, basis: Basis, j: int, tolerance: arb, ctx: Balls) -> int:
    """A degree in stage j's variable that approximates f within `tolerance`.

    The ellipse is narrowed until it gives a degree at all, and then changed while that falls.
    """

    def degree_from(k: int) -> float:
        eta = 2 ** (k / 2)
        size = size_on_ellipse(density, basis, j, eta)
        if size is None:
            return math.inf
        error = _error_at_degree_zero(basis.stages[j], size, eta, ctx)
        # D >= log(error / tolerance) / eta is enough. Adding 1 keeps the logarithm positive.
        needed = (error / tolerance + 1).log() / eta
        return math.floor(float(needed.upper())) + 1 if needed < _HOPELESS_DEGREE else math.inf

    usable = (k for k in range(_FIRST_TRIED, _NARROWEST, -1) if degree_from(k) < math.inf)
    k = next(usable, None)
    if k is None:
        raise LimitError(
            "the density has a singularity too near the support, or varies too fast, for its "
            "quadrature to be bounded: move or smooth it, or give it as a Python callable"
        )
    steps = (1, -1) if k == _FIRST_TRIED else (-1,)  # otherwise a wider one has failed already
    for step in steps:
        while _NARROWEST < k + step <= _WIDEST and degree_from(k + step) < degree_from(k):
            k += step
    return int(degree_from(k))


@lru_cache(maxsize=64)  # each route asks, to predict its cost
def _extra_degrees(density: Density, basis: Basis, tolerance: Fraction) -> tuple[int, ...]:
    """For each stage, the degree of a polynomial that can stand for f."""
    extra_degrees = []
    with balls(_BITS) as ctx:
        # Each stage errs by at most 2 e, and the stages share the tolerance equally.
        share = ctx.number(tolerance) / (2 * len(basis.stages))
        for j, stage in enumerate(basis.stages):
            if stage.discrete:  # its two points are summed exactly
                extra_degrees.append(0)
                continue
            degree_of_shrink = 1 if stage.branch_points else 0  # the B in even + B odd
            extra_degrees.append(_stage_degree(density, basis, j, share, ctx) + degree_of_shrink)
    return tuple(extra_degrees)


def bounded_grid(density: Density, basis: Basis, degree: int, tolerance: Fraction) -> Grid:
    """A Gauss grid that integrates f p q within tolerance * |p| |q|, where p q has this degree.

    The norms are those of the uniform probability on the shape.
    """
    grid = Grid.exact_for(basis, degree, _extra_degrees(density, basis, tolerance))
    work = max(grid.counts) * _WORK_PER_NODE
    limits.NODES.check(work, "the work for one quadrature rule, in nodes,")
    return grid


@lru_cache(maxsize=64)
def mean_size(density: Density, basis: Basis) -> arb:
    """An estimate of the mean of |f|."""
    with balls(_BITS) as ctx:
        grid = Grid.exact_for(basis, _CRUDE_DEGREE if len(basis.stages) < _MANY_STAGES else 1)
        mean: arb = abs(grid.sample(density, ctx)).dot(grid.weights(ctx))
        return mean.abs_upper()


def typical_size(density: Density, basis: Basis, floor: Fraction = Fraction(0)) -> Fraction:
    """What tolerances are relative to: the first of `floor`, `mean_size` and 1 that is not 0."""
    mean = mean_size(density, basis)
    if not mean.is_finite():
        raise LimitError("the density is too large to be represented: scale it down")
    return floor or to_fraction(mean) or Fraction(1)
